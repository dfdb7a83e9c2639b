package planner

import (
	"fmt"
	"math"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
)

// A Builder assembles a [Graph]. The zero value is ready to use. Mistakes are reported
// by [Builder.Build].
type Builder struct {
	columns
	firstInput []int32
	inputs     []int
	err        error // the first mistake

	// What was declared apart from Add, in the order of the calls.
	outputs      []furtherOutput
	counts       dag.Column[int32] // of each task's further outputs
	reads, waits []link
}

type furtherOutput struct {
	id, index int32
	bytes     int64
}

// A link makes task id read an output of another task, or wait for it.
type link struct{ id, other, index int32 }

// Grow makes room for n more tasks, so that adding them copies nothing.
func (b *Builder) Grow(n int) {
	if n <= cap(b.work)-len(b.work) {
		return
	}
	room := len(b.work) + n
	b.work = withRoom(b.work, room)
	b.inputs = withRoom(b.inputs, len(b.inputs)+n)
	b.firstInput = withRoom(b.firstInput, room+1)
	if len(b.firstInput) == 0 {
		b.firstInput = append(b.firstInput, 0)
	}
}

func withRoom[T float64 | int32 | int](s []T, room int) []T {
	if room <= cap(s) {
		return s
	}
	return append(make([]T, 0, room), s...)
}

// Add adds a task that reads the first output of each of the given earlier tasks, and
// returns its id. Ids count from 0. Any number of tasks may read one output.
func (b *Builder) Add(t Task, inputs ...int) int {
	id := len(b.work)
	if id == cap(b.work) {
		b.Grow(max(id, 16))
	}
	b.add(&t)
	if room := len(b.inputs) + len(inputs); room > cap(b.inputs) {
		b.inputs = withRoom(b.inputs, 2*room)
	}
	for _, input := range inputs {
		if input < 0 || input >= id {
			b.fail(b.errorf(id, "input %d is not a task added before it", input))
			continue
		}
		b.inputs = append(b.inputs, input)
	}
	b.firstInput = append(b.firstInput, int32(len(b.inputs)))
	return id
}

// AddOutput gives a task that has been added a further output of the given size, and
// returns its index among the task's outputs. That of Task.Output is 0.
func (b *Builder) AddOutput(id int, bytes int64) (index int) {
	if id < 0 || id >= len(b.work) {
		b.fail(fmt.Errorf("an output for task %d, which has not been added", id))
		return 0
	}
	count := b.counts.At(id) + 1
	b.counts.Set(id, count, cap(b.work))
	b.outputs = append(b.outputs, furtherOutput{int32(id), count, bytes})
	return int(count)
}

// Read appends an output of producer, given by its index, to the inputs of a task. Either
// task may be added later.
func (b *Builder) Read(id, producer, index int) {
	b.reads = append(b.reads, b.link(id, producer, index))
}

// After makes a task wait for others from which it need read nothing. Any of them may be
// added later.
func (b *Builder) After(id int, earlier ...int) {
	for _, other := range earlier {
		b.waits = append(b.waits, b.link(id, other, 0))
	}
}

func (b *Builder) link(id, other, index int) link {
	if min(id, other, index) < math.MinInt32 || max(id, other, index) > math.MaxInt32 {
		b.fail(fmt.Errorf("task %d cannot follow output %d of task %d: there is no such task or output", id, index, other))
	}
	return link{int32(id), int32(other), int32(index)}
}

func (b *Builder) fail(err error) {
	if b.err == nil {
		b.err = err
	}
}

// Build returns the graph and leaves the builder empty. An error about a task, or about
// a cycle, is a [*TaskError].
func (b *Builder) Build() (*Graph, error) {
	defer func() { *b = Builder{} }()
	b.checkLinks(b.reads, "reads from")
	b.checkLinks(b.waits, "waits for")
	b.fail(checkCounts(len(b.work), len(b.outputs)+len(b.inputs)+len(b.reads)+len(b.waits)))
	if b.err != nil {
		return nil, b.err
	}
	l := &links{firstInput: b.firstInput, inputs: b.inputs}
	b.placeOutputs(l)
	b.placeReads(l)
	if len(b.waits) > 0 {
		l.after = b.byTask(b.waits, func(k link) int { return int(k.other) })
	}
	l.connect()
	if len(b.reads)+len(b.waits) > 0 {
		if cycle := l.sort(); cycle != nil {
			return nil, b.cycleError("dependencies", cycle)
		}
	}
	return newGraph(l, b.columns, nil)
}

