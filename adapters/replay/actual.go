package replay

import (
	"fmt"
	"maps"
	"slices"

	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// WithSizesOf returns g with the sizes of actual, for [Options].Actual. Their tasks
// must have the same names and readers, but may come in any order.
func WithSizesOf(g, actual *planner.Graph) (*planner.Graph, error) {
	twins, err := matchTasks(g, actual)
	if err != nil {
		return nil, err
	}
	tasks, outputs := make([]planner.Task, g.Len()), make([]int64, g.NumOutputs())
	for twin, id := range twins {
		tasks[id] = g.Task(int(id))
		tasks[id].Scratch, tasks[id].Keep = actual.Scratch(twin), actual.Keep(twin)
		ours := outputsByReaders(g, int(id), func(reader int32) int32 { return reader })
		theirs := outputsByReaders(actual, twin, func(reader int32) int32 { return twins[reader] })
		if !slices.EqualFunc(ours, theirs, func(a, b readOutput) bool { return slices.Equal(a.readers, b.readers) }) {
			return nil, fmt.Errorf("task %q has other outputs or readers than were planned", g.Name(int(id)))
		}
		for i, output := range ours {
			outputs[output.id] = actual.Output(theirs[i].id)
		}
	}
	if g, err = g.WithTasks(tasks); err != nil {
		return nil, err
	}
	return g.WithOutputs(outputs)
}

// matchTasks returns the id in g of each task of actual.
func matchTasks(g, actual *planner.Graph) ([]int32, error) {
	unmatched := make(map[string]int32, g.Len())
	for id := range g.Len() {
		unmatched[g.Name(id)] = int32(id)
	}
	twins := make([]int32, actual.Len())
	for twin := range twins {
		id, ok := unmatched[actual.Name(twin)]
		if !ok {
			return nil, fmt.Errorf("task %q was not planned", actual.Name(twin))
		}
		twins[twin] = id
		delete(unmatched, actual.Name(twin))
	}
	if len(unmatched) > 0 {
		return nil, fmt.Errorf("task %q is missing", g.Name(int(slices.Min(slices.Collect(maps.Values(unmatched))))))
	}
	return twins, nil
}

type readOutput struct {
	id      int
	readers []int32
}

// outputsByReaders sorts a task's outputs by their renumbered readers. Outputs have no
// names, and two files may list them in different orders.
func outputsByReaders(g *planner.Graph, id int, renumber func(int32) int32) []readOutput {
	outputs := make([]readOutput, g.OutputCount(id))
	for index := range outputs {
		o := &outputs[index]
		o.id = g.OutputID(id, index)
		for _, reader := range g.Readers(o.id) {
			o.readers = append(o.readers, renumber(reader))
		}
		slices.Sort(o.readers)
	}
	slices.SortStableFunc(outputs, func(a, b readOutput) int { return slices.Compare(a.readers, b.readers) })
	return outputs
}

// sizes is the stand-ins' [runtime.SizeFunc].
func (s *standIn) sizes(id int, sizes *runtime.Sizes) error {
	sizes.Scratch, sizes.Keep = s.graph.Scratch(id), s.graph.Keep(id)
	for index := range sizes.Outputs {
		sizes.Outputs[index] = s.graph.Output(s.graph.OutputID(id, index))
	}
	return nil
}
