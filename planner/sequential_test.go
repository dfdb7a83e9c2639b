package planner_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
)

// exhaustive finds the least peak of a small graph by trying every order.
type exhaustive struct {
	tree      *planner.Graph
	postorder bool // only orders that finish a subtree before they leave it
	spill     bool // outputs that wait hold nothing
	least     map[uint]int64
}

func (e exhaustive) peak() int64 {
	e.least = map[uint]int64{1<<e.tree.Len() - 1: 0}
	var done uint
	for id := range e.tree.Len() {
		if e.tree.State(id) == planner.Finished {
			done |= 1 << id
		}
	}
	return e.from(done)
}

// from returns the least peak of running the tasks that are not in the set done.
func (e exhaustive) from(done uint) int64 {
	if least, ok := e.least[done]; ok {
		return least
	}
	least := int64(math.MaxInt64)
	for id := range e.tree.Len() {
		if e.mayRun(done, id) {
			least = min(least, max(e.held(done, id), e.from(done|1<<id)))
		}
	}
	e.least[done] = least
	return least
}

func has(set uint, id int) bool { return id != planner.NoParent && set&(1<<id) != 0 }

func hasAll(set uint, ids []int32) bool {
	return !slices.ContainsFunc(ids, func(id int32) bool { return !has(set, int(id)) })
}

func (e exhaustive) mayRun(done uint, next int) bool {
	for id := range e.tree.Len() {
		parent := e.tree.Parent(id)
		begun := has(done, id) && parent != planner.NoParent && !has(done, parent)
		if e.postorder && begun && !within(e.tree, next, parent) {
			return false
		}
	}
	return !has(done, next) && hasAll(done, e.tree.Predecessors(next))
}

// within reports whether a task is in the subtree of root.
func within(tree *planner.Tree, id, root int) bool {
	for id != root && id != planner.NoParent {
		id = tree.Parent(id)
	}
	return id == root
}

func (e exhaustive) held(done uint, next int) (held int64) {
	t := e.tree
	runs := func(id int) bool { return id == next || t.State(id) == planner.Running && !has(done, id) }
	for id := range t.Len() {
		if runs(id) {
			held += t.Scratch(id) + t.Keep(id)
		} else if has(done, id) {
			held += t.Keep(id)
		}
	}
	for output := range t.NumOutputs() {
		producer, _ := t.Producer(output)
		readers := t.Readers(output)
		waits := !hasAll(done, readers) && (!e.spill || slices.Contains(readers, int32(next)))
		if runs(producer) || has(done, producer) && (len(readers) == 0 || waits) {
			held += t.Output(output)
		}
	}
	return held
}

func TestTheMinimumOfASmallGraphIsExactAndProved(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for range 10 {
			g := anyGraph(t, treegen.Limits{Tasks: 12, Bytes: 30, Keep: true})
			plan, want := checked(t, g, planner.Options{Workers: 1}), exhaustive{tree: g}.peak()
			if b := plan.Bounds(); plan.Peak() != want || b.SequentialPeak != want || b.SequentialPeakLowerBound != want {
				t.Fatalf("the peak is %d and the bounds %+v; the least is %d", plan.Peak(), b, want)
			}
		}
	})
}

func TestSequentialOrdersMatchExhaustiveSearch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for range 10 {
			tree := treegen.Trees(treegen.Limits{Tasks: 11, Bytes: 30, Keep: true}).Draw(t, "tree")
			for _, h := range []planner.Heuristic{planner.Sequential, planner.Postorder} {
				want := exhaustive{tree: tree, postorder: h == planner.Postorder}.peak()
				if got := checked(t, tree, planner.Options{Workers: 1, Heuristic: h}).Peak(); got != want {
					t.Fatalf("%s has peak %d; the least is %d", h, got, want)
				}
			}
		}
	})
}

func TestOneWorkerOnABinaryTreeHoldsItsDepth(t *testing.T) {
	tree := treegen.Build(treegen.Balanced(2047), treegen.Uniform(planner.Task{Work: 1, Output: 1 << 20}))
	for _, opts := range []planner.Options{
		{Workers: 1}, {Workers: 1, Memory: 20 << 20}, {Workers: 1, Heuristic: planner.Postorder},
	} {
		if peak := checked(t, tree, opts).Peak(); peak != 12<<20 {
			t.Errorf("%+v: the peak is %d, not 12 MiB", opts, peak)
		}
	}
}

func TestTheMinimumIgnoresHowTasksAreNumbered(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tree := treegen.Trees(treegen.Limits{Tasks: 60, Bytes: 8, Keep: true}).Draw(t, "tree")
		old := make([]int, tree.Len())
		for id := range old {
			old[id] = id
		}
		old = rapid.Permutation(old).Draw(t, "shuffle")
		renamed := map[int]int{planner.NoParent: planner.NoParent}
		for id, was := range old {
			renamed[was] = id
		}
		parents := make([]int, tree.Len())
		for id, was := range old {
			parents[id] = renamed[tree.Parent(was)]
		}
		shuffled := treegen.Build(parents, func(id int) planner.Task {
			task := tree.Task(old[id])
			task.Name = "was " + tree.Name(old[id])
			return task
		})
		if a, b := planner.MinMemory(tree, planner.Options{}), planner.MinMemory(shuffled, planner.Options{}); a != b {
			t.Fatalf("the minimum went from %d to %d", a, b)
		}
	})
}
