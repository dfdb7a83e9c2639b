package heuristic

import (
	"github.com/bonsai-sched/bonsai/planner/internal/dag"
	"github.com/bonsai-sched/bonsai/planner/internal/heap"
)

// A Priority is a total order on tasks, most urgent first.
type Priority struct {
	tasks []int
	rank  []int32
}

// Ranked returns the priority that lists the tasks as given.
func Ranked(tasks []int) Priority { return Priority{tasks, dag.Ranks(tasks)} }

// InnerFirst is ParInnerFirst's priority: inner tasks, deepest first, and then the
// leaves. The graph should be numbered in a depth-first order.
func InnerFirst(g *dag.Graph) Priority {
	edges := make([]int32, g.Len())
	for task := g.Len() - 1; task >= 0; task-- {
		for _, succ := range g.Succs.At(task) {
			edges[task] = max(edges[task], edges[succ]+1)
		}
	}
	tasks, inner := innerThenLeaves(g)
	heap.Sort(tasks[:inner], func(task int) uint64 { return heap.Descending(int64(edges[task])) })
	return Ranked(tasks)
}

// DeepestFirst is ParDeepestFirst's priority: the longest path to a root first,
// then inner tasks before leaves, then the lower number.
func DeepestFirst(g *dag.Graph, workers int) Priority {
	return Highest(g, g.Depths(workers))
}

// Highest puts the highest score first and breaks ties as [DeepestFirst] does.
func Highest(g *dag.Graph, scores []float64) Priority {
	tasks, _ := innerThenLeaves(g)
	heap.Sort(tasks, func(task int) uint64 { return heap.DescendingFloat(scores[task]) })
	return Ranked(tasks)
}

func innerThenLeaves(g *dag.Graph) (tasks []int, inner int) {
	tasks = make([]int, 0, g.Len())
	for task := range g.Len() {
		if len(g.Preds.At(task)) > 0 {
			tasks = append(tasks, task)
		}
	}
	inner = len(tasks)
	for task := range g.Len() {
		if len(g.Preds.At(task)) == 0 {
			tasks = append(tasks, task)
		}
	}
	return tasks, inner
}
