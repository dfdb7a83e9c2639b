package state

import (
	"cmp"
	"context"
	"fmt"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/graph"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/stamp"
)

// checksumAllowance is how much of its new inputs a run reads whole. It samples the rest.
const checksumAllowance = 1 << 30

// Resume looks at every plain input, gives the tasks their keys, and finds the outputs
// that are still good. It changes no file.
func Resume(ctx context.Context, g *graph.Graph, dir folder.Folder, contents *folder.Contents) (*State, error) {
	inspector := stamp.Inspector{Known: contents.Inputs, Unrecorded: contents.Version == 1, Allowance: checksumAllowance}
	inputs := make([]stamp.Input, len(g.Files))
	for i, f := range g.Files {
		if graph.Within(string(dir), g.Abs(f.Path)) { // every run would change it, so that none could resume
			return nil, fmt.Errorf("the input %q holds the work folder %s; name the files that are needed, or choose another work folder", f.Path, dir)
		}
		var err error
		inputs[i], err = inspector.Inspect(f.Path, g.Abs(f.Path))
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return nil, err
		}
	}
	g.SetKeys(func(file int) string { return inputs[file].State() })
	s := New(g, dir, contents)
	s.inputs = inputs
	return s, nil
}

// recordInputs leaves out those that the next run can tell by their outlines.
func (s *State) recordInputs() {
	if s.inputs == nil {
		return
	}
	clear(s.contents.Inputs)
	for _, in := range s.inputs {
		if in.Identity != "" || in.Revision != "" {
			s.contents.Inputs[in.Path] = in
		}
	}
}

// CheckInputs returns the plain inputs that have changed since the tasks got their keys.
// It sees to it that no later run trusts what was made from them, even if they change back.
func (s *State) CheckInputs(journal *folder.Journal) (changed []string, _ error) {
	for i, in := range s.inputs {
		if stamp.Changed(in, s.Graph.Abs(in.Path)) {
			s.inputs[i], changed = in.Distrusted(), append(changed, string(in.Path))
			if err := journal.Append(folder.Entry{Input: &s.inputs[i]}); err != nil {
				return nil, err
			}
		}
	}
	return changed, nil
}
