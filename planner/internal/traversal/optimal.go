package traversal

import (
	"slices"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
	"github.com/bonsai-sched/bonsai/planner/internal/heap"
)

// Optimal returns an order of a forest with the least peak of all. Its restriction to any
// subtree is optimal for that subtree.
//
// A subtree's order is cut into segments that are never worth interrupting, each of
// which climbs to a hill and drops to a valley. Siblings interleave best with their
// segments sorted by that drop, furthest first, and a parent joins the segments
// before it for as long as it would otherwise sort ahead of them. Liu merges sorted
// lists, in O(n²). Since a parent only ever looks at the last segment, a heap will
// do, and pouring the smaller heaps into the largest gives O(n log² n).
//
// Where bytes are held from the start, a segment can end lower than it began; see [urgency].
//
// Liu, "An application of generalized tree pebbling to sparse matrix
// factorization", SIAM J. Algebraic Discrete Methods 8(3), 1987.
func Optimal(f *dag.Graph) []int {
	visit := largestFirst(f)
	n := f.Len()
	s := segments{
		stack: make(heap.Min[int64], 0, n), count: make([]int32, n),
		net: make([]int64, n), head: make([]int32, n), next: make([]int32, n),
	}
	g := f.Renumber(visit)
	for task := range n {
		s.add(task, g.Preds.At(task), g.Give.At(task), g.Net(task))
	}
	sortByUrgency(s.stack)
	order := make([]int, 0, n)
	for _, last := range slices.Backward(s.stack) {
		for task := s.head[last.Task]; int(task) != last.Task; task = s.next[task] {
			order = append(order, visit[task])
		}
		order = append(order, visit[last.Task])
	}
	return order
}

// segments holds the segments of the subtrees in progress. Each is named after its
// last task and keyed by its urgency.
type segments struct {
	stack heap.Min[int64] // the subtrees' heaps end to end, the largest sibling's first
	count []int32         // the size of a subtree's heap
	net   []int64         // a segment's valley, from where it began
	head  []int32         // a segment's first task
	next  []int32         // the following task in a segment
}

// add merges the heaps of a task's inputs, and ends the result with the task.
func (s *segments) add(task int, inputs []int32, drop, net int64) {
	base, largest := len(s.stack), 0
	for _, input := range slices.Backward(inputs) {
		largest = int(s.count[input])
		base -= largest
	}
	s.net[task], s.head[task] = net, int32(task)
	joins := func(last heap.Item[int64]) bool {
		if urgency(drop, s.net[task]) < last.Key {
			return false
		}
		drop = max(drop, dropOf(last.Key, s.net[last.Task])-s.net[task])
		s.net[task] += s.net[last.Task]
		s.next[last.Task], s.head[task] = s.head[task], s.head[last.Task]
		return true
	}

	h := s.stack[base:]
	if len(h) > 2*largest+wide {
		// A sorted list is a heap too, and far quicker to take much from.
		sortByUrgency(h)
		joined := 0
		for joined < len(h) && joins(h[joined]) {
			joined++
		}
		h = h[:copy(h, h[joined:])]
	} else {
		h = h[:largest]
		for _, item := range s.stack[base+largest:] {
			h.Push(item.Key, item.Task)
		}
		for len(h) > 0 && joins(h[0]) {
			h.Pop()
		}
	}
	h.Push(urgency(drop, s.net[task]), task)
	s.count[task] = int32(len(h))
	s.stack = s.stack[:base+len(h)]
}

// wide is the number of segments from which sorting beats a heap.
const wide = 512

// sortByUrgency puts segments in the order in which a heap would give them up.
func sortByUrgency(h heap.Min[int64]) {
	order := dag.Identity(len(h))
	heap.Sort(order, func(i int) uint64 { return uint64(h[i].Task) })
	heap.Sort(order, func(i int) uint64 { return uint64(h[i].Key) })
	unsorted := slices.Clone(h)
	for i, from := range order {
		h[i] = unsorted[from]
	}
}

// largestFirst returns a postorder that visits each task's largest input first.
func largestFirst(f *dag.Graph) []int {
	layout := newLayout(f)
	var inputs []int32
	for task := range f.Len() {
		inputs = append(inputs[:0], f.Preds.At(task)...)
		for i, input := range inputs {
			if layout.size[input] > layout.size[inputs[0]] {
				inputs[0], inputs[i] = input, inputs[0]
			}
		}
		layout.arrange(task, inputs)
	}
	return layout.order(roots(f))
}
