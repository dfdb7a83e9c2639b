package booking

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
)

// A failer is a *testing.T or a *rapid.T.
type failer interface {
	Fatal(...any)
	Fatalf(string, ...any)
}

func schedule(t failer, tree *planner.Tree, opts planner.Options) *planner.Plan {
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
func play(t failer, plan *planner.Plan, b *Book, pick func(n int) int) (peak int64) {
	tree := plan.Graph()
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
			r.fullest, r.left = walk(t, tree, b, r.unit, done)
			units, held = append(units, r), held+r.fullest
		}
		if peak = max(peak, held); len(units) == 0 {
			t.Fatal("deadlock")
		}
		i := pick(len(units))
		for _, id := range b.Tasks(units[i].unit) {
			done[id] = true
		}
		for _, output := range b.Finish(units[i].unit) {
			held -= tree.Output(int(output))
		}
		held += units[i].left - units[i].fullest
		units = slices.Delete(units, i, i+1)
	}
	if slices.Contains(done, false) {
		t.Fatal("a task never ran")
	}
	return peak
}

// walk goes through a unit, and returns the most that it holds and what it leaves.
func walk(t failer, tree *planner.Graph, b *Book, unit int, done []bool) (fullest, left int64) {
	tasks := b.Tasks(unit)
	for i, id := range tasks {
		task := tree.Task(int(id))
		for index := range tree.OutputCount(int(id)) {
			left += tree.Output(tree.OutputID(int(id), index))
		}
		left += task.Keep
		fullest = max(fullest, left+task.Scratch)
		for _, pred := range tree.Predecessors(int(id)) {
			if !done[pred] && !slices.Contains(tasks[:i], pred) {
				t.Fatalf("task %d starts before task %d is done", id, pred)
			}
		}
		left -= freedBy(t, tree, b, tasks[:i+1], done)
	}
	return fullest, left
}

// freedBy returns the bytes that the last of a unit's tasks so far frees, which no other may still need.
func freedBy(t failer, g *planner.Graph, b *Book, tasks []int32, done []bool) (bytes int64) {
	id := int(tasks[len(tasks)-1])
	for _, input := range slices.Compact(slices.Sorted(slices.Values(g.Inputs(id)))) {
		if !b.Frees(id, input) {
			continue
		}
		for _, reader := range g.Readers(input) {
			if !done[reader] && !slices.Contains(tasks, reader) {
				t.Fatalf("task %d frees output %d before task %d has read it", id, input, reader)
			}
		}
		bytes += g.Output(input)
	}
	return bytes
}

func TestAnyOrderOfFinishingStaysUnderTheCeiling(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l := treegen.Limits{Tasks: 80, Bytes: 100, Keep: true, Workers: 3}
		g := rapid.OneOf(treegen.Trees(l), treegen.Graphs(l)).Draw(t, "graph")
		heuristics := slices.DeleteFunc(planner.Heuristics(), func(h planner.Heuristic) bool { return h.NeedsTree() && !g.IsTree() })
		plan := schedule(t, g, planner.Options{
			Workers:   rapid.IntRange(1, 5).Draw(t, "workers"),
			Heuristic: rapid.SampledFrom(heuristics).Draw(t, "heuristic"),
			Effort:    0.01,
		})
		b := New(plan, rapid.Bool().Draw(t, "strict"))
		peak := play(t, plan, b, func(n int) int { return rapid.IntRange(0, n-1).Draw(t, "finish") })
		if peak > plan.Peak() {
			t.Fatalf("held %d, predicted %d", peak, plan.Peak())
		}
	})
}

func TestBatchesStayUnderTheCeiling(t *testing.T) {
	tiny := treegen.Varied(100, 1)
	for _, g := range []*planner.Graph{
		treegen.Build(treegen.Random(17_000, 1), tiny),
		treegen.Build(treegen.Star(17_000), tiny),
		treegen.Wavefront(140, treegen.Uniform(planner.Task{Work: 1, Output: 8})),
		treegen.Wavefront(200, tiny),
	} {
		plan := schedule(t, g, planner.Options{Workers: 2, Effort: 0.01})
		if plan.Batches() == nil {
			t.Fatalf("a graph with %d roots has no batches", len(g.Roots()))
		}
		for seed := range uint64(3) {
			if peak := play(t, plan, New(plan, false), rand.New(rand.NewPCG(seed, 0)).IntN); peak > plan.Peak() {
				t.Fatalf("held %d, predicted %d", peak, plan.Peak())
			}
		}
	}
}

func TestSubtreesAreBatchedOnlyWhereThatCostsNoTime(t *testing.T) {
	tree := treegen.Build(treegen.Balanced(1<<14-1), treegen.Uniform(planner.Task{Work: 1, Output: 1}))
	if b := New(schedule(t, tree, planner.Options{Workers: 2, Heuristic: planner.ParSubtrees}), false); len(b.units) > 2000 {
		t.Errorf("%d units where each worker has memory of its own", len(b.units))
	}
	// Here both workers share one subtree's memory, so batches would take turns.
	if b := New(schedule(t, tree, planner.Options{Workers: 2, Heuristic: planner.ParInnerFirst}), false); len(b.units) < tree.Len()/4 {
		t.Errorf("%d units where memory is tight", len(b.units))
	}
}
