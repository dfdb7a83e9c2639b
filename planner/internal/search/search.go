// Package search is the auto heuristic: the best of the published heuristics,
// improved by a multilevel local search and then trimmed of memory it does not need.
//
// Its effort is a count of steps and its random choices have a fixed seed, so its
// results do not depend on the machine.
package search

import (
	"math"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
	"github.com/bonsai-sched/bonsai/planner/internal/heuristic"
	"github.com/bonsai-sched/bonsai/planner/internal/leastpeak"
	"github.com/bonsai-sched/bonsai/planner/internal/sim"
	"github.com/bonsai-sched/bonsai/planner/internal/traversal"
)

const (
	// A step is about one placement of a task. Small graphs need fewer.
	maxSteps     = 3_000_000
	stepsPerTask = 5_000

	// A graph that is no forest gets twice the steps if it is this small.
	smallGraph = 10_000

	// closeEnough is the distance from the lower bound at which searching stops.
	closeEnough = 1.0002
	// The makespan that may be given up for memory, without a budget and with one
	// that is more than ample times the postorder's peak.
	unboundedSlack = 1.01
	ampleSlack     = 1.001
	ample          = 2

	// probes is the number of budgets that trimming tries; they share the steps.
	probes = 8
)

// A Problem is a graph and what its schedule may use.
type Problem struct {
	Graph     *dag.Graph
	Orders    *traversal.Orders
	Workers   int
	Limit     int64   // at least the peak of one of the orders
	Unbounded bool    // the limit is not one that the user set
	Effort    float64 // scales the number of steps
}

// A search looks for one good schedule of a graph.
type search struct {
	graph   *dag.Graph
	workers int
	steps   int64
	work    float64
	bound   float64 // on the makespan

	orders *traversal.Orders
	effort float64
	base   *base // the latest used; one at a time, since they are large
}

// A base is the graph numbered in a sequential order, with what every attempt that
// starts from that order shares.
type base struct {
	order    []int
	graph    *dag.Graph
	deepest  heuristic.Priority
	coarsest *level // nil until needed
}

// Auto returns the schedule that the auto heuristic finds.
func Auto(p Problem) *sim.Schedule {
	g := p.Graph
	s := &search{graph: g, workers: p.Workers, orders: p.Orders, effort: p.Effort, work: g.Load(p.Workers), bound: g.MakespanBound(p.Workers)}
	s.steps = int64(p.Effort * min(maxSteps, stepsPerTask*float64(g.Len())))
	if !g.IsForest() && g.Len() <= smallGraph {
		s.steps *= 2 // its levels are poorer guides
	}
	if p.Unbounded {
		return s.unbounded()
	}
	return s.within(p.Limit)
}

func (s *search) baseWithin(limit int64) *base {
	return s.baseIn(s.orders.Booking(limit, s.effort).Order)
}

func (s *search) baseIn(order []int) *base {
	if s.base == nil || &s.base.order[0] != &order[0] {
		s.base = nil
		g := s.graph.Renumber(order)
		s.base = &base{order: order, graph: g, deepest: heuristic.DeepestFirst(g, s.workers)}
	}
	return s.base
}

// within returns the fastest schedule found that fits in limit.
func (s *search) within(limit int64) *sim.Schedule {
	best, rival := s.unbudgeted(limit)
	best = faster(best, s.gated(heuristic.Activation, limit))
	if s.graph.IsForest() {
		best = faster(best, s.gated(heuristic.MemBooking, limit))
	} else {
		best = s.otherOrders(best, limit)
	}
	goal, steps := s.bound*closeEnough, s.steps
	if limit/ample > s.orders.DepthFirst().Peak {
		if best.Peak < limit/ample { // memory holds nothing back, so there is little to find
			steps /= probes
		}
		best = s.improve(best, limit, goal, steps)
		return s.trim(best, min(rival, best.Makespan*ampleSlack))
	}
	if best.Makespan <= goal { // the steps are better spent on memory
		return s.trim(best, best.Makespan)
	}
	return s.improve(best, limit, goal, steps)
}

// unbounded returns the leanest schedule found within 1% of the fastest.
func (s *search) unbounded() *sim.Schedule {
	best, _ := s.unbudgeted(math.MaxInt64)
	// With few workers the paper's heuristics can be well over the slack from the fastest.
	best = s.improve(best, math.MaxInt64, s.bound*closeEnough, s.steps/probes)
	return s.trim(best, best.Makespan*unboundedSlack)
}

