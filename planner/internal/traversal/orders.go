// Package traversal finds the orders in which one worker needs the least memory.
package traversal

import (
	"sync"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
)

// A Sequence is an order for one worker.
type Sequence struct {
	Order []int
	Peak  int64
	Bound int64 // no order has a lower peak; set only by [Orders.Least]
}

// Orders finds a graph's sequential orders when they are first asked for, and remembers
// them. It is safe for concurrent use.
type Orders struct {
	graph *dag.Graph
	known [][]int

	depthFirst, least func() Sequence
}

// NewOrders returns the orders of a graph. The least is no worse than those known already.
func NewOrders(g *dag.Graph, known ...[]int) *Orders {
	o := &Orders{graph: g, known: known}
	o.depthFirst = sync.OnceValue(func() Sequence {
		if g.IsForest() {
			return o.sequence(Postorder(g))
		}
		return o.sequence(dag.Identity(g.Len()))
	})
	o.least = sync.OnceValue(func() Sequence {
		if g.IsForest() {
			s := o.sequence(Optimal(g))
			s.Bound = s.Peak
			return s
		}
		best := o.DepthFirst()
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

// Least returns the order with the least peak that can be found.
func (o *Orders) Least(float64) Sequence { return o.least() }

// Within returns an order that fits in limit, if there is any, to run in parallel.
func (o *Orders) Within(limit int64, effort float64) Sequence {
	if s := o.DepthFirst(); s.Peak <= limit {
		return s
	}
	return o.Least(effort)
}
