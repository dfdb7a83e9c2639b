// Package batch cuts many small tasks into runs that one worker does back to back. A runtime
// can book and hand out such a run whole, and its outputs stay in one processor's cache.
package batch

import (
	"iter"
	"math"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
	"github.com/bonsai-sched/bonsai/planner/internal/heuristic"
)

const (
	// minTasks is the size of the smallest graph whose bookkeeping is worth saving.
	minTasks = 4096
	// A batch has at most so many tasks, and a worker's share of the tasks or of the makespan
	// is at least so many batches.
	longest   = 256
	perWorker = 128
)

// A Cut is a graph's tasks in batches.
type Cut struct {
	fine   dag.Tour
	coarse *dag.Graph
	ends   []int // batch b is the places from ends[b-1] up to ends[b]
}

// cuts yields ever finer cuts.
func cuts(g dag.Tour, workers int, makespan float64) iter.Seq[*Cut] {
	return func(yield func(*Cut) bool) {
		tasks, work := min(longest, g.Len()/(perWorker*workers)), makespan/perWorker
		for ; tasks > 2; tasks, work = tasks/4, work/2 {
			ends := g.Runs(work, tasks)
			if len(ends) > g.Len()/2 || !yield(&Cut{g, g.Coarsen(ends), ends}) {
				return
			}
		}
	}
}

func (c *Cut) first(batch int) int {
	if batch == 0 {
		return 0
	}
	return c.ends[batch-1]
}

func (c *Cut) id(at int) int { return c.fine.Label(c.fine.Task(at)) }

// A Target is a schedule of single tasks that batches must keep up with.
type Target struct {
	Workers  int
	Peak     int64
	Makespan float64
	Start    func(id int) float64
	Cut      *Cut // the one that the schedule was made from, if any
}

// Find returns batches of ids that fit in the target's peak and take hardly longer, in the order
// in which to book them, or nil. It calls order for a sequential order of g.
func Find(g *dag.Graph, order func() []int, t Target) [][]int32 {
	if g.Len() < minTasks {
		return nil
	}
	// Tasks that were planned in batches are tiny, so the bookkeeping saved is worth more.
	tolerance := 1.01
	var tour dag.Tour
	if t.Cut != nil {
		tolerance = 1.03
		if batches := t.Cut.rehearse(t, tolerance); batches != nil {
			return batches
		}
		tour = t.Cut.fine
	} else {
		tour = g.Along(order())
	}
	for c := range cuts(tour, t.Workers, t.Makespan) {
		if batches := c.rehearse(t, tolerance); batches != nil {
			return batches
		}
	}
	return nil
}

// rehearse books the batches as a runtime would. A batch holds its own peak for as long as it
// runs, which the target's peak may not allow for.
func (c *Cut) rehearse(t Target, tolerance float64) [][]int32 {
	order := c.coarse.Greedy(func(batch, _ int) int64 {
		return int64(math.Float64bits(t.Start(c.id(c.first(batch))))) // sorts as the time does
	})
	if peak, _ := c.coarse.Peak(order); peak > t.Peak {
		return nil
	}
	list := heuristic.List{Priority: heuristic.Ranked(order), Gate: heuristic.Activation(c.coarse, t.Peak), Order: order}
	if list.Run(c.coarse, t.Workers).Makespan > t.Makespan*tolerance {
		return nil
	}
	ids := make([]int32, c.fine.Len())
	for at := range ids {
		ids[at] = int32(c.id(at))
	}
	batches := make([][]int32, len(order))
	for i, batch := range order {
		batches[i] = ids[c.first(batch):c.ends[batch]:c.ends[batch]]
	}
	return batches
}
