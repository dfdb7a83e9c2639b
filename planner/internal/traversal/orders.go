// Package traversal finds the orders in which one worker needs the least memory: exactly for
// forests, and through package leastpeak for other graphs.
package traversal

import (
	"sync"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
	"github.com/bonsai-sched/bonsai/planner/internal/leastpeak"
)

// A Sequence is an order for one worker.
type Sequence struct {
	Order []int
	Peak  int64
	Bound int64 // no order has a lower peak; set only by a search for the least
}

// Orders finds a graph's sequential orders when they are first asked for, and remembers
// them. It is safe for concurrent use.
type Orders struct {
	graph             *dag.Graph
	depthFirst, quick func() Sequence

	mu       sync.Mutex
	searches map[float64]func() Sequence // by effort
}

// NewOrders returns the orders of a graph. The least is no worse than those known already.
func NewOrders(g *dag.Graph, known ...[]int) *Orders {
	o := &Orders{graph: g, searches: map[float64]func() Sequence{}}
	if g.IsForest() {
		o.depthFirst = sync.OnceValue(func() Sequence { return o.sequence(Postorder(g)) })
		o.quick = sync.OnceValue(func() Sequence {
			s := o.sequence(Optimal(g))
			s.Bound = s.Peak
			return s
		})
		return o
	}
	o.depthFirst = sync.OnceValue(func() Sequence { return o.sequence(leastpeak.DepthFirst(g)) })
	o.quick = sync.OnceValue(func() Sequence {
		best := o.sequence(leastpeak.Quick(g))
		for _, order := range known {
			if s := o.sequence(order); s.Peak < best.Peak {
				best = s
			}
		}
		return best
	})
	return o
}

func (o *Orders) sequence(order []int) Sequence {
	order = o.graph.RunningFirst(order)
	peak, _ := o.graph.Peak(order)
	return Sequence{Order: order, Peak: peak}
}

// DepthFirst returns a depth-first order: in a forest, the best postorder.
func (o *Orders) DepthFirst() Sequence { return o.depthFirst() }

// Least returns the order whose peak counts as the graph's minimum. An effort below 1 counts
// as 1, so that a budget which is accepted at one effort is accepted at any lower one too.
func (o *Orders) Least(effort float64) Sequence { return o.search(max(1, effort)) }

// Lean returns the leanest order that the given effort finds, or the least if that one does
// not fit in limit.
func (o *Orders) Lean(limit int64, effort float64) Sequence {
	if effort > 0 && effort < 1 {
		if s := o.search(effort); s.Peak <= limit {
			return s
		}
	}
	return o.Least(effort)
}

// Quick returns the depth-first order if it fits in limit, and else the best that needs no
// search. In a forest that prefers the postorder, whose subtrees run well side by side.
func (o *Orders) Quick(limit int64) Sequence {
	if s := o.depthFirst(); s.Peak <= limit {
		return s
	}
	return o.quick()
}

// Fitting returns the first order that fits in limit, from the quickest to find to the least.
func (o *Orders) Fitting(limit int64, effort float64) Sequence {
	if s := o.Quick(limit); s.Peak <= limit {
		return s
	}
	return o.Lean(limit, effort)
}

// Booking returns the order in which to book memory within limit. Outside a forest the leanest
// is best, as it leaves the most room for tasks to start early.
func (o *Orders) Booking(limit int64, effort float64) Sequence {
	if o.graph.IsForest() {
		return o.Fitting(limit, effort)
	}
	return o.Lean(limit, effort)
}

func (o *Orders) search(effort float64) Sequence {
	if o.graph.IsForest() {
		return o.quick()
	}
	o.mu.Lock()
	search := o.searches[effort]
	if search == nil {
		search = sync.OnceValue(func() Sequence {
			start := o.quick()
			if effort > 1 {
				start = o.search(1)
			}
			if start.Bound == start.Peak {
				return start
			}
			order, bound := leastpeak.Search(o.graph, start.Order, effort)
			s := o.sequence(order)
			s.Bound = max(bound, start.Bound)
			return s
		})
		o.searches[effort] = search
	}
	o.mu.Unlock()
	return search()
}
