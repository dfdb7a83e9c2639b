package heuristic

import (
	"math/rand/v2"
	"testing"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
)

// byDefinition recomputes every booking from the formula.
type byDefinition struct {
	graph              *dag.Graph
	admitted, finished []bool
}

func (d byDefinition) total() (total int64) {
	booked, residues := make([]int64, d.graph.Len()), make([]int64, d.graph.Len())
	for task := range booked {
		if !d.admitted[task] {
			continue
		}
		need := d.graph.Take.At(task)
		for _, input := range d.graph.Preds.At(task) {
			need += residues[input]
			booked[task] += booked[input]
			total -= booked[input]
		}
		residues[task] = need - d.graph.Give.At(task)
		if booked[task] = max(booked[task], need); d.finished[task] {
			booked[task] = residues[task]
		}
		total += booked[task]
	}
	return total
}

func randomForest(rng *rand.Rand, n int) *dag.Graph {
	g := &dag.Graph{Take: make([]int64, n), Give: make([]int64, n)}
	parents, spread := make([]int32, n), 1+rng.IntN(8)
	for task := range n {
		scratch, output := rng.Int64N(20), rng.Int64N(20)
		g.Take[task] = scratch + output + rng.Int64N(3)
		g.Give[task] += scratch
		parents[task] = -1
		if parent := task + 1 + rng.IntN(spread); parent < n {
			parents[task] = int32(parent)
			g.Give[parent] += output
		}
	}
	g.Shape = dag.FromParents(parents)
	return g
}

func TestMemBookingBooksWhatItsDefinitionSays(t *testing.T) {
	const limit = 1 << 30
	rng := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		n := 1 + rng.IntN(60)
		g := randomForest(rng, n)
		gate := MemBooking(g, limit).(*memBooking)
		want := byDefinition{g, make([]bool, n), make([]bool, n)}
		waiting, eagerness := g.Degrees(), 1+rng.IntN(8)
		for next, finished := 0, 0; finished < n; {
			switch task := rng.IntN(n); {
			case next < n && rng.IntN(n) < eagerness && gate.Admit(next):
				want.admitted[next] = true
				next++
			case want.admitted[task] && !want.finished[task] && waiting[task] == 0:
				gate.Release(task)
				want.finished[task] = true
				finished++
				if parent := g.Parent(task); parent >= 0 {
					waiting[parent]--
				}
			default:
				continue
			}
			if got := limit - gate.free; got != want.total() {
				t.Fatalf("%d bytes are booked, not %d", got, want.total())
			}
		}
	}
}
