package planner

import (
	"slices"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
	"github.com/bonsai-sched/bonsai/planner/internal/traversal"
)

// A problem is a graph, with some choice of outputs that wait on disk, in the form that
// the algorithms take. It remembers the sequential orders, which take long to find.
type problem struct {
	source  *Graph
	spilled []bool // by output; nil if nothing is
	graph   *dag.Graph
	orders  *traversal.Orders
}

func newProblem(source *Graph, spilled []bool) *problem {
	p := &problem{source: source, spilled: spilled}
	p.graph = p.lower(0)
	p.orders = traversal.NewOrders(p.graph)
	return p
}

// lower reduces the graph to what each unfinished task takes and gives. Spilling takes
// time if rate is not 0.
func (p *problem) lower(rate float64) *dag.Graph {
	s, n := p.source, p.source.Len()
	g := &dag.Graph{Shape: s.shape, Work: s.work, Divisible: s.divisible}
	for id := range n {
		scratch := s.Scratch(id)
		g.Take.Set(id, scratch+s.Keep(id), n)
		g.Give.Set(id, scratch, n)
	}
	p.lowerOutputs(g)
	for id, workers := range s.workers {
		if workers > 1 {
			if len(g.Extra) == 0 {
				g.Divisible = slices.Clone(g.Divisible)
			}
			g.Extra.Set(id, int32(workers-1), n)
			g.Divisible.Set(id, 0, n)
		}
	}
	if rate > 0 {
		p.addSpillTime(g, rate)
	}
	order := s.sorted
	if s.states != nil {
		order = s.settle(g)
	}
	if order != nil {
		return g.Renumber(order)
	}
	return g
}

// lowerOutputs has each output taken by its producer and given back by its readers.
func (p *problem) lowerOutputs(g *dag.Graph) {
	s, n := p.source, p.source.Len()
	add := func(c *dag.Column[int64], id int, bytes int64) { c.Set(id, c.At(id)+bytes, n) }
	var buffer []int32
	if !s.tree {
		g.Shared.Grow(min(s.NumOutputs(), len(s.inputs)/2), len(s.inputs))
	}
	for output := range s.NumOutputs() {
		size := s.Output(output)
		if size == 0 {
			continue
		}
		producer, _ := s.producer(output)
		add(&g.Take, producer, size)
		all := s.Readers(output)
		switch readers := s.unfinished(all, &buffer); {
		case len(all) == 0: // a result
		case len(readers) == 0 || p.isSpilled(output):
			add(&g.Give, producer, size)
			for _, reader := range readers {
				add(&g.Take, int(reader), size)
				add(&g.Give, int(reader), size)
			}
		case len(readers) == 1:
			add(&g.Give, int(readers[0]), size)
		default:
			g.Shared.Add(size, readers)
		}
	}
	g.Shared.Index(n)
}

// settle counts as held what finished and running tasks took, and returns the ids of the
// unfinished tasks, with predecessors first.
func (g *Graph) settle(lowered *dag.Graph) []int {
	for id, state := range g.states {
		switch state {
		case Finished:
			lowered.Held += lowered.Net(id)
		case Running:
			lowered.Held += lowered.Take.At(id)
			lowered.Take.Set(id, 0, g.Len())
			lowered.Running.Set(id, true, g.Len())
		}
	}
	order := slices.Clone(g.sorted)
	if order == nil {
		order = dag.Identity(g.Len())
	}
	return slices.DeleteFunc(order, func(id int) bool { return g.states[id] == Finished })
}

func (p *problem) isSpilled(output int) bool { return p.spilled != nil && p.spilled[output] }

// buffers returns the bytes held throughout for writing to disk.
func (p *problem) buffers() int64 {
	if p.spilled == nil {
		return 0
	}
	return SpillBuffers
}

// numbers returns each id's number in a graph, or -1 for a finished task.
func (p *problem) numbers(g *dag.Graph) []int32 {
	numbers := slices.Repeat([]int32{-1}, p.source.Len())
	for task := range g.Len() {
		numbers[g.Label(task)] = int32(task)
	}
	return numbers
}
