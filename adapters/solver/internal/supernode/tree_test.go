package supernode

import (
	"context"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/bonsai-sched/bonsai/adapters/internal/graphgen"
	"github.com/bonsai-sched/bonsai/adapters/internal/symbolic"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

func build(t rapid.TB, g *sparse.Graph, perm []int32) *Tree {
	a, err := sparse.FromTriplets(sparse.Shape{Rows: g.Len(), Cols: g.Len(), Field: sparse.Pattern}, nil, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	tree, err := Build(context.Background(), a, nil, g, symbolic.Analyse(g, perm), true, func(int64) error { return nil })
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

func TestMergingKeepsTheFillAndThePostorder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := graphgen.Draw(t, 300)
		perm := rapid.Permutation(graphgen.Identity(g.Len())).Draw(t, "order")
		tree := build(t, g, perm)
		if got, want := symbolic.Analyse(g, tree.perm).Nonzeros(), symbolic.Analyse(g, perm).Nonzeros(); got != want {
			t.Fatalf("%d nonzeros, want %d", got, want)
		}
		var waiting []int
		for f := range tree.Len() {
			for len(waiting) > 0 && tree.Parent(waiting[len(waiting)-1]) == f {
				positions := tree.Positions(waiting[len(waiting)-1])
				if !slices.IsSorted(positions) || int(slices.Max(positions)) >= tree.Shape(f).Positions() {
					t.Fatalf("a child of %v has the positions %v", tree.Shape(f), positions)
				}
				waiting = waiting[:len(waiting)-1]
			}
			if tree.Parent(f) != NoParent {
				waiting = append(waiting, f)
			}
		}
		if len(waiting) > 0 {
			t.Fatalf("fronts %v are out of postorder", waiting)
		}
	})
}

func TestSparseRowsShareFronts(t *testing.T) {
	const n = 5000
	var diagonal, path, bordered graphgen.Edges
	for i := range n - 3 {
		path.Add(i, i+1)
		for border := n - 3; border < n; border++ {
			bordered.Add(i, border)
		}
	}
	for name, edges := range map[string]*graphgen.Edges{"diagonal": &diagonal, "path": &path, "bordered": &bordered} {
		if fronts := build(t, edges.Graph(n), graphgen.Identity(n)).Len(); fronts > n/8 || fronts < n/200 {
			t.Errorf("%s: %d fronts for %d rows", name, fronts, n)
		}
	}
}
