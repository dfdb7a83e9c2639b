package leastpeak

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
)

func randomGraph(rng *rand.Rand, n int) *dag.Graph {
	g := &dag.Graph{Take: make([]int64, n), Give: make([]int64, n)}
	succs, most := dag.NewLists(n, n), 1+rng.Int64N(20)
	for task := range n {
		scratch := rng.Int64N(most) * rng.Int64N(2)
		g.Take[task], g.Give[task] = scratch, g.Give[task]+scratch
		var all []int32
		for range rng.IntN(3) {
			var readers []int32
			for range min(rng.IntN(4), n-1-task) {
				readers = append(readers, int32(task+1+rng.IntN(n-1-task)))
			}
			slices.Sort(readers)
			readers = slices.Compact(readers)
			all = append(all, readers...)
			bytes := rng.Int64N(most + 1)
			if g.Take[task] += bytes; len(readers) == 1 {
				g.Give[readers[0]] += bytes
			} else if len(readers) > 1 {
				g.Shared.Add(bytes, readers)
			}
		}
		slices.Sort(all)
		succs.Items = append(succs.Items, slices.Compact(all)...)
		succs.End()
	}
	g.Shape = dag.FromSuccs(succs, n)
	g.Shared.Index(n)
	return g
}

// optimum tries every set of tasks that can have run.
func optimum(g *dag.Graph) int64 {
	all := func(set int, tasks []int32) bool {
		return !slices.ContainsFunc(tasks, func(task int32) bool { return set>>task&1 == 0 })
	}
	least := slices.Repeat([]int64{math.MaxInt64}, 1<<g.Len())
	least[0] = 0
	for set, peak := range least {
		if peak == math.MaxInt64 {
			continue
		}
		held := g.Held
		for task := range g.Len() {
			held += g.Net(task) * int64(set>>task&1)
		}
		for output, bytes := range g.Shared.Bytes {
			if all(set, g.Shared.Readers.At(output)) {
				held -= bytes
			}
		}
		for task := range g.Len() {
			if next := set | 1<<task; next != set && all(set, g.Preds.At(task)) {
				least[next] = min(least[next], max(peak, held+g.Take.At(task)))
			}
		}
	}
	return least[len(least)-1]
}

func checkOrder(t *testing.T, g *dag.Graph, order []int) {
	t.Helper()
	if !slices.Equal(slices.Sorted(slices.Values(order)), dag.Identity(g.Len())) {
		t.Fatalf("%v is no order of %d tasks", order, g.Len())
	}
	rank := dag.Ranks(order)
	for task := range g.Len() {
		for _, pred := range g.Preds.At(task) {
			if rank[pred] > rank[task] {
				t.Fatalf("%v has task %d before %d", order, task, pred)
			}
		}
	}
}

// Each phase is tried alone, since a later one would hide its mistakes.
func TestEachPhaseAgreesWithExhaustiveSearch(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	annealed := 0
	const graphs = 1500
	for range graphs {
		g := randomGraph(rng, 1+rng.IntN(10))
		want := optimum(g)
		for order := range Starts(g) {
			checkOrder(t, g, order)
		}
		if small, _ := reduce(g, newBudget(1e9)); optimum(small) != want {
			t.Fatalf("reducing %+v moves the optimum from %d to %d", g, want, optimum(small))
		}
		// Cut short, it leaves shared outputs with one reader, and other loose ends.
		if half, _ := reduce(g, newBudget(float64(rng.IntN(400)))); optimum(half) != want {
			t.Fatalf("half reducing %+v moves the optimum from %d to %d", g, want, optimum(half))
		} else {
			checkOrder(t, half, Quick(half))
		}
		phase := func(run func(*search)) *search {
			s := &search{graph: g}
			s.offer(dag.Identity(g.Len()))
			run(s)
			checkOrder(t, g, s.order)
			if peak, _ := g.Peak(s.order); peak != s.peak || s.bound > want {
				t.Fatalf("%+v: an order of %d is said to take %d; the bound is %d and the optimum %d", g, peak, s.peak, s.bound, want)
			}
			return s
		}
		if s := phase(func(s *search) { s.exact(newBudget(1e9)) }); s.peak != want || !s.proved() {
			t.Fatalf("%+v: branch and bound gives %d to %d, not %d", g, s.bound, s.peak, want)
		}
		phase(func(s *search) { s.cuts(newBudget(float64(rng.IntN(2000)))) })
		if phase(func(s *search) { s.anneal(2e4) }).peak == want {
			annealed++
		}
		order, bound := Search(g, Quick(g), 1)
		checkOrder(t, g, order)
		if peak, _ := g.Peak(order); peak != want || bound != want {
			t.Fatalf("%+v: the search gives %d to %d, not %d", g, bound, peak, want)
		}
	}
	if annealed < graphs*95/100 {
		t.Errorf("annealing found only %d of %d optima", annealed, graphs)
	}
}

func TestASeriesParallelGraphReducesToOneTask(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 20 {
		// Each step puts a task on a link, or beside it.
		links, n := [][2]int{{0, 1}}, 300
		for task := 2; task < n; task++ {
			at := rng.IntN(len(links))
			links = append(links, [2]int{links[at][0], task}, [2]int{task, links[at][1]})
			if rng.IntN(2) == 0 {
				links = slices.Delete(links, at, at+1)
			}
		}
		g, succs := &dag.Graph{Take: make([]int64, n), Give: make([]int64, n)}, dag.NewLists(n, len(links))
		for task := range n {
			for _, link := range links {
				if bytes := rng.Int64N(100); link[0] == task {
					succs.Items = append(succs.Items, int32(link[1]))
					g.Take[task] += bytes
					g.Give[link[1]] += bytes
				}
			}
			succs.End()
		}
		g.Shape = dag.FromSuccs(succs, n)
		if small, _ := reduce(g.Renumber(g.Sorted()), newBudget(reduceSteps)); small.Len() != 1 {
			t.Errorf("%d tasks are left", small.Len())
		}
	}
}
