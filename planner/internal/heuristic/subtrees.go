package heuristic

import (
	"github.com/bonsai-sched/bonsai/planner/internal/dag"
	"github.com/bonsai-sched/bonsai/planner/internal/heap"
	"github.com/bonsai-sched/bonsai/planner/internal/sim"
)

// ParSubtrees is the paper's Algorithm 1: each worker runs one subtree, and then
// one worker runs all that is left. Both phases follow the given sequential order.
func ParSubtrees(g *dag.Graph, workers int, order []int) *sim.Schedule {
	subtrees := splitSubtrees(g, workers)
	return runSubtrees(g, workers, order, subtrees[:min(workers, len(subtrees))])
}

// ParSubtreesOptim is [ParSubtrees] with every subtree in the parallel phase.
func ParSubtreesOptim(g *dag.Graph, workers int, order []int) *sim.Schedule {
	return runSubtrees(g, workers, order, splitSubtrees(g, workers))
}

// runSubtrees gives each subtree in turn to the worker with the least work so far.
func runSubtrees(g *dag.Graph, workers int, order []int, subtrees []subtree) *sim.Schedule {
	first, next := threadSubtrees(g, order, subtrees)
	m := sim.New(g, workers)

	// A worker's list is its subtrees' lists end to end; a subtree ends with its root.
	lanes := min(workers, len(subtrees))
	cursor, last := make([]int32, lanes), make([]int, lanes)
	var loads heap.Min[float64]
	for i, s := range subtrees {
		lane := heap.Item[float64]{Task: i}
		if i < lanes {
			cursor[i] = first[i]
		} else {
			lane = loads.Pop()
			next[last[lane.Task]] = first[i]
		}
		last[lane.Task] = s.Task
		loads.Push(lane.Key-s.Key, lane.Task)
	}

	idle := idleStack(lanes)
	for len(idle) > 0 || m.Running() > 0 {
		if task, worker := m.Reap(); task >= 0 {
			idle = append(idle, worker)
		} else if len(idle) == 0 {
			m.Wait()
		} else {
			worker, idle = idle[len(idle)-1], idle[:len(idle)-1]
			if task := cursor[worker]; task >= 0 {
				m.Start(int(task), worker)
				cursor[worker] = next[task]
			}
		}
	}
	for task := first[len(subtrees)]; task >= 0; task = next[task] {
		runAlone(m, int(task))
	}
	return m.Finish()
}

// threadSubtrees splits an order into a linked list for each subtree, and a last
// one for the tasks in none. A list ends with -1.
func threadSubtrees(g *dag.Graph, order []int, subtrees []subtree) (first, next []int32) {
	// At first next holds each task's list, counted from 1.
	next = make([]int32, g.Len())
	for i, s := range subtrees {
		next[s.Task] = int32(i + 1)
	}
	for task := g.Len() - 1; task >= 0; task-- {
		if next[task] != 0 {
			continue
		}
		next[task] = int32(len(subtrees) + 1)
		if parent := g.Parent(task); parent >= 0 {
			next[task] = next[parent]
		}
	}
	first = make([]int32, len(subtrees)+1)
	for i := range first {
		first[i] = -1
	}
	for i := len(order) - 1; i >= 0; i-- {
		task := order[i]
		list := next[task] - 1
		next[task], first[list] = first[list], int32(task)
	}
	return first, next
}
