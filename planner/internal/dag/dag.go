// Package dag is the problem as the planner's algorithms see it.
//
// A task takes some bytes when it starts and gives some back when it finishes.
// Scratch, outputs, kept bytes and outputs that wait on disk all reduce to those two
// numbers, so no algorithm has to know about them. Only an output with several readers
// does not, since the order decides which of them gives it back.
package dag

import "slices"

// A Graph is a set of weighted tasks, each numbered after its predecessors: a loop
// upwards visits inputs first, a loop downwards readers first. It is not changed once
// built.
type Graph struct {
	Shape
	Work       []float64
	Divisible  Column[float64] // the share of Work that idle workers can split
	Extra      Column[int32]   // the workers that a task holds besides its first
	Take, Give Column[int64]
	Shared     Shared
	Held       int64        // before any task starts
	Running    Column[bool] // such a task waits for none, and what it took is in Held
	Labels     []int32      // each task's id in the user's graph; nil if it is the same
}

// Label returns a task's id in the user's graph.
func (g *Graph) Label(task int) int {
	if g.Labels == nil {
		return task
	}
	return int(g.Labels[task])
}

// IsForest reports whether no task has two successors and no output two readers.
func (g *Graph) IsForest() bool { return g.OneSuccessor() && len(g.Shared.Bytes) == 0 }

// IsTree reports whether the algorithms that deal out subtrees apply.
func (g *Graph) IsTree() bool { return g.IsForest() && len(g.Extra) == 0 && len(g.Running) == 0 }

// Width returns how many of the given workers a task holds.
func (g *Graph) Width(task, workers int) int { return min(1+int(g.Extra.At(task)), workers) }

// Net returns by how much running a task changes the bytes held, shared inputs aside.
func (g *Graph) Net(task int) int64 { return g.Take.At(task) - g.Give.At(task) }

// Renumber returns the same graph with order[i] as task i. Besides making ranks and
// numbers one thing, it puts tasks that run together side by side in memory. The order
// may leave out tasks that read no shared output.
func (g *Graph) Renumber(order []int) *Graph {
	n := len(order)
	if n == g.Len() && slices.IsSorted(order) {
		return g
	}
	rank, labels := make([]int32, g.Len()), make([]int32, n)
	if n < len(rank) {
		for task := range rank {
			rank[task] = -1
		}
	}
	for i, task := range order {
		rank[task], labels[i] = int32(i), int32(g.Label(task))
	}
	return &Graph{
		Shape:     g.renumberShape(order, rank),
		Work:      Column[float64](g.Work).gather(order),
		Divisible: g.Divisible.gather(order),
		Extra:     g.Extra.gather(order),
		Take:      g.Take.gather(order),
		Give:      g.Give.gather(order),
		Shared:    g.renumberShared(order),
		Held:      g.Held,
		Running:   g.Running.gather(order),
		Labels:    labels,
	}
}

func (g *Graph) renumberShape(order []int, rank []int32) Shape {
	if !g.OneSuccessor() {
		succs := g.Succs.Gather(order, rank)
		for task := range order {
			slices.Sort(succs.At(task))
		}
		return FromSuccs(succs, len(order))
	}
	parents := make([]int32, len(order))
	for i, task := range order {
		if parents[i] = g.Succs.Items[task]; parents[i] >= 0 {
			parents[i] = rank[parents[i]]
		}
	}
	return FromParents(parents)
}

func (g *Graph) renumberShared(order []int) Shared {
	if len(g.Shared.Bytes) == 0 {
		return Shared{}
	}
	reads := g.Shared.Reads.Gather(order, nil)
	return Shared{g.Shared.Bytes, reads.Transpose(len(g.Shared.Bytes)), reads}
}

// Translate returns an order of another numbering of this graph, in this one.
func (g *Graph) Translate(other *Graph, order []int) []int {
	var number Column[int32] // by label
	for task := g.Len() - 1; task >= 0; task-- {
		number.Set(g.Label(task), int32(task), 2*g.Label(task)+1)
	}
	translated := make([]int, len(order))
	for i, task := range order {
		translated[i] = int(number.At(other.Label(task)))
	}
	return translated
}

// RunningFirst returns the order with the running tasks moved to its front. As they
// only give bytes back, its peak does not rise.
func (g *Graph) RunningFirst(order []int) []int {
	if len(g.Running) == 0 {
		return order
	}
	moved := make([]int, 0, len(order))
	for _, running := range []bool{true, false} {
		for _, task := range order {
			if g.Running.At(task) == running {
				moved = append(moved, task)
			}
		}
	}
	return moved
}

// Peak returns the most bytes held when the tasks run one at a time in the given
// order, and the position in it at which that first happens.
func (g *Graph) Peak(order []int) (peak int64, at int) {
	held, unread := g.Held, g.Shared.Unread()
	for i, task := range order {
		if held += g.Take.At(task); held > peak {
			peak, at = held, i
		}
		held -= g.Give.At(task) + unread.Finish(task)
	}
	return peak, at
}

// SubtreeWork returns, in a forest, the total work of each task's subtree.
func (g *Graph) SubtreeWork() []float64 {
	total := make([]float64, g.Len())
	for task, parent := range g.Succs.Items {
		total[task] += g.Work[task]
		if parent >= 0 {
			total[parent] += total[task]
		}
	}
	return total
}

// Load returns the total of each task's work times the workers that it holds.
func (g *Graph) Load(workers int) (load float64) {
	for task, work := range g.Work {
		load += float64(work * float64(g.Width(task, workers)))
	}
	return load
}

// Shortest returns a task's duration when it has all the workers to itself.
func (g *Graph) Shortest(task, workers int) float64 {
	serial, shared := g.Split(task)
	return serial + shared/float64(workers)
}

// Split divides a task's work into what one worker must do and what many can.
func (g *Graph) Split(task int) (serial, shared float64) {
	// The conversion forbids a fused multiply-add, which only some processors have.
	shared = float64(g.Work[task] * g.Divisible.At(task))
	return g.Work[task] - shared, shared
}

// Depths returns the least time from each task's start to the finish of all that waits
// for it.
func (g *Graph) Depths(workers int) []float64 {
	depths := make([]float64, g.Len())
	for task := g.Len() - 1; task >= 0; task-- {
		var after float64
		for _, succ := range g.Succs.At(task) {
			if depths[succ] > after {
				after = depths[succ]
			}
		}
		depths[task] = g.Shortest(task, workers) + after
	}
	return depths
}

// MakespanBound returns a time that no schedule beats, whatever its memory.
func (g *Graph) MakespanBound(workers int) float64 {
	return max(g.Load(workers)/float64(workers), slices.Max(g.Depths(workers)))
}

// Identity returns the order 0, 1, …, n-1.
func Identity(n int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	return order
}

// Ranks returns each task's position in an order.
func Ranks(order []int) []int32 {
	ranks := make([]int32, len(order))
	for i, task := range order {
		ranks[task] = int32(i)
	}
	return ranks
}
