package ordering_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/bonsai-sched/bonsai/adapters/internal/graphgen"
	"github.com/bonsai-sched/bonsai/adapters/matrixfile"
	"github.com/bonsai-sched/bonsai/adapters/ordering"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/internal/dataset"
	"github.com/bonsai-sched/bonsai/internal/race"
)

// exactMinimumDegree returns the nonzeros that the textbook algorithm makes.
func exactMinimumDegree(g *sparse.Graph) (total int64) {
	neighbours := make([]map[int32]bool, g.Len())
	for v := range neighbours {
		neighbours[v] = map[int32]bool{}
		for _, u := range g.Neighbours(int32(v)) {
			neighbours[v][u] = true
		}
	}
	for range neighbours {
		pivot := -1
		for v, set := range neighbours {
			if set != nil && (pivot < 0 || len(set) < len(neighbours[pivot])) {
				pivot = v
			}
		}
		total += int64(len(neighbours[pivot]) + 1)
		for u := range neighbours[pivot] {
			for w := range neighbours[pivot] {
				neighbours[u][w] = true
			}
			delete(neighbours[u], u)
			delete(neighbours[u], int32(pivot))
		}
		neighbours[pivot] = nil
	}
	return total
}

func TestAMDStaysCloseToExactMinimumDegree(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := graphgen.Draw(t, 100)
		if got, exact := nonzeros(t, g, ordering.AMD), exactMinimumDegree(g); got > exact+exact/5 {
			t.Fatalf("%d nonzeros, against %d with exact degrees", got, exact)
		}
	})
}

func TestAMDMakesNoFillInAForest(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		label := rapid.Permutation(graphgen.Identity(rapid.IntRange(1, 100).Draw(t, "n"))).Draw(t, "labels")
		var e graphgen.Edges
		for k, v := range label {
			e.Add(int(v), int(label[rapid.IntRange(0, k).Draw(t, "parent")]))
		}
		g := e.Graph(len(label))
		if got, want := nonzeros(t, g, ordering.AMD), int64(g.Len()+g.Edges()); got != want {
			t.Fatalf("%d nonzeros, want %d", got, want)
		}
	})
}

func TestDissectionBeatsMinimumDegreeOnACube(t *testing.T) {
	g := graphgen.Grid(24, 24, 24)
	if nd, amd := nonzeros(t, g, ordering.NestedDissection), nonzeros(t, g, ordering.AMD); nd > amd*2/3 {
		t.Errorf("nd has %d nonzeros and amd %d", nd, amd)
	}
}

func TestFillIsNoWorseThanTheReferences(t *testing.T) {
	if race.Enabled {
		t.Skip("too slow with the race detector")
	}
	columns := map[ordering.Method]string{ordering.AMD: "amd_factor_nonzeros", ordering.NestedDissection: "metis_factor_nonzeros"}
	rows := dataset.Expected(t, "fill.csv", "matrix", columns[ordering.AMD], columns[ordering.NestedDissection])
	logMean := map[ordering.Method]float64{}
	for _, row := range rows {
		m, err := matrixfile.ReadFile(dataset.Path(t, "matrices/"+row.Name))
		if err != nil {
			t.Fatal(err)
		}
		g, err := m.Graph()
		if err != nil {
			t.Fatal(err)
		}
		for method, column := range columns {
			logMean[method] += math.Log(float64(nonzeros(t, g, method))/row.Number[column]) / float64(len(rows))
		}
	}
	for method, limit := range map[ordering.Method]float64{ordering.AMD: 1.02, ordering.NestedDissection: 1} {
		if ratio := math.Exp(logMean[method]); ratio > limit {
			t.Errorf("%s has %.3f times the reference's nonzeros, more than %v", method, ratio, limit)
		}
	}
}
