package planner

import (
	"slices"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
)

// links is all of a graph but its weights.
type links struct {
	// As declared.
	firstInput   []int32 // task i reads inputs[firstInput[i]:firstInput[i+1]]
	inputs       []int
	after        dag.Lists
	firstFurther []int32 // the same for the outputs from Len() on; nil if there are none
	producers    []int32 // of those

	// What follows from that.
	readers dag.Lists
	shape   dag.Shape
	sorted  []int // the ids with predecessors first; nil if they are so already
	tree    bool
}

func (l *links) tasks() int { return len(l.firstInput) - 1 }

func (l *links) outputID(id, index int) int {
	if index == 0 {
		return id
	}
	return l.tasks() + int(l.firstFurther[id]) + index - 1
}

func (l *links) producer(output int) (id, index int) {
	further := output - l.tasks()
	if further < 0 {
		return output, 0
	}
	id = int(l.producers[further])
	return id, 1 + further - int(l.firstFurther[id])
}

// connect works out the readers and the shape from what was declared.
func (l *links) connect() {
	n, outputs := l.tasks(), l.tasks()+len(l.producers)
	reads, repeats := dag.Lists{First: l.firstInput, Items: make([]int32, len(l.inputs))}, false
	for i, input := range l.inputs {
		reads.Items[i] = int32(input)
	}
	for id := 0; id < n && !repeats; id++ {
		repeats = mayRepeat(reads.At(id))
	}
	if repeats {
		reads = distinct(n, outputs, func(id int, list []int32) []int32 { return append(list, reads.At(id)...) })
	}
	if outputs == n && len(l.after.Items) == 0 {
		l.shape = dag.FromPreds(reads, n)
		l.readers, l.tree = l.shape.Succs, l.shape.OneSuccessor() && len(reads.Items) == len(l.inputs)
		return
	}
	l.readers = reads.Transpose(outputs)
	l.shape = dag.FromPreds(distinct(n, n, func(id int, list []int32) []int32 {
		for _, input := range reads.At(id) {
			producer, _ := l.producer(int(input))
			list = append(list, int32(producer))
		}
		return append(list, l.after.At(id)...)
	}), n)
}

// mayRepeat is false only if no number is in the list twice. Most lists are short or
// sorted, which makes that quick to see.
func mayRepeat(list []int32) bool {
	const short = 8
	for i := 1; i < len(list); i++ {
		if len(list) > short && list[i] <= list[i-1] || len(list) <= short && slices.Contains(list[:i], list[i]) {
			return true
		}
	}
	return false
}

// distinct returns the n lists that appendList gives, without repeats. Items are below limit.
func distinct(n, limit int, appendList func(id int, list []int32) []int32) dag.Lists {
	lists, listedBy := dag.NewLists(n, n), make([]int32, limit)
	var list []int32
	for id := range n {
		list = appendList(id, list[:0])
		for _, item := range list {
			if listedBy[item] != int32(id+1) {
				lists.Items, listedBy[item] = append(lists.Items, item), int32(id+1)
			}
		}
		lists.End()
	}
	return lists
}

// sort orders tasks whose ids do not follow their predecessors'. It returns a cycle if
// there is one.
func (l *links) sort() (cycle []int) {
	for id := range l.tasks() {
		if parent := l.shape.Parent(id); parent != NoParent && parent <= id {
			if l.sorted = l.shape.Sorted(); len(l.sorted) < l.tasks() {
				return l.findCycle()
			}
			break
		}
	}
	return nil
}

// findCycle returns a cycle, from its lowest id on and in the direction of the data.
// Every task that could not be sorted has a predecessor that could not, so a walk among
// them comes back on itself.
func (l *links) findCycle() []int {
	const sorted = -1
	step := make([]int, l.tasks()) // at which the walk met a task, from 1
	for _, id := range l.sorted {
		step[id] = sorted
	}
	var walk []int
	id := slices.Index(step, 0)
	for step[id] == 0 {
		walk = append(walk, id)
		step[id] = len(walk)
		preds := l.shape.Preds.At(id)
		id = int(preds[slices.IndexFunc(preds, func(pred int32) bool { return step[pred] != sorted })])
	}
	cycle := walk[step[id]-1:]
	slices.Reverse(cycle)
	lowest := slices.Index(cycle, slices.Min(cycle))
	return slices.Concat(cycle[lowest:], cycle[:lowest])
}
