package booking

import (
	"cmp"
	"slices"

	"github.com/bonsai-sched/bonsai/planner"
)

const (
	// minBatched is the size of the smallest tree whose bookkeeping is worth saving.
	minBatched = 4096
	// tolerance is the share of the predicted makespan that batching may cost.
	tolerance = 0.01
)

// batched returns a book whose units are small subtrees, or nil if that would do
// harm. A subtree books its own peak for as long as it runs, which the plan did
// not allow for, so each attempt is rehearsed before it is trusted.
func batched(plan *planner.Plan) *Book {
	n := plan.Tree().Len()
	if n < minBatched || !plan.Graph().IsTree() {
		return nil
	}
	for _, perWorker := range []int{128, 2048} {
		unitOf, count := subtrees(plan, perWorker)
		if count > n/2 {
			break
		}
		l := gather(plan, unitOf, count)
		end, ok := rehearse(plan, l)
		if ok && end <= plan.Makespan()*(1+tolerance) {
			return open(plan, l)
		}
	}
	return nil
}

// full is the size of the largest unit, in the fixed point that shares are counted in.
const full = 1 << 24

// shares returns each subtree's share of a full unit, which has 1/perWorker of a
// worker's tasks or of the makespan. Shares past full are cut to just above it.
func shares(plan *planner.Plan, perWorker int) []int32 {
	tree, order := plan.Tree(), plan.Order()
	perTask := int32(min(full*float64(perWorker)*float64(plan.Workers())/float64(len(order)), full)) + 1
	perWork := 0.0
	if plan.Makespan() > 0 {
		perWork = full * float64(perWorker) / plan.Makespan()
	}
	share := make([]int32, len(order))
	for _, id := range order {
		own := int32(full + 1)
		if byWork := tree.Work(id) * perWork; byWork <= full {
			own = max(perTask, int32(byWork))
		}
		own = min(own+share[id], full+1)
		share[id] = own
		if parent := tree.Parent(id); parent != planner.NoParent {
			share[parent] = min(share[parent]+own, full+1)
		}
	}
	return share
}

// subtrees makes a unit of each largest subtree that is not over full, and of each
// task above them. Units are numbered by their first task's place in the plan.
func subtrees(plan *planner.Plan, perWorker int) (unitOf []int32, count int) {
	tree, order := plan.Tree(), plan.Order()
	// Going backwards meets each unit's root first and its first task last. A task's
	// unit takes the place of its share, as fresh pages cost more than this loop.
	unitOf = shares(plan, perWorker)
	var first []int32
	var whole []bool // the unit has all of its root's subtree
	for at := len(order) - 1; at >= 0; at-- {
		id, u := order[at], int32(len(first))
		if parent := tree.Parent(id); parent != planner.NoParent && whole[unitOf[parent]] {
			u = unitOf[parent]
		} else {
			first, whole = append(first, 0), append(whole, unitOf[id] <= full)
		}
		unitOf[id], first[u] = u, int32(at)
	}
	slices.Sort(first)
	number := make([]int32, len(first))
	for u, at := range first {
		number[unitOf[order[at]]] = int32(u)
	}
	for id, u := range unitOf {
		unitOf[id] = number[u]
	}
	return unitOf, len(first)
}

// rehearse plays a tree's units with the plan's durations. It returns when the last
// unit ends, and whether all did. If they did, they will under any durations,
// because whether a unit fits once all earlier ones have ended depends on none.
func rehearse(plan *planner.Plan, l layout) (now float64, ok bool) {
	l.units = slices.Clone(l.units)
	b := open(plan, l)
	idle := make([]int, plan.Workers())
	for w := range idle {
		idle[w] = w
	}
	var running []ending // latest first
	for {
		for len(idle) > 0 && b.Ready() {
			e := ending{time: now, worker: idle[len(idle)-1]}
			e.unit, idle = b.Start(e.worker), idle[:len(idle)-1]
			for _, id := range b.Tasks(e.unit) {
				e.time += plan.Finish(int(id)) - plan.Start(int(id))
			}
			at, _ := slices.BinarySearchFunc(running, e, func(a, b ending) int { return cmp.Compare(b.time, a.time) })
			running = slices.Insert(running, at, e)
		}
		if len(running) == 0 {
			return now, b.Done()
		}
		e := running[len(running)-1]
		now, idle, running = e.time, append(idle, e.worker), running[:len(running)-1]
		b.Finish(e.unit)
	}
}

type ending struct {
	time         float64
	unit, worker int
}
