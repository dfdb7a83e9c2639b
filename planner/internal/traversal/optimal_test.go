package traversal

import (
	"math/rand/v2"
	"testing"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
)

// A wide task takes its own path through the code. Joining its inputs one by one
// through tasks that take and give nothing must leave the least peak as it is.
func TestAWideTaskIsAsGoodAsAChainOfJoins(t *testing.T) {
	const chains = 3 * wide
	rng := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		n := 3 * chains // chain i is tasks 2i and 2i+1; the joins follow, up to the root
		take, give := make([]int64, n), make([]int64, n)
		flat, nested := make([]int32, n), make([]int32, n)
		for i := range chains {
			scratch, first, second := rng.Int64N(20_000), rng.Int64N(10), rng.Int64N(20)
			take[2*i], give[2*i] = scratch+first, scratch
			scratch = rng.Int64N(20_000)
			take[2*i+1], give[2*i+1] = scratch+second, scratch+first
			join := 2*chains + i
			flat[2*i], flat[2*i+1], flat[join] = int32(2*i+1), int32(n-1), int32(join+1)
			nested[2*i], nested[2*i+1], nested[join] = int32(2*i+1), int32(join), int32(join+1)
		}
		flat[n-1], nested[n-1] = -1, -1
		take[n-1] = rng.Int64N(10_000)
		give[n-1] = take[n-1]
		var peaks []int64
		for _, parents := range [][]int32{flat, nested} {
			f := &dag.Graph{Shape: dag.FromParents(parents), Take: take, Give: give}
			peak, _ := f.Peak(Optimal(f))
			peaks = append(peaks, peak)
		}
		if peaks[0] != peaks[1] {
			t.Fatalf("the peaks are %v", peaks)
		}
	}
}
