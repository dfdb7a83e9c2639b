// Package leastpeak searches for the order of a graph's tasks that needs the least memory,
// which is NP-hard, and bounds it from below.
//
// It shrinks the graph by rules that keep the optimum, starts from the best of several
// greedy orders, and anneals. Minimum cuts give the bound, and branch and bound settles
// small graphs. Effort is a count of steps and the random choices have a fixed seed, so the
// result does not depend on the machine.
package leastpeak

import (
	"math"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
)

// The steps of each phase at an effort of 1. Large graphs get more for each task and link.
const (
	reduceSteps = 20e6
	cutSteps    = 10e6
	annealSteps = 80e6
	exactSteps  = 40e6
)

// large is the number of tasks from which a step costs several times as much, as it misses the
// cache. Whatever is unlikely to pay is then left out.
const large = 10_000

// A budget is the steps that a phase may still take. A step is about one look at a link.
type budget int64

func (b *budget) spend(steps int) { *b -= budget(steps) }

func (b *budget) left() bool { return *b > 0 }

func newBudget(steps float64) *budget {
	b := budget(steps)
	return &b
}

// A search holds the best order so far, and what is known about the optimum.
type search struct {
	graph *dag.Graph
	order []int
	peak  int64
	bound int64
}

func (s *search) proved() bool { return s.bound >= s.peak }

// offer takes an order if it is better than the best.
func (s *search) offer(order []int) bool {
	peak, _ := s.graph.Peak(order)
	if s.order != nil && peak >= s.peak {
		return false
	}
	s.order, s.peak = order, peak
	return true
}

func size(g *dag.Graph) float64 {
	return float64(g.Len() + len(g.Preds.Items) + len(g.Shared.Readers.Items))
}

// Quick returns the best of the greedy orders. It takes O(n log n).
func Quick(g *dag.Graph) []int {
	s := search{graph: g}
	for order := range Starts(g) {
		s.offer(order)
	}
	return s.order
}

// Search returns an order with no higher a peak than the given one, and a peak that no order
// beats. Effort scales the number of steps.
func Search(g *dag.Graph, start []int, effort float64) (order []int, bound int64) {
	whole := search{graph: g}
	whole.offer(start)
	if g.Len() > large && !mayShrink(g) {
		whole.improve(effort)
		return whole.order, whole.bound
	}
	small, members := reduce(g, newBudget(effort*(reduceSteps+min(600*size(g), 80e6+50*size(g)))))
	s := search{graph: small}
	if small.Len() <= large || small.Len() < g.Len()/2 {
		s.offer(Quick(small))
	}
	s.offer(freeEarly(small, follow(small, members, start)))
	s.improve(effort)

	order = make([]int, 0, g.Len())
	for _, run := range s.order {
		for _, task := range members.At(run) {
			order = append(order, int(task))
		}
	}
	whole.offer(order)
	return whole.order, s.bound
}

// improve works on the order and the bound until they meet, or the steps run out.
func (s *search) improve(effort float64) {
	n := size(s.graph)
	s.exact(newBudget(effort * exactSteps / 32)) // most small graphs end here
	s.cuts(newBudget(effort * (cutSteps + 30*n)))
	if s.graph.Len() <= large {
		s.anneal(effort * min(annealSteps, 1e4*n*math.Sqrt(n)))
	} else {
		s.anneal(effort * (annealSteps/3 + 10*n))
	}
	s.exact(newBudget(effort * exactSteps))
	s.cuts(newBudget(effort * cutSteps / 2))
}

// follow returns an order of the reduced graph that is like one of the whole.
func follow(small *dag.Graph, members dag.Lists, order []int) []int {
	rank := dag.Ranks(order)
	return small.Greedy(func(run, _ int) (sum int64) {
		for _, task := range members.At(run) {
			sum += int64(rank[task])
		}
		return sum / int64(max(1, len(members.At(run))))
	})
}
