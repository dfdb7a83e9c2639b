package mindegree

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bonsai-sched/bonsai/adapters/internal/graphgen"
	"github.com/bonsai-sched/bonsai/adapters/internal/symbolic"
	"github.com/bonsai-sched/bonsai/adapters/ordering/internal/workspace"
)

func TestPostponingQuasiDenseRowsSavesWorkAndCostsLittleFill(t *testing.T) {
	// A path, a few of whose vertices are tied to many others.
	const n, hubs, ties = 20_000, 12, 1200
	var e graphgen.Edges
	random := rand.New(rand.NewPCG(1, 2))
	for v := range n - 1 {
		e.Add(v, v+1)
	}
	for k := range hubs * ties {
		e.Add(k%hubs*n/hubs, random.IntN(n))
	}
	g := e.Graph(n)
	run := func(allowed int64) (waste, nonzeros int64) {
		ws := make(workspace.Stack, Words(n, g.Edges(), n))
		q := newQuotient(&ws, Problem{Graph: g, Weight: slices.Repeat([]int32{1}, n)})
		order := make([]int32, n)
		q.order, q.allowedWaste = order[:0], allowed
		for pivot := q.dequeue(); pivot != none; pivot = q.dequeue() {
			q.eliminate(pivot)
		}
		if !slices.Equal(slices.Sorted(slices.Values(order)), graphgen.Identity(n)) {
			t.Fatal("the order is no permutation")
		}
		return q.waste, symbolic.Analyse(g, order).Nonzeros()
	}
	waste, nonzeros := run(allowedWaste(g.Edges()) * 100)
	if lessWaste, more := run(waste / 100 * ties); lessWaste > waste/50 || more > nonzeros+nonzeros/10 {
		t.Errorf("scanned %d entries for %d nonzeros, against %d for %d without postponing", lessWaste, more, waste, nonzeros)
	}
}
