package graph

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/stamp"
)

// A Result is the outputs of a step, and where they are delivered.
type Result struct {
	Tasks []int      `json:"tasks"`
	Path  stamp.Path `json:"path"` // absolute, or a stream
}

// chooseResults sets what the run is for, and what it delivers.
func (e *expander) chooseResults(opts Options) error {
	g := e.graph
	for _, name := range slices.Concat(opts.Until, slices.Sorted(maps.Keys(opts.Results))) {
		if err := e.file.CheckStep(name); err != nil {
			return err
		}
	}
	for _, step := range g.Steps {
		if g.Tasks[step.Outputs[0]].Result {
			g.Last = step.Outputs
		}
	}
	for _, name := range opts.Until {
		g.Last = g.Steps[e.index[name]].Outputs
		g.Goals = append(g.Goals, g.Last...)
	}
	reached := e.reached(opts.Until)
	for i, s := range e.file.Steps {
		path, named := opts.Results[s.Name]
		if !named && s.Result.Text != "" {
			path = under(opts.Dir, s.Result.Text)
		}
		switch {
		case named && !reached[i]:
			return fmt.Errorf("the run stops before step %q, so it cannot deliver its result", s.Name)
		case path != "" && reached[i]:
			g.Results = append(g.Results, Result{g.Steps[i].Outputs, stamp.Path(path)})
			if g.Goals != nil {
				g.Goals = append(g.Goals, g.Steps[i].Outputs...)
			}
		}
		for _, task := range g.Steps[i].Outputs {
			g.Tasks[task].Result = g.Tasks[task].Result || path != ""
		}
	}
	for _, task := range g.Goals {
		g.Tasks[task].Result = true
	}
	if opts.Output != "" {
		g.Results = append(g.Results, Result{g.Last, stamp.Path(opts.Output)})
	}
	slices.SortStableFunc(g.Results, func(a, b Result) int { return cmp.Compare(a.Tasks[0], b.Tasks[0]) })
	return nil
}

// reached marks the given steps and all that they need, or every step if none is given.
func (e *expander) reached(until []string) []bool {
	reached := slices.Repeat([]bool{len(until) == 0}, len(e.file.Steps))
	for _, name := range until {
		reached[e.index[name]] = true
	}
	for _, step := range slices.Backward(e.file.Order()) {
		for _, source := range e.file.Steps[step].Sources() {
			reached[e.index[source.Text]] = reached[e.index[source.Text]] || reached[step]
		}
	}
	return reached
}
