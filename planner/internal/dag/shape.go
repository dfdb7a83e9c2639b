package dag

import "github.com/bonsai-sched/bonsai/planner/internal/heap"

// Shape says which tasks wait for which. No list has a task twice.
type Shape struct {
	Preds, Succs Lists
	Roots        []int // the tasks without a successor
}

// FromParents returns the forest in which each task has the given successor, or none
// if that is -1. Predecessors are in increasing order.
func FromParents(parents []int32) Shape { return FromSuccs(Lists{Items: parents}, len(parents)) }

// FromSuccs returns the shape of n tasks with the given successors.
func FromSuccs(succs Lists, n int) Shape {
	if succs.First != nil || len(succs.Items) < n {
		succs = succs.compact(n)
	}
	return withRoots(succs.Transpose(n), succs)
}

// FromPreds returns the shape of n tasks with the given predecessors. Successors are
// in increasing order.
func FromPreds(preds Lists, n int) Shape { return withRoots(preds, preds.Transpose(n)) }

func withRoots(preds, succs Lists) Shape {
	s := Shape{Preds: preds, Succs: succs}
	for task := range s.Len() {
		if len(succs.At(task)) == 0 {
			s.Roots = append(s.Roots, task)
		}
	}
	return s
}

// Len returns the number of tasks.
func (s *Shape) Len() int { return s.Succs.Len() }

// OneSuccessor reports whether no task has two successors.
func (s *Shape) OneSuccessor() bool { return s.Succs.First == nil }

// Parent returns a task's first successor, or -1.
func (s *Shape) Parent(task int) int {
	if s.OneSuccessor() {
		return int(s.Succs.Items[task])
	}
	if succs := s.Succs.At(task); len(succs) > 0 {
		return int(succs[0])
	}
	return -1
}

// Degrees returns each task's number of predecessors.
func (s *Shape) Degrees() []int32 {
	degrees := make([]int32, s.Len())
	for task := range degrees {
		degrees[task] = int32(len(s.Preds.At(task)))
	}
	return degrees
}

// Sorted returns the tasks, each after its predecessors. Those on a cycle or after one
// are left out.
func (s *Shape) Sorted() []int {
	order := make([]int, 0, s.Len())
	waiting := s.Degrees()
	for next := range waiting {
		if waiting[next] > 0 {
			continue
		}
		at := len(order)
		for order = append(order, next); at < len(order); at++ {
			for _, succ := range s.Succs.At(order[at]) {
				if waiting[succ]--; waiting[succ] == 0 && int(succ) < next {
					order = append(order, int(succ))
				}
			}
		}
	}
	return order
}

// Greedy returns the order that always takes the ready task with the least key, which may
// depend on when it became ready.
func (s *Shape) Greedy(key func(task, when int) int64) []int {
	var ready heap.Min[int64]
	order, waiting := make([]int, 0, s.Len()), s.Degrees()
	for task, count := range waiting {
		if count == 0 {
			ready.Push(key(task, 0), task)
		}
	}
	for len(ready) > 0 {
		task := ready.Pop().Task
		order = append(order, task)
		for _, succ := range s.Succs.At(task) {
			if waiting[succ]--; waiting[succ] == 0 {
				ready.Push(key(int(succ), len(order)), int(succ))
			}
		}
	}
	return order
}

// Heaviest returns, in a forest, each task's input with the most tasks under it, or -1
// for a leaf. A walk from any task to its root leaves such edges at most log₂ n times.
// Tasks must be numbered after their inputs.
func (s *Shape) Heaviest() []int32 {
	heaviest, sizes := make([]int32, s.Len()), make([]int32, s.Len())
	for task := range heaviest {
		best := int32(-1)
		sizes[task] = 1
		for _, input := range s.Preds.At(task) {
			sizes[task] += sizes[input]
			if best < 0 || sizes[input] > sizes[best] {
				best = input
			}
		}
		heaviest[task] = best
	}
	return heaviest
}
