package leastpeak

import (
	"slices"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
)

// exactTasks is the size of the largest graph that is searched exhaustively.
const exactTasks = 128

// A taskSet has a bit for each task.
type taskSet [exactTasks / 64]uint64

func (s *taskSet) flip(task int) { s[task/64] ^= 1 << (task % 64) }

// exact improves on the best order by branch and bound, and proves it to be the best if the
// steps last. What is held depends only on which tasks have run, so a set from which there
// is no way on is explored once.
func (s *search) exact(steps *budget) {
	g := s.graph
	if g.Len() > exactTasks {
		return
	}
	b := brancher{graph: g, state: newState(g), guide: s.order, dead: map[taskSet]struct{}{}}
	from := 0 // where in the guide to look for the next task
	for steps.left() && !s.proved() {
		steps.spend(g.Len() + 32)
		if len(b.path) == g.Len() {
			s.offer(b.order())
			for len(b.path) > 0 {
				b.pop()
			}
			continue
		}
		if at, forced := b.choose(from, s.peak); at >= 0 {
			b.push(choice{at, forced})
			from = 0
			if _, dead := b.dead[b.done]; !dead {
				continue
			}
		} else if len(b.path) == 0 {
			s.bound = s.peak
			return
		}
		b.dead[b.done] = struct{}{}
		if last := b.pop(); last.forced {
			from = g.Len()
		} else {
			from = last.at + 1
		}
	}
}

type brancher struct {
	graph *dag.Graph
	*state
	guide []int // the order in which to try tasks
	path  []choice
	done  taskSet
	dead  map[taskSet]struct{}
}

type choice struct {
	at     int  // in the guide
	forced bool // no other need be tried
}

// choose returns a task that can run now and stay below peak, or -1. One that frees as much
// as it takes can do no harm.
func (b *brancher) choose(from int, peak int64) (at int, forced bool) {
	at = -1
	for i, task := range slices.Backward(b.guide[from:]) {
		if b.ready(task) && b.held+b.graph.Take.At(task) < peak {
			if at = from + i; b.net[task] <= 0 {
				return at, true
			}
		}
	}
	return at, false
}

func (b *brancher) push(c choice) {
	b.path = append(b.path, c)
	b.run(b.guide[c.at])
	b.done.flip(b.guide[c.at])
}

func (b *brancher) pop() choice {
	c := b.path[len(b.path)-1]
	b.path = b.path[:len(b.path)-1]
	b.undo(b.guide[c.at])
	b.done.flip(b.guide[c.at])
	return c
}

func (b *brancher) order() []int {
	order := make([]int, len(b.path))
	for i, c := range b.path {
		order[i] = b.guide[c.at]
	}
	return order
}
