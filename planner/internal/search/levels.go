package search

import (
	"github.com/bonsai-sched/bonsai/planner/internal/dag"
	"github.com/bonsai-sched/bonsai/planner/internal/heap"
)

// A level is a graph whose tasks are runs of those of a finer graph. Nearly all the
// work of a real tree is in a few hundred tasks or subtrees, so the choices that
// matter can be made on a coarse level, where they are cheap to try.
type level struct {
	graph *dag.Graph
	ticks []int64 // each task's duration: at least 1, and exactly the sum of its members'
	finer *level
	ends  []int // task g is the finer tasks from ends[g-1] up to ends[g]
}

// totalTicks is the duration given to the whole graph's work.
const totalTicks = 1 << 39

// The levels merge tasks up to these fractions of the total work, and those between.
const (
	finestParts   = 16384.0
	coarsestParts = 256.0
)

// coarsen returns the coarsest of the levels that lead down to the graph itself.
func coarsen(g *dag.Graph, workers int, work float64) *level {
	l := &level{graph: g, ticks: make([]int64, g.Len())}
	for task := range l.ticks {
		l.ticks[task] = 1 + int64(g.Shortest(task, workers)/work*totalTicks)
	}
	for parts := finestParts; parts >= coarsestParts && l.len() > windowSize; parts /= 4 {
		if coarse := l.merge(work / parts); coarse.len() < l.len()*2/3 {
			l = coarse
		}
	}
	return l
}

func (l *level) len() int { return len(l.ticks) }

// merge returns the level above, in which tasks are merged up to the given work.
func (l *level) merge(grain float64) *level {
	tour := l.graph.Along(nil)
	ends := tour.Runs(grain, l.len())
	g := tour.Coarsen(ends)
	coarse := &level{graph: g, ticks: make([]int64, g.Len()), finer: l, ends: ends}
	group := 0
	for task, ticks := range l.ticks {
		if task == ends[group] {
			group++
		}
		coarse.ticks[group] += ticks
	}
	return coarse
}

// A draft is a packed schedule of some level, in ticks.
type draft struct {
	order    []int // by start
	start    []int64
	makespan int64
}

// expand returns the same schedule on the finer level, each task's members running
// one after another.
func (l *level) expand(d draft) draft {
	n := l.finer.len()
	fine := draft{make([]int, 0, n), make([]int64, n), d.makespan}
	for _, group := range d.order {
		first, at := 0, d.start[group]
		if group > 0 {
			first = l.ends[group-1]
		}
		for task := first; task < l.ends[group]; task++ {
			fine.order = append(fine.order, task)
			fine.start[task] = at
			at += l.finer.ticks[task]
		}
	}
	heap.Sort(fine.order, func(task int) uint64 { return uint64(fine.start[task]) })
	return fine
}
