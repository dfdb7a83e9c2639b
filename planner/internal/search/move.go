package search

import (
	"math/rand/v2"
	"slices"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
)

// A mover changes orders at random, keeping each job after its predecessors. It shifts
// a job with its subtree, which is all that it waits for: that decides which big tasks meet in memory, and packing alone
// never changes it.
type mover struct {
	jobs   []job
	succs  dag.Lists
	rng    *rand.Rand
	marked []bool
	rest   []int
}

// move makes one change, and reports whether the order is any different.
func (m *mover) move(order []int) bool {
	// Of two jobs take the longer, which is likelier to matter.
	at := m.rng.IntN(len(order))
	if other := m.rng.IntN(len(order)); m.jobs[order[other]].duration > m.jobs[order[at]].duration {
		at = other
	}
	switch kind := m.rng.IntN(5); {
	case kind == 0:
		return m.advance(order, at, m.ancestorStart(order, order[at]))
	case kind <= 2:
		return m.advance(order, at, m.rng.IntN(at+1))
	default:
		return m.postpone(order, at)
	}
}

// advance gathers the subtree of order[at], from a position on, at that position.
func (m *mover) advance(order []int, at, from int) bool {
	m.markSubtree(order[at])
	return m.partition(order[from:at+1], true)
}

// postpone lets other jobs overtake all or the end of the subtree of order[at], and
// so all that waits for it too.
func (m *mover) postpone(order []int, at int) bool {
	root := order[at]
	clear(m.marked)
	m.marked[root] = true
	for task := root - 1; task >= 0; task-- { // only those that serve nothing else
		succs := m.succs.At(task)
		m.marked[task] = len(succs) > 0 && m.count(succs) == len(succs)
	}
	for task := root; task < len(m.jobs); task++ {
		if m.marked[task] {
			for _, succ := range m.succs.At(task) {
				m.marked[succ] = true
			}
		}
	}
	from := 0
	if m.rng.IntN(2) == 0 {
		from = m.rng.IntN(at + 1)
	}
	return m.partition(order[from:at+1+m.rng.IntN(len(order)-at)], false)
}

// ancestorStart returns where the subtree of one of a job's nearer ancestors begins.
// Memory is low there, so that moving to it tends to fit.
func (m *mover) ancestorStart(order []int, task int) int {
	for succs := m.succs.At(task); len(succs) > 0; succs = m.succs.At(task) {
		if task = int(succs[0]); m.rng.IntN(3) == 0 {
			break
		}
	}
	m.markSubtree(task)
	return slices.IndexFunc(order, func(task int) bool { return m.marked[task] })
}

func (m *mover) markSubtree(root int) {
	clear(m.marked)
	m.marked[root] = true
	for task := root - 1; task >= 0; task-- {
		m.marked[task] = m.count(m.succs.At(task)) > 0
	}
}

// count returns how many of the jobs are marked.
func (m *mover) count(tasks []int32) (marked int) {
	for _, task := range tasks {
		if m.marked[task] {
			marked++
		}
	}
	return marked
}

// partition moves the jobs with the given mark to the front, in their order.
func (m *mover) partition(order []int, first bool) (changed bool) {
	front := order[:0]
	m.rest = m.rest[:0]
	for _, task := range order {
		if m.marked[task] == first {
			front = append(front, task)
			changed = changed || len(m.rest) > 0
		} else {
			m.rest = append(m.rest, task)
		}
	}
	copy(order[len(front):], m.rest)
	return changed
}
