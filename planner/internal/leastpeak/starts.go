package leastpeak

import (
	"iter"
	"slices"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
	"github.com/bonsai-sched/bonsai/planner/internal/heap"
)

// Starts yields orders to start from, the likeliest first. Each is the best for some kind
// of graph, and several times worse than the best for another.
func Starts(g *dag.Graph) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		for _, start := range []func(*dag.Graph) []int{
			DepthFirst,
			func(g *dag.Graph) []int { return dag.Identity(g.Len()) },
			oldestFirst,
			neediestFirst,
			func(g *dag.Graph) []int { return g.Greedy(func(_, when int) int64 { return -int64(when) }) },
			func(g *dag.Graph) []int { return g.Greedy(func(task, _ int) int64 { return g.Take.At(task) }) },
			func(g *dag.Graph) []int { return g.Greedy(func(task, _ int) int64 { return g.Net(task) }) },
			func(g *dag.Graph) []int { return g.Greedy(func(_, when int) int64 { return int64(when) }) },
		} {
			if !yield(freeEarly(g, start(g))) {
				return
			}
		}
	}
}

// A walk lists tasks depth first.
type walk struct {
	preds dag.Lists
	seen  []bool
	order []int
	stack []frame
}

type frame struct{ task, next int32 }

func newWalk(g *dag.Graph, preds dag.Lists) *walk {
	return &walk{preds: preds, seen: make([]bool, g.Len()), order: make([]int, 0, g.Len())}
}

// reach lists a task, after those that it waits for, unless it is listed.
func (w *walk) reach(task int) {
	if w.seen[task] {
		return
	}
	w.seen[task], w.stack = true, append(w.stack, frame{task: int32(task)})
	for len(w.stack) > 0 {
		top := &w.stack[len(w.stack)-1]
		preds := w.preds.At(int(top.task))
		if int(top.next) == len(preds) {
			w.order, w.stack = append(w.order, int(top.task)), w.stack[:len(w.stack)-1]
			continue
		}
		pred := preds[top.next]
		if top.next++; !w.seen[pred] {
			w.seen[pred], w.stack = true, append(w.stack, frame{task: pred})
		}
	}
}

// DepthFirst returns the order in which a recursive program would compute the roots.
func DepthFirst(g *dag.Graph) []int {
	w := newWalk(g, g.Preds)
	for _, root := range g.Roots {
		w.reach(root)
	}
	return w.order
}

// neediestFirst is depth first by Sethi and Ullman's rule, as if no output were shared.
func neediestFirst(g *dag.Graph) []int {
	preds := dag.Lists{First: g.Preds.First, Items: slices.Clone(g.Preds.Items)}
	drop, residue := make([]float64, g.Len()), make([]float64, g.Len())
	for task := range g.Len() {
		list := preds.At(task)
		heap.Sort(list, func(pred int32) uint64 { return heap.DescendingFloat(drop[pred]) })
		var held, peak float64
		for _, pred := range list {
			peak = max(peak, held+residue[pred]+drop[pred])
			held += residue[pred] / float64(len(g.Succs.At(int(pred))))
		}
		peak = max(peak, held+float64(g.Take.At(task)))
		held += float64(g.Net(task))
		for _, output := range g.Shared.Reads.At(task) {
			held -= float64(g.Shared.Bytes[output]) / float64(len(g.Shared.Readers.At(int(output))))
		}
		residue[task] = max(0, held)
		drop[task] = peak - residue[task]
	}
	roots := slices.Clone(g.Roots)
	heap.Sort(roots, func(root int) uint64 { return heap.DescendingFloat(drop[root]) })
	w := newWalk(g, preds)
	for _, root := range roots {
		w.reach(root)
	}
	return w.order
}

// oldestFirst finishes what it has begun: of the tasks that wait for one that is done, it
// works depth first towards that which seems to lack the least, and else the oldest.
func oldestFirst(g *dag.Graph) []int {
	// A task's cost counts the paths to it, which in a tree is the size of its subtree.
	cost, lack := make([]float64, g.Len()), make([]float64, g.Len())
	for task := range cost {
		for _, pred := range g.Preds.At(task) {
			lack[task] += cost[pred]
		}
		cost[task] = min(1+lack[task], float64(g.Len()))
	}
	var goals heap.Min[float64]
	w, done := newWalk(g, g.Preds), 0
	for _, next := range DepthFirst(g) {
		for w.reach(next); ; w.reach(goals.Pop().Task) {
			for ; done < len(w.order); done++ {
				task := w.order[done]
				for _, succ := range g.Succs.At(task) {
					if lack[succ] -= cost[task]; !w.seen[succ] {
						goals.Push(lack[succ], int(succ))
					}
				}
			}
			if len(goals) == 0 {
				break
			}
		}
	}
	return w.order
}

// freeEarly follows an order, but runs at once any task that frees at least as much as it
// takes, if that fits under the order's peak. The peak cannot rise.
func freeEarly(g *dag.Graph, order []int) []int {
	peak, _ := g.Peak(order)
	s, moved := newState(g), make([]int, 0, len(order))
	var worth []int32 // looking at
	run := func(task int) {
		s.run(task)
		moved = append(moved, task)
		worth = append(worth, g.Succs.At(task)...)
		for _, output := range g.Shared.Reads.At(task) {
			if s.unread[output] == 1 {
				worth = append(worth, s.readers[output])
			}
		}
	}
	for _, task := range order {
		if s.ready(task) {
			run(task)
		}
		for len(worth) > 0 {
			next := int(worth[len(worth)-1])
			if worth = worth[:len(worth)-1]; s.ready(next) && s.net[next] <= 0 && s.held+g.Take.At(next) <= peak {
				run(next)
			}
		}
	}
	return moved
}
