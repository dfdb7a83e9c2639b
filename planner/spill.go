package planner

import (
	"slices"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
	"github.com/bonsai-sched/bonsai/planner/internal/spill"
	"github.com/bonsai-sched/bonsai/planner/internal/traversal"
)

// spillable marks the outputs that could wait on disk. One that a running task reads
// cannot be taken from it.
func (g *Graph) spillable() []bool {
	marks := make([]bool, g.NumOutputs())
	for output := range marks {
		for _, reader := range g.Readers(output) {
			state := g.State(int(reader))
			if state != Finished {
				marks[output] = state == Pending && g.Output(output) > 0
			}
			if state == Running {
				break
			}
		}
	}
	return marks
}

// chooseSpills returns the graph with few enough bytes in memory to fit in the budget,
// which must be possible. Choosing the fewest is NP-hard even for a given order, so
// it tries the orders that suit the two extremes: nothing on disk, and everything.
func chooseSpills(g *Graph, opts Options) *problem {
	memory, disk := g.inMemory(), g.onDisk()
	number := memory.numbers(memory.graph)
	var outputs []spill.Output
	var buffer []int32
	for output, may := range disk.spilled {
		if may {
			producer, _ := g.producer(output)
			o := spill.Output{ID: output, Bytes: g.Output(output), Producer: int(number[producer])}
			for _, reader := range g.unfinished(g.Readers(output), &buffer) {
				o.Readers = append(o.Readers, number[reader])
			}
			outputs = append(outputs, o)
		}
	}
	var best *spill.Choice
	var order []int
	for _, s := range []traversal.Sequence{
		memory.orders.DepthFirst(), memory.orders.Least(opts.Effort), disk.orders.DepthFirst(), disk.orders.Least(opts.Effort),
	} {
		if c := spill.Choose(memory.graph, outputs, s.Order, opts.limit()-SpillBuffers); c != nil && (best == nil || c.Bytes < best.Bytes) {
			best, order = c, s.Order
		}
	}
	p := &problem{source: g, spilled: make([]bool, g.NumOutputs())}
	for _, output := range best.IDs {
		p.spilled[output] = true
	}
	p.graph = p.lower(opts.SpillRate)
	p.orders = traversal.NewOrders(p.graph, order) // a new search might not find it again
	return p
}

// addSpillTime lengthens the tasks that write or read spilled outputs.
func (p *problem) addSpillTime(g *dag.Graph, rate float64) {
	g.Work, g.Divisible = slices.Clone(g.Work), slices.Clone(g.Divisible)
	lengthen := func(id int, by float64) {
		_, shared := g.Split(id)
		g.Work[id] += by
		g.Divisible.Set(id, shared/g.Work[id], len(g.Work))
	}
	for output, spilled := range p.spilled {
		if !spilled {
			continue
		}
		time := float64(p.source.Output(output)) / rate
		producer, _ := p.source.producer(output)
		lengthen(producer, time)
		for _, reader := range p.source.Readers(output) {
			lengthen(int(reader), time)
		}
	}
}
