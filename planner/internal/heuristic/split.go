package heuristic

import (
	"slices"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
	"github.com/bonsai-sched/bonsai/planner/internal/heap"
)

// A subtree is a root, keyed by minus its total work so that heaps yield the
// heaviest first.
type subtree = heap.Item[float64]

// splitSubtrees is the paper's Algorithm 2. It keeps taking the root off the
// heaviest subtree, and returns the subtrees, heaviest first, of the step at which
// ParSubtrees would end soonest. By the paper's Lemma 1 no splitting does better.
func splitSubtrees(g *dag.Graph, workers int) []subtree {
	s := splitter{graph: g, total: g.SubtreeWork(), workers: workers}
	for _, root := range g.Roots {
		s.add(root)
	}
	// The makespan is the total work less what runs beside the heaviest subtree.
	var split []int
	best, bestSteps := s.beside(), 0
	for {
		head := s.top[0]
		// Subtrees only get lighter: stop once p-1 of the heaviest would not do better.
		if -head.Key <= g.Work[head.Task] || -head.Key*float64(workers-1) <= best {
			break
		}
		split = append(split, head.Task)
		s.splitHead()
		if beside := s.beside(); beside > best {
			best, bestSteps = beside, len(split)
		}
	}
	return s.subtreesAfter(split[:bestSteps])
}

type splitter struct {
	graph   *dag.Graph
	total   []float64
	workers int
	top     []subtree         // the p heaviest, in order
	topWork float64           // their sum
	surplus heap.Min[float64] // the others
}

func (s *splitter) beside() float64 { return s.topWork + s.top[0].Key }

func (s *splitter) compare(a, b subtree) int {
	switch {
	case a.Key < b.Key:
		return -1
	case a.Key > b.Key:
		return 1
	case s.graph.Work[a.Task] > s.graph.Work[b.Task]:
		return -1
	case s.graph.Work[a.Task] < s.graph.Work[b.Task]:
		return 1
	}
	return a.Task - b.Task
}

func (s *splitter) add(root int) {
	item := subtree{Key: -s.total[root], Task: root}
	if len(s.top) == s.workers && s.compare(item, s.top[s.workers-1]) > 0 {
		s.surplus.Push(item.Key, root)
		return
	}
	at, _ := slices.BinarySearchFunc(s.top, item, s.compare)
	s.top = slices.Insert(s.top, at, item)
	s.topWork -= item.Key
	if len(s.top) > s.workers {
		last := s.top[s.workers]
		s.top = s.top[:s.workers]
		s.topWork += last.Key
		s.surplus.Push(last.Key, last.Task)
	}
}

func (s *splitter) splitHead() {
	head := s.top[0]
	s.top = slices.Delete(s.top, 0, 1)
	s.topWork += head.Key
	if len(s.surplus) > 0 {
		s.add(s.surplus.Pop().Task)
	}
	inputs := s.graph.Preds.At(head.Task)
	s.surplus = slices.Grow(s.surplus, len(inputs))
	for _, input := range inputs {
		s.add(int(input))
	}
}

// subtreesAfter returns what is left once the given tasks are taken off the top.
func (s *splitter) subtreesAfter(split []int) []subtree {
	gone := make([]bool, s.graph.Len())
	roots := slices.Clone(s.graph.Roots)
	for _, task := range split {
		gone[task] = true
		for _, input := range s.graph.Preds.At(task) {
			roots = append(roots, int(input))
		}
	}
	roots = slices.DeleteFunc(roots, func(task int) bool { return gone[task] })
	heap.Sort(roots, func(task int) uint64 { return heap.DescendingFloat(s.graph.Work[task]) })
	heap.Sort(roots, func(task int) uint64 { return heap.DescendingFloat(s.total[task]) })
	subtrees := make([]subtree, len(roots))
	for i, root := range roots {
		subtrees[i] = subtree{Key: -s.total[root], Task: root}
	}
	return subtrees
}
