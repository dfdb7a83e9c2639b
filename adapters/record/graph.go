package record

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/bonsai-sched/bonsai/planner"
)

// graphRows are a graph as a file has it.
type graphRows struct {
	tasks   []taskRow
	outputs []outputRow
	inputs  []inputRow
	waits   []waitRow
}

type taskRow struct {
	planner.Task
	// In a tree these take the place of the table of inputs: the task's parent, and its
	// place among the parent's inputs.
	parent, input int
	state         planner.State
}

type outputRow struct {
	task  int
	bytes int64
}

type inputRow struct{ task, producer, index int }

type waitRow struct{ task, earlier int }

// writeGraph makes rows one at a time, as there may be millions.
func writeGraph(w io.Writer, g *planner.Graph) error {
	tree, places := g.IsTree(), make([]int32, g.Len())
	for id := 0; tree && id < g.Len(); id++ {
		for place, input := range g.Inputs(id) {
			places[input] = int32(place)
		}
	}
	tasks := taskTable.WriteFunc(w, g.Len(), func(id int) taskRow {
		row := taskRow{g.Task(id), planner.NoParent, int(places[id]), g.State(id)}
		if tree {
			row.parent = g.Parent(id)
		}
		return row
	})
	return cmp.Or(
		tasks,
		outputTable.WriteFunc(w, g.NumOutputs()-g.Len(), func(i int) outputRow {
			id, _ := g.Producer(g.Len() + i)
			return outputRow{id, g.Output(g.Len() + i)}
		}),
		inputTable.WriteSeq(w, func(yield func(inputRow) bool) {
			for id := 0; !tree && id < g.Len(); id++ {
				for _, input := range g.Inputs(id) {
					if producer, index := g.Producer(input); !yield(inputRow{id, producer, index}) {
						return
					}
				}
			}
		}),
		waitTable.WriteSeq(w, func(yield func(waitRow) bool) {
			for id := range g.Len() {
				for _, earlier := range g.After(id) {
					if !yield(waitRow{id, int(earlier)}) {
						return
					}
				}
			}
		}),
	)
}

func (rows *graphRows) build() (*planner.Graph, error) {
	var b planner.Builder
	b.Grow(len(rows.tasks))
	var children []int32
	for id, row := range rows.tasks {
		b.Add(row.Task)
		if row.parent != planner.NoParent {
			children = append(children, int32(id))
		}
	}
	slices.SortFunc(children, func(a, b int32) int {
		return cmp.Or(cmp.Compare(rows.tasks[a].input, rows.tasks[b].input), cmp.Compare(a, b))
	})
	for _, child := range children {
		b.Read(rows.tasks[child].parent, int(child), 0)
	}
	for _, row := range rows.outputs {
		b.AddOutput(row.task, row.bytes)
	}
	for _, row := range rows.inputs {
		b.Read(row.task, row.producer, row.index)
	}
	for _, row := range rows.waits {
		b.After(row.task, row.earlier)
	}
	g, err := b.Build()
	if err == nil && slices.ContainsFunc(rows.tasks, func(row taskRow) bool { return row.state != planner.Pending }) {
		g, err = g.Rest(func(id int) planner.State { return rows.tasks[id].state })
	}
	if err != nil {
		return nil, fmt.Errorf("the record's graph is damaged: %w", err)
	}
	return g, nil
}
