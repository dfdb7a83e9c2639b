package leastpeak

import (
	"math"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
	"github.com/bonsai-sched/bonsai/planner/internal/heap"
)

// cuts raises the lower bound, and may find a better order on the way.
//
// When a task starts, its ancestors have run and its descendants have not. The least that
// can be held then, over all choices for the other tasks, is a minimum cut. No order peaks
// lower than that plus what the task takes. Only tasks that stand above the bound in the
// best order can raise it, so they are tried from the highest down.
func (s *search) cuts(steps *budget) {
	if s.proved() {
		return
	}
	g := s.graph
	c, tried := newCutter(g, steps), make([]bool, g.Len())
	for improved := true; improved; {
		var highest heap.Min[int64]
		run := newState(g)
		for _, task := range s.order {
			if level := run.held + g.Take.At(task); level > s.bound && !tried[task] {
				highest.Push(-level, task)
			}
			run.run(task)
		}
		for improved = false; !improved && len(highest) > 0 && -highest[0].Key > s.bound && steps.left(); {
			task := highest.Pop().Task
			tried[task], s.bound = true, max(s.bound, c.least(task)+g.Take.At(task))
			improved = steps.left() && s.offer(c.around(task, s.order))
		}
	}
}

// A cutter finds the closed set of least weight, by Picard's reduction to a maximum flow.
// Its nodes are the tasks, and then the releases of the shared outputs. Bytes that a node
// frees flow back along the links, to be matched with bytes that another takes.
type cutter struct {
	graph  *dag.Graph
	steps  *budget
	preds  dag.Lists // a link is an index of its Items
	succs  dag.Lists // of links
	owner  []int32   // by link
	flow   []int64   // by link
	excess []int64
	side   []side
	level  []int32
	arc    []int32 // how many of a node's links are used up in this phase
	queue  []int32
}

type side uint8

const (
	open side = iota
	before
	after
)

func newCutter(g *dag.Graph, steps *budget) *cutter {
	n := g.Len() + len(g.Shared.Bytes)
	c := &cutter{
		graph: g, steps: steps, preds: dag.NewLists(n, len(g.Preds.Items)+len(g.Shared.Readers.Items)),
		excess: make([]int64, n), side: make([]side, n), level: make([]int32, n), arc: make([]int32, n),
	}
	c.owner = make([]int32, 0, cap(c.preds.Items))
	for v := range n {
		if v < g.Len() {
			c.preds.Items = append(c.preds.Items, g.Preds.At(v)...)
		} else {
			c.preds.Items = append(c.preds.Items, g.Shared.Readers.At(v-g.Len())...)
		}
		for c.preds.End(); len(c.owner) < len(c.preds.Items); {
			c.owner = append(c.owner, int32(v))
		}
	}
	c.succs, c.flow = (&dag.Lists{Items: c.preds.Items}).Transpose(n), make([]int64, len(c.owner))
	return c
}

// least returns the least that is held when a task starts, or less if the steps run out.
func (c *cutter) least(task int) int64 {
	c.classify(task)
	clear(c.flow)
	held := c.graph.Held
	for v, side := range c.side {
		var net int64
		if output := v - c.graph.Len(); output >= 0 {
			net = -c.graph.Shared.Bytes[output]
		} else {
			net = c.graph.Net(v)
		}
		if c.excess[v] = 0; side == before {
			held += net
		} else if side == open {
			c.excess[v] = -net
		}
	}
	for c.steps.left() && c.layer() {
		for v, level := range c.level {
			if level == 1 {
				c.drain(int32(v))
			}
		}
	}
	for _, excess := range c.excess {
		held -= max(0, excess)
	}
	return held
}

func (c *cutter) classify(task int) {
	clear(c.side)
	c.side[task] = after
	for v := task + 1; v < len(c.side); v++ {
		for _, u := range c.preds.At(v) {
			if c.side[u] == after {
				c.side[v] = after
			}
		}
	}
	for v := task; v >= 0; v-- {
		if c.side[v] != open {
			for _, u := range c.preds.At(v) {
				c.side[u] = before
			}
		}
	}
	c.steps.spend(8*len(c.side) + 2*len(c.flow))
}

// neighbour returns where a node's i-th link leads, which link that is, and how much more can
// flow over it. The node is -1 if there are no more.
func (c *cutter) neighbour(v, i int32) (u, link int32, room int64) {
	link = c.preds.First[v] + i
	if link < c.preds.First[v+1] {
		return c.preds.Items[link], link, math.MaxInt64
	}
	if i = link - c.preds.First[v+1]; int(i) >= len(c.succs.At(int(v))) {
		return -1, 0, 0
	}
	link = c.succs.At(int(v))[i]
	return c.owner[link], link, c.flow[link]
}

// layer numbers the nodes by their distance from an excess, from 1, as Dinic's algorithm
// does. It reports whether it reached a node that lacks any.
func (c *cutter) layer() (reached bool) {
	clear(c.level)
	clear(c.arc)
	c.queue = c.queue[:0]
	for v, excess := range c.excess {
		if excess > 0 {
			c.level[v], c.queue = 1, append(c.queue, int32(v))
		}
	}
	c.steps.spend(len(c.level))
	for next := 0; next < len(c.queue); next++ {
		v := c.queue[next]
		reached = reached || c.excess[v] < 0
		for i := int32(0); ; i++ {
			u, _, room := c.neighbour(v, i)
			if u < 0 {
				c.steps.spend(2 + 2*int(i))
				break
			}
			if room > 0 && c.level[u] == 0 && c.side[u] == open {
				c.level[u], c.queue = c.level[v]+1, append(c.queue, u)
			}
		}
	}
	return reached
}

// drain sends a node's excess down the layers for as long as there is a path.
func (c *cutter) drain(source int32) {
	path := append(c.queue[:0], source)
	for len(path) > 0 && c.excess[source] > 0 && c.steps.left() {
		c.steps.spend(3)
		v := path[len(path)-1]
		if c.excess[v] < 0 {
			c.augment(path)
			path = path[:1]
			continue
		}
		switch u, _, room := c.neighbour(v, c.arc[v]); {
		case u < 0:
			c.level[v], path = -1, path[:len(path)-1]
		case room > 0 && c.level[u] == c.level[v]+1:
			path = append(path, u)
		default:
			c.arc[v]++
		}
	}
}

func (c *cutter) augment(path []int32) {
	first, last := path[0], path[len(path)-1]
	bytes := min(c.excess[first], -c.excess[last])
	for _, v := range path[:len(path)-1] {
		_, _, room := c.neighbour(v, c.arc[v])
		bytes = min(bytes, room)
	}
	for _, v := range path[:len(path)-1] {
		if _, link, _ := c.neighbour(v, c.arc[v]); c.owner[link] == v {
			c.flow[link] += bytes
		} else {
			c.flow[link] -= bytes
		}
	}
	c.excess[first] -= bytes
	c.excess[last] += bytes
	c.steps.spend(4 * len(path))
}

// around rearranges an order so that the task starts at the cut that was just found: what
// an excess can still reach goes before it.
func (c *cutter) around(task int, order []int) []int {
	early := func(v int) bool { return c.side[v] == before || c.level[v] > 0 }
	moved := make([]int, 0, len(order))
	for _, v := range order {
		if early(v) {
			moved = append(moved, v)
		}
	}
	moved = append(moved, task)
	for _, v := range order {
		if !early(v) && v != task {
			moved = append(moved, v)
		}
	}
	return moved
}
