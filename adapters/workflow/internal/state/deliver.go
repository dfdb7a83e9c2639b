package state

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/graph"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/stamp"
	"github.com/bonsai-sched/bonsai/internal/textio"
)

// Complete delivers the results of a run whose tasks have all finished, and removes what
// earlier versions of the workflow made. It returns the paths of the results in the work
// folder, the last step's first, and the paths that it wrote. It needs what Tidy does.
func (s *State) Complete(notify func(format string, args ...any)) (outputs, written []string, _ error) {
	g, statuses := s.Graph, s.Statuses()
	if i := slices.Index(statuses, admission.Pending); i >= 0 {
		return nil, nil, fmt.Errorf("the output of task %s is not in the work folder; run again to make it", g.Tasks[i].Name)
	}
	for _, task := range g.Last {
		outputs = append(outputs, s.Path(task))
	}
	for i, status := range statuses {
		if status == admission.Held && g.Tasks[i].Result && g.Step(i) != g.Step(g.Last[0]) {
			outputs = append(outputs, s.Path(i))
		}
	}
	journal, err := s.tidy(g.Goals == nil)
	if err != nil {
		return nil, nil, err
	}
	for _, result := range g.Results {
		paths, trouble := s.Deliver(journal, result, notify)
		written, err = append(written, paths...), errors.Join(err, trouble)
	}
	return outputs, written, errors.Join(err, journal.Close())
}

// Deliver writes a result whose outputs are all there, and returns the paths that it
// wrote. A step with a task for each item gives a folder. Any other gives its file or
// folder, and its sidecars beside that.
func (s *State) Deliver(journal *folder.Journal, result graph.Result, notify func(format string, args ...any)) ([]string, error) {
	target, step := string(result.Path), s.Graph.Step(result.Tasks[0])
	if IsStream(target) {
		return nil, s.stream(result, notify)
	}
	if !step.Each {
		return s.deliverBeside(journal, s.Folder.Pieces(s.outputs[result.Tasks[0]], step.Suffix, filepath.Base(target)), target)
	}
	var pieces []folder.Piece
	for _, task := range result.Tasks {
		pieces = append(pieces, s.Folder.Pieces(s.outputs[task], step.Suffix, string(s.Graph.Tasks[task].Label)+step.Suffix)...)
	}
	return []string{target}, s.Folder.Deliver(s.contents, journal, pieces, folder.Delivery{Path: result.Path})
}

func (s *State) deliverBeside(journal *folder.Journal, pieces []folder.Piece, target string) (written []string, _ error) {
	for _, p := range pieces {
		path := filepath.Join(filepath.Dir(target), p.Name)
		if written = append(written, path); path == target {
			continue
		}
		if err := s.checkSidecar(path, target); err != nil {
			return nil, err
		}
	}
	for _, old := range s.contents.Deliveries { // an index of the old result would mislead
		if path := string(old.Path); string(old.Beside) == target && !slices.Contains(written, path) && old.Matches(path) {
			if err := folder.Remove(path); err != nil {
				return nil, err
			}
		}
	}
	for i, p := range pieces {
		d := folder.Delivery{Path: stamp.Path(written[i]), Beside: stamp.Path(target)}
		if err := s.Folder.Deliver(s.contents, journal, []folder.Piece{{Path: p.Path}}, d); err != nil {
			return written[:i], err
		}
	}
	return written, nil
}

func (s *State) stream(result graph.Result, notify func(format string, args ...any)) error {
	if slices.ContainsFunc(result.Tasks, func(task int) bool { return len(s.outputs[task].Files) > 0 }) {
		notify(`the files beside "$OUT" cannot go to a stream; they stay in the work folder`)
	}
	return textio.WriteFile(string(result.Path), func(w io.Writer) error {
		for _, task := range result.Tasks {
			f, err := os.Open(s.Path(task))
			if err != nil {
				return err
			}
			_, err = io.Copy(w, f)
			if err = errors.Join(err, f.Close()); err != nil {
				return err
			}
		}
		return nil
	})
}