func (b *Builder) checkLinks(links []link, verb string) {
	for _, k := range links {
		id, other := int(k.id), int(k.other)
		switch {
		case b.err != nil:
			return
		case id < 0 || id >= len(b.work):
			b.fail(fmt.Errorf("task %d %s task %d, but has not been added", id, verb, other))
		case other < 0 || other >= len(b.work):
			b.fail(b.errorf(id, "it %s task %d, which has not been added", verb, other))
		case k.index < 0 || k.index > b.counts.At(other):
			b.fail(b.errorf(id, "it reads output %d of %s, whose last is %d", k.index, b.quote(other), b.counts.At(other)))
		}
	}
}

// placeOutputs numbers the further outputs, task by task.
func (b *Builder) placeOutputs(l *links) {
	if len(b.outputs) == 0 {
		return
	}
	l.firstFurther = make([]int32, len(b.work)+1)
	for id := range b.work {
		l.firstFurther[id+1] = l.firstFurther[id] + b.counts.At(id)
	}
	l.producers, b.further = make([]int32, len(b.outputs)), make([]int64, len(b.outputs))
	for _, o := range b.outputs {
		at := l.firstFurther[o.id] + o.index - 1
		l.producers[at], b.further[at] = o.id, o.bytes
	}
}

// placeReads puts what Read declared after each task's other inputs.
func (b *Builder) placeReads(l *links) {
	if len(b.reads) == 0 {
		return
	}
	reads := b.byTask(b.reads, func(k link) int { return l.outputID(int(k.other), int(k.index)) })
	first, inputs := make([]int32, len(b.firstInput)), make([]int, 0, len(b.inputs)+len(b.reads))
	for id := range b.work {
		inputs = append(inputs, b.inputs[b.firstInput[id]:b.firstInput[id+1]]...)
		for _, output := range reads.At(id) {
			inputs = append(inputs, int(output))
		}
		first[id+1] = int32(len(inputs))
	}
	l.firstInput, l.inputs = first, inputs
}

// byTask lists the item of each link under its task, in the order of the calls.
func (b *Builder) byTask(links []link, item func(link) int) dag.Lists {
	tasks := dag.Lists{Items: make([]int32, len(links))}
	for i, k := range links {
		tasks.Items[i] = k.id
	}
	lists := tasks.Transpose(len(b.work))
	for i, at := range lists.Items {
		lists.Items[i] = int32(item(links[at]))
	}
	return lists
}

// FromParents returns the tree in which task i hands its output to parents[i], or
// is a root if that is [NoParent]. Each task's inputs are in id order. An error
// about a task is a [*TaskError].
func FromParents(tasks []Task, parents []int) (*Tree, error) {
	if len(tasks) != len(parents) {
		return nil, fmt.Errorf("%d tasks but %d parents", len(tasks), len(parents))
	}
	if err := checkCounts(len(tasks), 0); err != nil {
		return nil, err
	}
	c, succs := newColumns(tasks), make([]int32, len(parents))
	for id, parent := range parents {
		if parent < NoParent || parent >= len(parents) {
			return nil, c.errorf(id, "unknown parent %d", parent)
		}
		succs[id] = int32(parent)
	}
	shape := dag.FromParents(succs)
	l := &links{
		firstInput: shape.Preds.First, inputs: make([]int, len(shape.Preds.Items)),
		readers: shape.Succs, shape: shape, tree: true,
	}
	for i, input := range shape.Preds.Items {
		l.inputs[i] = int(input)
	}
	if cycle := l.sort(); cycle != nil {
		return nil, c.cycleError("parents", cycle)
	}
	return newGraph(l, c, nil)
}
