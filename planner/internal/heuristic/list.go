// Package heuristic holds the published scheduling algorithms.
//
// ParSubtrees, ParSubtreesOptim, ParInnerFirst and ParDeepestFirst are from
// Marchal, Sinnen and Vivien, "Scheduling tree-shaped task graphs to minimize
// memory and makespan", INRIA RR-8082, 2012, section 5. Activation is from Agullo,
// Buttari, Guermouche and Lopez, ACM TOMS 43(2), 2016. MemBooking is from Aupy,
// Brasseur and Marchal, IPDPS 2017.
package heuristic

import (
	"slices"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
	"github.com/bonsai-sched/bonsai/planner/internal/heap"
	"github.com/bonsai-sched/bonsai/planner/internal/sim"
)

// A Gate holds tasks back until there is memory for them. They are offered in a
// sequential order, with none skipped, so it cannot deadlock if that order fits.
type Gate interface {
	// Admit books memory for the next task, or reports that there is none.
	Admit(task int) bool
	// Release returns what a finished task no longer needs.
	Release(task int)
}

// BestGate returns the gate that sees furthest ahead in a graph of this shape.
func BestGate(g *dag.Graph, limit int64) Gate {
	if g.IsForest() {
		return MemBooking(g, limit)
	}
	return Activation(g, limit)
}

// A List is event-based list scheduling (the paper's Algorithm 3): whenever a worker
// is idle, it starts the first task in Priority that is admitted and whose inputs
// are done. If that task needs more workers, none overtakes it.
type List struct {
	Priority Priority
	Gate     Gate  // nil admits every task at once
	Order    []int // in which tasks are offered to the gate; nil for that of their numbers
	GiveUp   int64 // if not 0, Run returns nil as soon as more bytes than this are held
}

// Run schedules a graph. It uses up the gate.
func (l List) Run(g *dag.Graph, workers int) *sim.Schedule {
	n := g.Len()
	if len(g.Running) > 0 {
		if l.Order == nil {
			l.Order = dag.Identity(n)
		}
		l.Order, l.Priority = g.RunningFirst(l.Order), Ranked(g.RunningFirst(l.Priority.tasks))
	}
	m := sim.New(g, workers)
	ready, idle := heap.NewRanks(n), idleStack(min(workers, n))
	// A task waits for its inputs and for its admission, and is ready at -1.
	waiting := g.Degrees()
	arrive := func(task int) {
		if waiting[task]--; waiting[task] < 0 {
			ready.Push(int(l.Priority.rank[task]))
		}
	}
	for admitted, started := 0, 0; started < n; {
		for task, worker := m.Reap(); task >= 0; task, worker = m.Reap() {
			idle = append(idle, worker)
			if l.Gate != nil {
				l.Gate.Release(task)
			}
			for _, succ := range g.Succs.At(task) {
				arrive(int(succ))
			}
		}
		for ; admitted < n && (l.Gate == nil || l.Gate.Admit(l.offer(admitted))); admitted++ {
			arrive(l.offer(admitted))
		}
		if len(idle) == 0 || ready.Empty() || len(g.Extra) > 0 && !m.HasWorkers(l.Priority.tasks[ready.Least()]) {
			m.Wait()
			continue
		}
		m.Start(l.Priority.tasks[ready.Pop()], idle[len(idle)-1])
		idle = idle[:len(idle)-1]
		started++
		if l.GiveUp > 0 && m.Held() > l.GiveUp {
			return nil
		}
	}
	return m.Finish()
}

func (l *List) offer(i int) int {
	if l.Order == nil {
		return i
	}
	return l.Order[i]
}

// idleStack returns the workers with 0 on top. Taking the last worker to fall idle
// tends to run a parent where its last input is still in the cache.
func idleStack(workers int) []int {
	idle := dag.Identity(workers)
	slices.Reverse(idle)
	return idle
}
