package planner

import (
	"fmt"
	"slices"
	"strconv"
	"sync"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
)

// A Task is one step of a computation. Sizes are in bytes.
type Task struct {
	// Name appears in errors and reports. It may be empty; otherwise no other task
	// of the graph may have it.
	Name string
	// Work is the time that the task takes without help, in any unit.
	Work float64
	// Scratch is held while the task runs.
	Scratch int64
	// Output is held from the task's start until its last reader finishes, or to the
	// end if it has none. [Builder.AddOutput] gives a task further outputs.
	Output int64
	// Keep is held from the task's start to the end of the run.
	Keep int64
	// Divisible is the share of Work, from 0 to 1, that idle workers can split. It is
	// ignored in a task with several Workers.
	Divisible float64
	// Workers is the number of workers that the task holds while it runs, or all of
	// them if the plan has fewer. The zero value means 1.
	Workers int
}

// NoParent is the parent of a root.
const NoParent = -1

// A Graph is a set of tasks, each of which may read the outputs of others, or just wait
// for them. It has no cycle.
//
// Tasks have ids from 0 to Len()-1. Outputs have ids too: a task's first has the id of
// the task, and all further ones follow from Len() on. Callers must not change the
// slices that methods return.
type Graph struct {
	*links
	columns
	states dag.Column[State]

	// Computed when first asked for.
	inMemory, onDisk func() *problem
}

// A Tree is a [Graph]. The name suits one in which no output has two readers, and for
// which the least memory is therefore known exactly.
type Tree = Graph

// columns holds the fields of the tasks.
type columns struct {
	work                  []float64
	scratch, output, keep dag.Column[int64]
	further               []int64 // the sizes of the outputs from Len() on
	divisible             dag.Column[float64]
	workers               dag.Column[int]
	names                 dag.Column[string]
}

func newColumns(tasks []Task) columns {
	c := columns{work: make([]float64, 0, len(tasks))}
	for i := range tasks {
		c.add(&tasks[i])
	}
	return c
}

// add appends a task. There must be room for it in work.
func (c *columns) add(t *Task) {
	id, room := len(c.work), cap(c.work)
	c.work = append(c.work, t.Work)
	c.scratch.Set(id, t.Scratch, room)
	c.output.Set(id, t.Output, room)
	c.keep.Set(id, t.Keep, room)
	c.divisible.Set(id, t.Divisible, room)
	c.workers.Set(id, t.Workers, room)
	c.names.Set(id, t.Name, room)
}

// newGraph checks the tasks' fields.
func newGraph(l *links, c columns, states dag.Column[State]) (*Graph, error) {
	g := &Graph{links: l, columns: c, states: states}
	if err := g.validate(); err != nil {
		return nil, err
	}
	g.inMemory = sync.OnceValue(func() *problem { return newProblem(g, nil) })
	g.onDisk = sync.OnceValue(func() *problem { return newProblem(g, g.spillable()) })
	return g, nil
}

// WithTasks returns a graph with the same ids, links and further outputs, in which task
// i is tasks[i]. An error about a task is a [*TaskError].
func (g *Graph) WithTasks(tasks []Task) (*Graph, error) {
	if len(tasks) != g.Len() {
		return nil, fmt.Errorf("%d tasks for a graph of %d", len(tasks), g.Len())
	}
	c := newColumns(tasks)
	c.further = g.further
	return newGraph(g.links, c, g.states)
}

// WithOutputs returns the same graph, but for output i having sizes[i] bytes. An error
// about a task is a [*TaskError].
func (g *Graph) WithOutputs(sizes []int64) (*Graph, error) {
	if len(sizes) != g.NumOutputs() {
		return nil, fmt.Errorf("%d sizes for a graph with %d outputs", len(sizes), g.NumOutputs())
	}
	c := g.columns
	c.output, c.further = slices.Clone(sizes[:g.Len()]), slices.Clone(sizes[g.Len():])
	return newGraph(g.links, c, g.states)
}

// Len returns the number of tasks.
func (g *Graph) Len() int { return len(g.work) }

// IsTree reports whether the graph is a tree or a forest: every task has one output with
// at most one reader, takes one worker, waits only for its inputs, and is not [Running].
func (g *Graph) IsTree() bool {
	return g.tree && !slices.Contains(g.states, Running) &&
		!slices.ContainsFunc(g.workers, func(workers int) bool { return workers > 1 })
}

// Task returns a task as it was given.
func (g *Graph) Task(id int) Task {
	return Task{
		Name: g.names.At(id), Work: g.work[id], Divisible: g.divisible.At(id), Workers: g.workers.At(id),
		Scratch: g.Scratch(id), Output: g.Output(id), Keep: g.Keep(id),
	}
}

// Name returns a task's name, or its id in decimal if it has none.
func (g *Graph) Name(id int) string { return g.name(id) }

func (c *columns) name(id int) string {
	if name := c.names.At(id); name != "" {
		return name
	}
	return strconv.Itoa(id)
}

// Work returns Task(id).Work.
func (g *Graph) Work(id int) float64 { return g.work[id] }

// Scratch returns Task(id).Scratch.
func (g *Graph) Scratch(id int) int64 { return g.scratch.At(id) }

// Keep returns Task(id).Keep.
func (g *Graph) Keep(id int) int64 { return g.keep.At(id) }

// Output returns the size of an output. For the id of a task, that is its Task.Output.
func (g *Graph) Output(output int) int64 {
	if further := output - len(g.work); further >= 0 && further < len(g.further) {
		return g.further[further]
	}
	return g.output.At(output)
}

// NumOutputs returns the number of outputs of all tasks.
func (g *Graph) NumOutputs() int { return g.Len() + len(g.further) }

// OutputCount returns the number of a task's outputs, which is at least 1.
func (g *Graph) OutputCount(id int) int {
	if g.firstFurther == nil {
		return 1
	}
	return 1 + int(g.firstFurther[id+1]-g.firstFurther[id])
}

// OutputID returns the id of a task's output, of which the first has index 0.
func (g *Graph) OutputID(id, index int) int { return g.outputID(id, index) }

// Producer is the inverse of [Graph.OutputID].
func (g *Graph) Producer(output int) (id, index int) { return g.producer(output) }

// Inputs returns the outputs that a task reads, in declared order. In a tree these are
// also the ids of its children.
func (g *Graph) Inputs(id int) []int {
	end := g.firstInput[id+1]
	return g.inputs[g.firstInput[id]:end:end]
}

// Readers returns the tasks that read an output, once each and in id order. An output
// with none is a result.
func (g *Graph) Readers(output int) []int32 { return g.readers.At(output) }

// After returns the tasks that [Builder.After] made a task wait for.
func (g *Graph) After(id int) []int32 { return g.after.At(id) }

// Predecessors returns the tasks that must finish before a task starts, once each.
func (g *Graph) Predecessors(id int) []int32 { return g.shape.Preds.At(id) }

// Successors returns the tasks that wait for a task, once each and in id order.
func (g *Graph) Successors(id int) []int32 { return g.shape.Succs.At(id) }

// Parent returns a task's first successor, in a tree its only one, or [NoParent].
func (g *Graph) Parent(id int) int { return g.shape.Parent(id) }

// Roots returns the tasks without a successor, in id order.
func (g *Graph) Roots() []int { return slices.Clip(g.shape.Roots) }
