package booking

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
)

func schedule(t interface{ Fatal(...any) }, tree *planner.Tree, opts planner.Options) *planner.Plan {
	plan, err := planner.Schedule(tree, opts)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

//	   3         ceiling 12
//	/  |  \
//
// 0   1   2     scratch 5, 9, 1; outputs 0
func TestTheCursorNeverSkips(t *testing.T) {
	tree, _ := planner.FromParents(
		[]planner.Task{{Work: 1, Scratch: 5}, {Work: 1, Scratch: 9}, {Work: 1, Scratch: 1}, {Work: 1, Scratch: 12}},
		[]int{3, 3, 3, planner.NoParent})
	plan, err := planner.FromAssignments(tree,
		[]planner.Assignment{{ID: 0}, {ID: 1}, {ID: 2, Worker: 1}, {ID: 3}}, planner.Options{Workers: 2})
	if err != nil {
		t.Fatal(err)
	}
	b := New(plan, false)
	expect := func(worker, want int) {
		t.Helper()
		if got := b.Start(worker); got != want {
			t.Fatalf("worker %d got unit %d, want %d", worker, got, want)
		}
	}
	expect(0, 0)
	expect(1, None) // task 2 would fit, but task 1 comes first
	b.Finish(0)
	expect(1, 2) // its own, although task 1 is earlier
	b.Finish(2)
	expect(1, 1) // another's
	expect(0, None)
	b.Finish(1)
	expect(0, 3)
	if b.Finish(3); !b.Done() {
		t.Error("the book is not done")
	}
}

// play steps a book to its end, finishing whichever unit pick chooses, and returns
// the most that was held if each running unit was at its fullest.
func play(t *rapid.T, plan *planner.Plan, b *Book, pick func(n int) int) (peak int64) {
	tree := plan.Tree()
	done := make([]bool, tree.Len())
	type running struct {
		worker, unit int
		fullest      int64
		left         int64
	}
	var units []running
	var held int64
	for !b.Done() {
		for w := range plan.Workers() {
			if slices.ContainsFunc(units, func(r running) bool { return r.worker == w }) || !b.CanStart(w) {
				continue
			}
			r := running{worker: w, unit: b.Start(w)}
			tasks := b.Tasks(r.unit)
			for i, id := range tasks {
				task := tree.Task(int(id))
				r.fullest = max(r.fullest, r.left+task.Scratch+task.Output+task.Keep)
				r.left += task.Output + task.Keep
				for _, input := range tree.Inputs(int(id)) {
					if r.left -= tree.Output(input); !done[input] && !slices.Contains(tasks[:i], int32(input)) {
						t.Fatalf("task %d starts before its input %d is done", id, input)
					}
				}
			}
			units, held = append(units, r), held+r.fullest
		}
		if peak = max(peak, held); len(units) == 0 {
			t.Fatal("deadlock")
		}
		i := pick(len(units))
		for _, id := range b.Tasks(units[i].unit) {
			done[id] = true
		}
		b.Finish(units[i].unit)
		held += units[i].left - units[i].fullest
		units = slices.Delete(units, i, i+1)
	}
	if slices.Contains(done, false) {
		t.Fatal("a task never ran")
	}
	return peak
}

func TestAnyOrderOfFinishingStaysUnderTheCeiling(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		plan := schedule(t, treegen.Trees(treegen.Limits{Tasks: 80, Bytes: 100, Keep: true}).Draw(t, "tree"), planner.Options{
			Workers:   rapid.IntRange(1, 5).Draw(t, "workers"),
			Heuristic: rapid.SampledFrom(planner.Heuristics()).Draw(t, "heuristic"),
			Effort:    0.01,
		})
		b := New(plan, rapid.Bool().Draw(t, "strict"))
		if perWorker := rapid.IntRange(0, 4).Draw(t, "batches"); perWorker > 0 {
			unitOf, n := subtrees(plan, perWorker)
			l := gather(plan, unitOf, n)
			if _, ok := rehearse(plan, l); ok {
				b = open(plan, l)
			}
		}
		peak := play(t, plan, b, func(n int) int { return rapid.IntRange(0, n-1).Draw(t, "finish") })
		if peak > plan.Peak() {
			t.Fatalf("held %d, predicted %d", peak, plan.Peak())
		}
	})
}

func TestSubtreesAreBatchedOnlyWhereThatCostsNoTime(t *testing.T) {
	tree := treegen.Build(treegen.Balanced(1<<14-1), treegen.Uniform(planner.Task{Work: 1, Output: 1}))
	if b := New(schedule(t, tree, planner.Options{Workers: 2, Heuristic: planner.ParSubtrees}), false); len(b.units) > 2000 {
		t.Errorf("%d units where each worker has memory of its own", len(b.units))
	}
	// Here both workers share one subtree's memory, so batches would take turns.
	if b := New(schedule(t, tree, planner.Options{Workers: 2, Heuristic: planner.ParInnerFirst}), false); len(b.units) < tree.Len()/2 {
		t.Errorf("%d units where memory is tight", len(b.units))
	}
}
