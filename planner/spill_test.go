package planner_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
)

const mib = 1 << 20

// inMiB scales a graph's sizes, so that they matter beside the spill buffers.
func inMiB(t *rapid.T, tree *planner.Graph) *planner.Graph {
	tasks, sizes := make([]planner.Task, tree.Len()), make([]int64, tree.NumOutputs())
	for output := range sizes {
		sizes[output] = tree.Output(output) * mib
	}
	for id := range tasks {
		tasks[id] = planner.Task{Work: tree.Work(id), Scratch: tree.Scratch(id) * mib, Keep: tree.Keep(id) * mib}
	}
	tree, err := tree.WithTasks(tasks)
	if err == nil {
		tree, err = tree.WithOutputs(sizes)
	}
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

func TestTheMinimumWithSpillMatchesExhaustiveSearch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l := treegen.Limits{Tasks: 11, Bytes: 30, Keep: true}
		tree := inMiB(t, rapid.OneOf(treegen.Trees(l), treegen.Graphs(l)).Draw(t, "graph"))
		want := min(exhaustive{tree: tree}.peak(), exhaustive{tree: tree, spill: true}.peak()+planner.SpillBuffers)
		if got := planner.MinMemory(tree, planner.Options{Spill: true}); got != want {
			t.Fatalf("the minimum is %d, not %d", got, want)
		}
		if bound := checked(t, tree, planner.Options{Workers: 1, Spill: true, Memory: want}).PeakLowerBound(); bound != want {
			t.Fatalf("the lower bound is %d, not %d", bound, want)
		}
	})
}

func TestAnyBudgetDownToTheLargestTaskWorks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tree := inMiB(t, treegen.Trees(treegen.Limits{Tasks: 80, Bytes: 30, OneRoot: true}).Draw(t, "tree"))
		var largest int64
		for id := range tree.Len() {
			need := tree.Scratch(id) + tree.Output(id)
			for _, input := range tree.Inputs(id) {
				need += tree.Output(input)
			}
			largest = max(largest, need)
		}
		inMemory := planner.MinMemory(tree, planner.Options{})
		budget := rapid.Int64Range(largest, inMemory).Draw(t, "budget") + planner.SpillBuffers
		h := rapid.SampledFrom(adaptive).Draw(t, "heuristic")
		plan := checked(t, tree, planner.Options{Workers: 3, Memory: budget, Spill: true, Heuristic: h})
		if spills := plan.SpillBytes() > 0; spills != (budget < inMemory) {
			t.Fatalf("%d bytes are spilled with %d for a tree that needs %d", plan.SpillBytes(), budget, inMemory)
		}
	})
}

func TestOnlyTheOutputsInTheWayAreSpilled(t *testing.T) {
	// Each leaf needs 100 MiB, so the last one runs beside 1+2+4+8 MiB of outputs.
	outputs := []int64{1, 2, 4, 8, 16, 0}
	tree := treegen.Build(treegen.Star(6), func(id int) planner.Task {
		if id == 5 {
			return planner.Task{Work: 1}
		}
		return planner.Task{Work: 1, Scratch: (100 - outputs[id]) * mib, Output: outputs[id] * mib}
	})
	for short := int64(2); short <= 15; short++ {
		plan := checked(t, tree, planner.Options{Workers: 2, Memory: (115-short)*mib + planner.SpillBuffers, Spill: true})
		if plan.SpillBytes() != short*mib {
			t.Errorf("%d MiB short, it spills %d MiB", short, plan.SpillBytes()/mib)
		}
	}
}
