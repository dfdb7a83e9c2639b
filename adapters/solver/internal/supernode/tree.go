// Package supernode groups the columns of a factor into fronts, and
// works out where each entry and each update goes in them.
package supernode

import (
	"context"
	"sync"

	"github.com/bonsai-sched/bonsai/adapters/internal/symbolic"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

// NoParent is the parent of a root.
const NoParent = symbolic.NoParent

// A Tree is an assembly tree. Its fronts are numbered in postorder, and its
// columns front by front. It never changes.
//
// It holds no row indexes, only each update row's position in the parent.
// Factoring and solving both pass data along the tree's edges, and need no more.
type Tree struct {
	perm   []int32 // by column: the matrix's column
	rows   []int32 // by column: the matrix's row that starts on its diagonal
	first  []int32 // by front, and one more: the first column
	parent []int32 // by front
	kept   []int   // by front

	updateStart []int   // by front, and one more: where its positions start
	positions   []int32 // by update row

	entries [2]front.Entries // by triangle, for all the columns, without values
}

// Build returns the tree for a matrix, its graph and the structure of its factor.
// If matched is nil, a is symmetric and only its lower triangle is read. Otherwise
// row i of a is moved to row matched[i], and g is the graph of the result.
// If parallel, Build uses two goroutines. It tells reserve the bytes that each of its
// two steps allocates, and fails only if that does or ctx is cancelled.
func Build(ctx context.Context, a *sparse.Matrix, matched []int32, g *sparse.Graph, s *symbolic.Structure, parallel bool, reserve func(int64) error) (*Tree, error) {
	const perNode = 56 // a node, its family and its front's number
	if err := reserve(12*int64(g.Len()) + perNode*int64(countMaximal(s))); err != nil {
		return nil, err
	}
	nodes := maximal(s)
	relax(nodes)
	t := number(nodes, s.Perm)
	if err := reserve(20*int64(g.Len()) + 8*int64(a.Entries()+t.Len()) + 4*int64(t.updateStart[t.Len()])); err != nil {
		return nil, err
	}
	inverse := make([]int32, len(t.perm))
	for column, row := range t.perm {
		inverse[row] = int32(column)
	}
	var sorting sync.WaitGroup
	if sorting.Go(func() { t.placeEntries(a, matched, inverse) }); !parallel {
		sorting.Wait()
	}
	family := newFamily(t.Len(), func(f int) int32 { return t.parent[f] })
	err := t.findRows(ctx, g, inverse, family)
	if sorting.Wait(); err != nil {
		return nil, err
	}
	t.findPositions(family, inverse)
	return t, nil
}

func (t *Tree) placeEntries(a *sparse.Matrix, matched, inverse []int32) {
	t.rows = t.perm
	if matched != nil {
		t.rows = make([]int32, len(t.perm))
		for row, vertex := range matched {
			t.rows[inverse[vertex]] = int32(row)
		}
		t.entries[1] = sortEntries(a, matched, inverse, 1)
	}
	t.entries[0] = sortEntries(a, matched, inverse, 0)
}

// Len returns the number of fronts.
func (t *Tree) Len() int { return len(t.parent) }

// Parent returns the front that takes f's update, or NoParent.
func (t *Tree) Parent(f int) int { return int(t.parent[f]) }

// Shape returns the size of a front.
func (t *Tree) Shape(f int) front.Shape {
	return front.Shape{Pivots: int(t.first[f+1] - t.first[f]), Updates: t.updateStart[f+1] - t.updateStart[f]}
}

// KeptLen returns the number of values that keeping a front's panel takes.
func (t *Tree) KeptLen(f int) int { return t.kept[f] }

// Order returns the matrix's rows, and its columns, in the order of the fronts.
func (t *Tree) Order() [2][]int32 { return [2][]int32{t.rows, t.perm} }

// First returns where a front's pivots start in that order.
func (t *Tree) First(f int) int { return int(t.first[f]) }

// Pivots returns the columns of the matrix that are a front's own pivots, in order.
func (t *Tree) Pivots(f int) []int32 { return t.perm[t.first[f]:t.first[f+1]] }

// Positions returns where each update row of a front lies in its parent.
func (t *Tree) Positions(f int) []int32 { return t.positions[t.updateStart[f]:t.updateStart[f+1]] }

// Entries returns a front's share of triangle h of a matrix with the analysed
// pattern, without values.
func (t *Tree) Entries(f, h int) front.Entries {
	e := t.entries[h]
	e.Start = e.Start[t.first[f] : t.first[f+1]+1]
	return e
}
