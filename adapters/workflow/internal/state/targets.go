package state

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/graph"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/stamp"
)

// IsStream reports whether a path is standard output, a device or a pipe.
func IsStream(path string) bool {
	info, err := os.Stat(path)
	return path == "-" || err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

// RealPath makes a path absolute and follows the links in the part of it that exists,
// so that two names for one place compare equal.
func RealPath(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	for dir, rest := path, ""; dir != filepath.Dir(dir); dir, rest = filepath.Dir(dir), filepath.Join(filepath.Base(dir), rest) {
		if resolved, err := filepath.EvalSymlinks(dir); err == nil {
			return filepath.Join(resolved, rest), nil
		}
	}
	return path, nil
}

// CheckTargets refuses, before any work, a place that a result could not or should not
// go to. It also follows the links in their paths. Source is the workflow's file.
func (s *State) CheckTargets(source string) (err error) {
	results := s.Graph.Results
	s.source = source
	for i := range results {
		target := string(results[i].Path)
		if IsStream(target) {
			continue
		}
		if target, err = RealPath(target); err != nil {
			return err
		}
		results[i].Path = stamp.Path(target)
		for _, other := range results[:i] {
			if overlap(target, string(other.Path)) && (target != string(other.Path) || other.Tasks[0] != results[i].Tasks[0]) {
				return fmt.Errorf("the result of step %q, %s, overlaps that of step %q", s.Graph.Step(results[i].Tasks[0]).Name, target, s.Graph.Step(other.Tasks[0]).Name)
			}
		}
		if err := s.checkTarget(target); err != nil {
			return err
		}
	}
	return nil
}

func overlap(a, b string) bool { return graph.Within(a, b) || graph.Within(b, a) }

func (s *State) checkTarget(target string) error {
	inWorkDir := func(part string) bool { return graph.Within(target, part) }
	if graph.Within(string(s.Folder), target) || slices.ContainsFunc(s.Folder.Parts(), inWorkDir) {
		return fmt.Errorf("%s overlaps the work folder; write to another place", target)
	}
	existing, _ := os.Stat(target)
	for _, file := range s.Graph.Files {
		if path := s.Graph.Abs(file.Path); overlap(target, path) || existing != nil && existing.Size() == file.Size && leadsTo(path, target) {
			return fmt.Errorf("%s overlaps the input %s; write to another place", target, file.Path)
		}
	}
	if target == s.source || slices.ContainsFunc(s.Graph.Sheets, func(sheet stamp.Path) bool { return leadsTo(s.Graph.Abs(sheet), target) }) {
		return fmt.Errorf("%s is the workflow or one of its sample sheets; write to another place", target)
	}
	if existing != nil && existing.IsDir() {
		return s.contents.CheckTarget(target)
	}
	return s.Folder.CheckWritable(target)
}

// checkSidecar is for a path that is known only once the command has run.
func (s *State) checkSidecar(path, target string) error {
	isResult := func(place string) bool {
		return slices.ContainsFunc(s.Graph.Results, func(r graph.Result) bool { return overlap(place, string(r.Path)) })
	}
	foreign := func(place string) bool {
		_, err := os.Lstat(place)
		return err == nil && s.contents.Delivered(place) == nil
	}
	err := s.checkTarget(path)
	switch d := s.contents.Delivered(path); {
	case err != nil:
	case isResult(path):
		err = fmt.Errorf("%s overlaps another result; write to another place", path)
	case d != nil && d.Beside != d.Path && string(d.Beside) != target && isResult(string(d.Beside)):
		err = fmt.Errorf("%s belongs beside %s too; choose another name for one of them", path, d.Beside)
	// Who names a.bam means a.bam.bai too, but a.txt only if it goes with an a.bam of their own.
	case !strings.HasPrefix(path, target) && foreign(path) && !foreign(target):
		err = fmt.Errorf("%s is not as this workflow left it; remove it or choose another name", path)
	}
	if err != nil {
		return fmt.Errorf("cannot write the files that belong beside %s: %w", target, err)
	}
	return nil
}

func leadsTo(path, target string) bool {
	path, err := RealPath(path)
	return err == nil && path == target
}
