package banker

import (
	"iter"
	"slices"

	"github.com/bonsai-sched/bonsai/planner"
)

// MaxSize is the most bytes that a buffer may ask for. It keeps sums from overflowing.
const MaxSize = 1 << 50

// A Buffer is one of a task's own: Scratch, Keep, or an output's index.
type Buffer int

// The buffers that are not outputs.
const (
	Scratch Buffer = -1
	Keep    Buffer = -2
)

func (b Buffer) String() string {
	switch b {
	case Scratch:
		return "scratch"
	case Keep:
		return "keep"
	}
	return "output"
}

// Declared returns the size that a graph declares for this buffer of a task.
func (b Buffer) Declared(g *planner.Graph, id int) int64 {
	switch b {
	case Scratch:
		return g.Scratch(id)
	case Keep:
		return g.Keep(id)
	}
	return g.Output(g.OutputID(id, int(b)))
}

// Sizes holds the bytes of every buffer of a graph. A task's entries change only when
// it is sized or resizes, so its worker and its successors' need no lock to read them.
type Sizes struct {
	graph                 *planner.Graph
	scratch, keep, output []int64
}

// DeclaredSizes returns the sizes that a graph declares.
func DeclaredSizes(g *planner.Graph) *Sizes {
	s := &Sizes{g, make([]int64, g.Len()), make([]int64, g.Len()), make([]int64, g.NumOutputs())}
	for id := range g.Len() {
		s.scratch[id], s.keep[id] = g.Scratch(id), g.Keep(id)
	}
	for o := range s.output {
		s.output[o] = g.Output(o)
	}
	return s
}

// Scratch returns the size of a task's scratch.
func (s *Sizes) Scratch(id int) int64 { return s.scratch[id] }

// Keep returns the size of what a task keeps.
func (s *Sizes) Keep(id int) int64 { return s.keep[id] }

// Output returns the size of an output.
func (s *Sizes) Output(output int) int64 { return s.output[output] }

// Set changes the size of a task's buffer.
func (s *Sizes) Set(id int, b Buffer, n int64) { *s.at(id, b) = n }

func (s *Sizes) at(id int, b Buffer) *int64 {
	switch b {
	case Scratch:
		return &s.scratch[id]
	case Keep:
		return &s.keep[id]
	}
	return &s.output[s.graph.OutputID(id, int(b))]
}

// own returns the bytes of a task's scratch, keep and outputs.
func (s *Sizes) own(id int) int64 {
	bytes := s.scratch[id] + s.keep[id]
	for o := range outputsOf(s.graph, id) {
		bytes += s.output[o]
	}
	return bytes
}

// Graph returns the graph with these sizes, and any other changes that edit makes.
func (s *Sizes) Graph(edit func(id int, t *planner.Task)) (*planner.Graph, error) {
	tasks := make([]planner.Task, s.graph.Len())
	for id := range tasks {
		t := &tasks[id]
		*t = s.graph.Task(id)
		t.Scratch, t.Keep, t.Output = s.scratch[id], s.keep[id], s.output[id]
		edit(id, t)
	}
	g, err := s.graph.WithTasks(tasks)
	if err != nil || len(s.output) == len(tasks) {
		return g, err
	}
	return g.WithOutputs(s.output)
}

// unnamed is an edit for a graph that only the planner sees, which checks names for repeats.
func unnamed(_ int, t *planner.Task) { t.Name = "" }

func outputsOf(g *planner.Graph, id int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for index := range g.OutputCount(id) {
			if !yield(g.OutputID(id, index)) {
				return
			}
		}
	}
}

// distinctInputs lists each task's inputs without repeats.
type distinctInputs struct {
	graph    *planner.Graph
	repeated map[int][]int // of the few tasks that list an input twice
}

func newDistinctInputs(g *planner.Graph) distinctInputs {
	d := distinctInputs{graph: g}
	if g.IsTree() {
		return d
	}
	d.repeated = map[int][]int{}
	readBy := make([]int32, g.NumOutputs())
	for id := range g.Len() {
		for _, o := range g.Inputs(id) {
			if readBy[o] == int32(id+1) {
				d.repeated[id] = slices.Compact(slices.Sorted(slices.Values(g.Inputs(id))))
				break
			}
			readBy[o] = int32(id + 1)
		}
	}
	return d
}

func (d distinctInputs) of(id int) []int {
	if inputs, ok := d.repeated[id]; ok {
		return inputs
	}
	return d.graph.Inputs(id)
}