// unbudgeted returns the fastest of the paper's four heuristics that fits in limit,
// or nil. It also returns the makespan to beat: that of the fastest which uses most
// of limit, since whoever gives auto a heuristic's memory must not get a slower plan.
func (s *search) unbudgeted(limit int64) (best *sim.Schedule, rival float64) {
	rival = math.Inf(1)
	consider := func(c *sim.Schedule) {
		if c == nil || c.Peak > limit {
			return
		}
		if best = faster(best, c); c.Peak > limit/ample {
			rival = min(rival, c.Makespan)
		}
	}
	order := s.orders.DepthFirst().Order
	if s.graph.IsTree() {
		consider(heuristic.ParSubtrees(s.graph, s.workers, order))
		consider(heuristic.ParSubtreesOptim(s.graph, s.workers, order))
	}
	b := s.baseIn(order)
	consider(heuristic.List{Priority: b.deepest, GiveUp: limit}.Run(b.graph, s.workers))
	consider(heuristic.List{Priority: heuristic.InnerFirst(b.graph), GiveUp: limit}.Run(b.graph, s.workers))
	return best, rival
}

// gated runs the deepest task first among those that a gate admits.
func (s *search) gated(gate func(*dag.Graph, int64) heuristic.Gate, limit int64) *sim.Schedule {
	b := s.baseWithin(limit)
	return heuristic.List{Priority: b.deepest, Gate: gate(b.graph, limit)}.Run(b.graph, s.workers)
}

// otherOrders tries Activation in each greedy order that fits. The leanest order can be a
// contorted one, in which little runs side by side.
func (s *search) otherOrders(best *sim.Schedule, limit int64) *sim.Schedule {
	if s.steps < 256*int64(s.graph.Len()) {
		return best
	}
	for order := range leastpeak.Starts(s.graph) {
		if peak, _ := s.graph.Peak(order); peak <= limit && best.Makespan > s.bound*closeEnough {
			g := s.graph.Renumber(order)
			best = faster(best, heuristic.List{Priority: heuristic.DeepestFirst(g, s.workers), Gate: heuristic.Activation(g, limit)}.Run(g, s.workers))
		}
	}
	return best
}

// improve returns best, or a faster schedule if best misses the goal and the given
// steps find one.
func (s *search) improve(best *sim.Schedule, limit int64, goal float64, steps int64) *sim.Schedule {
	if best.Makespan <= goal {
		return best
	}
	b := s.baseWithin(limit)
	if b.coarsest == nil {
		b.coarsest = coarsen(b.graph, s.workers, s.work)
	}
	d := s.newDescent(limit, goal, steps)
	if !s.graph.IsForest() { // in a forest, the coarse levels find better
		d.seed = b.graph.Translate(best.Graph, best.Order)
	}
	order := d.run(b.coarsest)
	if order == nil {
		return best
	}
	// The search proposes an order; the times come from simulating it in earnest.
	list := heuristic.List{Priority: heuristic.Ranked(order), Gate: heuristic.BestGate(b.graph, limit), Order: order}
	return faster(best, list.Run(b.graph, s.workers))
}

// trim bisects for the least memory with which the deadline is still met.
func (s *search) trim(best *sim.Schedule, deadline float64) *sim.Schedule {
	meets := func(limit int64) bool {
		if limit >= best.Peak {
			return true
		}
		c := s.gated(heuristic.BestGate, limit)
		// On a huge graph, just laying out what a search found costs more than its steps.
		if steps := s.steps / probes; steps >= int64(s.graph.Len()) {
			c = s.improve(c, limit, deadline, steps)
		}
		if c.Makespan <= deadline {
			best = c
		}
		return best == c
	}
	low, left := s.orders.DepthFirst().Peak, probes-1
	if meets(low) {
		low = s.orders.Lean(best.Peak, s.effort).Peak
		meets(low)
		left--
	}
	for ; left > 0 && best.Peak-low > max(1, low/100); left-- {
		if limit := max(low+1, int64(math.Sqrt(float64(low)*float64(best.Peak)))); !meets(limit) {
			low = limit
		}
	}
	return best
}

// faster returns the schedule that ends first, or else the leaner; a may be nil.
func faster(a, b *sim.Schedule) *sim.Schedule {
	if a == nil || b.Makespan < a.Makespan || b.Makespan == a.Makespan && b.Peak < a.Peak {
		return b
	}
	return a
}
