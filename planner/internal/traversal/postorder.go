package traversal

import (
	"github.com/bonsai-sched/bonsai/planner/internal/dag"
	"github.com/bonsai-sched/bonsai/planner/internal/heap"
)

// Postorder returns the order of a forest with the least peak among those that finish each
// subtree before they begin another: siblings go by how far memory drops from their
// subtree's peak to its end, furthest first. It takes O(n log n).
//
// Liu, "On the storage requirement in the out-of-core multifrontal method for
// sparse factorization", ACM TOMS 12(3), 1986.
func Postorder(f *dag.Graph) []int {
	var drop, residue dag.Column[int64] // peak - residue, and what a subtree holds at its end
	var sorted []int32
	key := func(task int32) int64 { return urgency(drop.At(int(task)), residue.At(int(task))) }
	byUrgency := func(siblings []int32) []int32 {
		for i := 1; i < len(siblings); i++ {
			if key(siblings[i]) > key(siblings[i-1]) {
				sorted = append(sorted[:0], siblings...)
				heap.Sort(sorted, func(task int32) uint64 { return heap.Descending(key(task)) })
				return sorted
			}
		}
		return siblings
	}
	n := f.Len()
	layout := newLayout(f)
	for task := range n {
		inputs := byUrgency(f.Preds.At(task))
		layout.arrange(task, inputs)
		var held, peak int64
		for _, input := range inputs {
			held += residue.At(int(input))
			peak = max(peak, held+drop.At(int(input)))
		}
		peak = max(peak, held+f.Take.At(task))
		held += f.Net(task)
		residue.Set(task, held, n)
		drop.Set(task, peak-held, n)
	}
	return layout.order(byUrgency(roots(f)))
}

func roots(f *dag.Graph) []int32 {
	roots := make([]int32, len(f.Roots))
	for i, root := range f.Roots {
		roots[i] = int32(root)
	}
	return roots
}

// A layout turns an order among siblings into a postorder without walking the
// tree: a subtree's place follows from the sizes of those before it.
type layout struct {
	graph  *dag.Graph
	size   []int32
	offset []int32 // where the subtree begins within its parent's
}

func newLayout(f *dag.Graph) layout {
	return layout{f, make([]int32, f.Len()), make([]int32, f.Len())}
}

// arrange fixes the order of a task's inputs, which must be arranged already.
func (l layout) arrange(task int, inputs []int32) { l.size[task] = l.lineUp(inputs) + 1 }

func (l layout) lineUp(siblings []int32) (size int32) {
	for _, task := range siblings {
		l.offset[task] = size
		size += l.size[task]
	}
	return size
}

// order returns the postorder, and uses the layout up.
func (l layout) order(roots []int32) []int {
	order := make([]int, l.lineUp(roots))
	for task := len(order) - 1; task >= 0; task-- {
		if parent := l.graph.Parent(task); parent >= 0 {
			l.offset[task] += l.offset[parent]
		}
		order[l.offset[task]+l.size[task]-1] = task
	}
	return order
}
