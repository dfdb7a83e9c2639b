package planner_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/bonsai-sched/bonsai/internal/plancheck"
	"github.com/bonsai-sched/bonsai/internal/race"
	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
)

// A failer is a *testing.T or a *rapid.T.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// checked returns a plan that the independent checker accepts.
func checked(t failer, tree *planner.Tree, opts planner.Options) *planner.Plan {
	t.Helper()
	plan, err := planner.Schedule(tree, opts)
	if err == nil {
		err = plancheck.Check(plan)
	}
	if err != nil {
		t.Fatalf("%+v: %v", opts, err)
	}
	return plan
}

func build(b *planner.Builder) *planner.Tree {
	tree, err := b.Build()
	if err != nil {
		panic(err)
	}
	return tree
}

// anyGraph draws a tree or another graph, whole or as it is in the middle of a run.
func anyGraph(t *rapid.T, l treegen.Limits) *planner.Graph {
	g := rapid.OneOf(treegen.Trees(l), treegen.Graphs(l)).Draw(t, "graph")
	if rapid.IntRange(0, 2).Draw(t, "begun") > 0 {
		return g
	}
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "progress"), 0))
	states, order := make([]planner.State, g.Len()), checked(t, g, planner.Options{Workers: 3, Heuristic: planner.ParDeepestFirst}).Order()
	for _, id := range order[:rng.IntN(len(order))] {
		ready := !slices.ContainsFunc(g.Predecessors(id), func(pred int32) bool { return states[pred] != planner.Finished })
		switch luck := rng.IntN(10); {
		case ready && luck == 0:
			states[id] = planner.Running
		case ready && luck > 1 || luck == 9:
			states[id] = planner.Finished
		}
	}
	rest, err := g.Rest(func(id int) planner.State { return states[id] })
	if err != nil {
		t.Fatal(err)
	}
	return rest
}

func TestEveryPlanPassesTheChecker(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tree := anyGraph(t, treegen.Limits{Tasks: 70, Bytes: 4 << 20, Keep: true, Divisible: true, Workers: 5})
		opts := planner.Options{
			Workers:         rapid.IntRange(1, 8).Draw(t, "workers"),
			Reserve:         rapid.Int64Range(0, 100).Draw(t, "reserve"),
			Spill:           rapid.Bool().Draw(t, "spill"),
			OptimalSubtrees: rapid.Bool().Draw(t, "optimal subtrees"),
			SpillRate:       rapid.SampledFrom([]float64{0, 1 << 20}).Draw(t, "spill rate"),
		}
		if rapid.Bool().Draw(t, "budgeted") {
			least := planner.MinMemory(tree, opts)
			opts.Memory = rapid.Int64Range(least, 2*least).Draw(t, "memory")
		}
		for _, opts.Heuristic = range planner.Heuristics() {
			plan, err := planner.Schedule(tree, opts)
			if opts.Heuristic.NeedsTree() && !tree.IsTree() && errors.Is(err, planner.ErrNeedsTree) {
				continue
			}
			mustFit := opts.Heuristic == planner.Sequential || slices.Contains(adaptive, opts.Heuristic)
			if e, over := errors.AsType[*planner.BudgetError](err); over && !mustFit && e.Needed > opts.Memory {
				continue
			}
			if err == nil {
				err = plancheck.Check(plan)
			}
			if err != nil {
				t.Fatalf("%s: %v", opts.Heuristic, err)
			}
		}
	})
}

func TestDeepAndWideTreesPlan(t *testing.T) {
	n := 50_000
	if race.Enabled {
		n = 5000
	}
	trees := []*planner.Tree{treegen.Build(treegen.Caterpillar(n), treegen.Staircase(n))}
	for _, shape := range treegen.Shapes() {
		trees = append(trees, treegen.Build(shape.Parents(n), treegen.Varied(1000, 1)))
	}
	for _, tree := range trees {
		for _, h := range []planner.Heuristic{planner.Auto, planner.MemBooking} {
			checked(t, tree, planner.Options{Workers: 32, Heuristic: h, Memory: planner.MinMemory(tree, planner.Options{}), Effort: 0.1})
		}
	}
}

func TestExtremeWeightsAndWorkersPlan(t *testing.T) {
	for _, task := range []planner.Task{
		{}, {Output: 1}, {Work: 1}, {Work: 5e-324, Output: 1, Divisible: 0.5}, {Work: 1e278, Scratch: 1 << 54, Output: 1 << 54, Keep: 1 << 54},
	} {
		tree := treegen.Build(treegen.Balanced(31), treegen.Uniform(task))
		for _, h := range planner.Heuristics() {
			checked(t, tree, planner.Options{Workers: 1 << 16, Heuristic: h, Memory: math.MaxInt64})
		}
		checked(t, tree, planner.Options{Workers: 2, Memory: planner.MinMemory(tree, planner.Options{})})
	}
}

func TestATaskWithoutWorkCountsTowardsThePeak(t *testing.T) {
	var b planner.Builder
	first := b.Add(planner.Task{Work: 2, Output: 1})
	b.Add(planner.Task{Work: 1, Keep: 3}, b.Add(planner.Task{Scratch: 100, Output: 2}, first))
	plan := checked(t, build(&b), planner.Options{Workers: 2})
	want := []planner.Sample{{Time: 0, Bytes: 1}, {Time: 2, Bytes: 103}, {Time: 2, Bytes: 5}, {Time: 3, Bytes: 3}}
	if !slices.Equal(plan.Profile(), want) {
		t.Errorf("the profile is %v, not %v", plan.Profile(), want)
	}
}

func TestIdleWorkersShortenDivisibleWork(t *testing.T) {
	// The divisible leaf has three workers until the other ends at 2, by when it has
	// done 6 of its 14, and then four. The root does 2 alone and 8 on all four.
	var b planner.Builder
	divisible := b.Add(planner.Task{Work: 14, Divisible: 1})
	root := b.Add(planner.Task{Work: 10, Divisible: 0.8}, divisible, b.Add(planner.Task{Work: 2}))
	plan := checked(t, build(&b), planner.Options{Workers: 4, Heuristic: planner.ParDeepestFirst})
	if plan.Finish(divisible) != 4 || plan.Finish(root) != 8 || plan.Bounds().CriticalPath != 7.5 {
		t.Errorf("finishes %v and %v, bounds %+v", plan.Finish(divisible), plan.Finish(root), plan.Bounds())
	}
}

func TestTreesAndPlansCanBeShared(t *testing.T) {
	tree := treegen.Build(treegen.Random(500, 1), treegen.Varied(1000, 1))
	opts := planner.Options{Workers: 4, Heuristic: planner.ParSubtrees}
	shared, err := planner.Schedule(tree, opts)
	if err != nil {
		t.Fatal(err)
	}
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			own, err := planner.Schedule(tree, opts)
			if err != nil || own.Bounds() != shared.Bounds() || !slices.Equal(own.Profile(), shared.Profile()) {
				t.Errorf("the plans differ (error: %v)", err)
			}
		})
	}
	wg.Wait()
}
