package state

import (
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
)

// Reasons says why each pending task would run. The others get "".
func (s *State) Reasons() []string {
	g, statuses := s.Graph, s.Statuses()
	ran := make(map[string]bool, len(s.contents.Measurements))
	for _, m := range s.contents.Measurements {
		ran[m.Task] = true
	}
	reader := slices.Repeat([]int{-1}, len(g.Tasks))
	for i, status := range slices.Backward(statuses) {
		for _, input := range g.Tasks[i].Inputs {
			if status == admission.Pending {
				reader[input] = i
			}
		}
	}
	reasons, changed := make([]string, len(g.Tasks)), make([]bool, len(g.Tasks))
	common := map[int]modified{} // by step
	for i := range g.Tasks {
		t := &g.Tasks[i]
		seen, measured := s.Model.Seen(i)
		if changed[i] = seen.Key != t.Key; statuses[i] != admission.Pending {
			continue
		}
		_, recorded := s.contents.Outputs[t.Key]
		switch input := slices.IndexFunc(t.Inputs, func(input int) bool { return changed[input] }); {
		case !measured && ran[t.Name] && !s.contents.Measured(g.Step(i).Command(), t.Name):
			reasons[i] = "its command has changed"
		case !measured || seen.Partial:
			reasons[i] = "no run has finished it"
		case seen.Key == "":
			reasons[i] = "its output is out of date, or gone"
		case !changed[i] && (t.Kept || t.Result) && recorded:
			reasons[i] = "its output was changed or removed"
		case !changed[i] && reader[i] >= 0 && !t.Kept:
			reasons[i] = fmt.Sprintf(`step %q needs its output, which was not kept`, g.Step(reader[i]).Name)
		case !changed[i]:
			reasons[i] = "its output was not kept"
		case seen.Files != t.FilesKey:
			reasons[i] = s.describeFiles(i, common)
		case input >= 0:
			reasons[i] = fmt.Sprintf("its input from step %q changes", g.Step(t.Inputs[input]).Name)
		default:
			reasons[i] = "its arguments, row, suffix or version have changed"
		}
	}
	return reasons
}

// modified is the latest of some files.
type modified struct {
	path string
	time time.Time
}

func (s *State) latest(m modified, files []int) modified {
	for _, file := range files {
		path := s.Graph.Files[file].Path
		if info, err := os.Stat(s.Graph.Abs(path)); err == nil && !info.ModTime().Before(m.time) {
			m = modified{string(path), info.ModTime()}
		}
	}
	return m
}

// describeFiles can only point to the newest of several: the journal has one digest for all.
func (s *State) describeFiles(task int, common map[int]modified) string {
	t, step := &s.Graph.Tasks[task], s.Graph.Step(task)
	if _, ok := common[t.Step]; !ok {
		common[t.Step] = s.latest(s.latest(modified{}, step.Uses), step.Shared)
	}
	switch newest := s.latest(s.latest(common[t.Step], t.Files), t.Uses); len(t.Files) + len(t.Uses) + len(step.Uses) + len(step.Shared) {
	case 0:
		return "it no longer has input files"
	case 1:
		return fmt.Sprintf("its input %q has changed", newest.path)
	default:
		return fmt.Sprintf("its input files have changed; the newest is %q", newest.path)
	}
}
