package graph

import (
	"fmt"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/spec"
	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/internal/units"
)

// Limits on a workflow. A link is an output among a task's arguments, or a file in a
// step's "inputs" or "uses".
const (
	MaxTasks = 10_000_000
	MaxLinks = 100_000_000
)

// A Size counts what a graph has.
type Size struct{ Tasks, Files, Links int64 }

// Overhead is the memory to allow for Bonsai itself while it plans and runs a graph. It
// is a formula and not a measurement, so that the least budget is the same on every run.
func (s Size) Overhead() int64 {
	const mib, perTask, perFile, perLink = 1 << 20, 3 << 10, 512, 256
	shared := max(s.Links-s.Tasks, 0) // a task's own share covers one link
	return (40*mib + perTask*s.Tasks + perFile*s.Files + perLink*shared + mib - 1) / mib * mib
}

// count matches the patterns and reads the sheets, and builds nothing.
func (e *expander) count() (size Size, _ error) {
	outputs := make([]int64, len(e.file.Steps))
	sum := func(steps []spec.Ref) (n int64) {
		for _, source := range steps {
			n += outputs[e.index[source.Text]]
		}
		return n
	}
	var listed int64 // links to files, which take only a word
	for _, step := range e.file.Order() {
		if err := e.find(step); err != nil {
			return size, err
		}
		s, found := &e.file.Steps[step], &e.found[step]
		tasks, links := int64(1), sum(s.Needs)
		switch outputs[step] = 1; {
		case s.IsEach():
			tasks = sum(s.EachOutput) + sum(s.Join[:min(len(s.Join), 1)]) + distinct(found.each) + total(found.rows)
			links, outputs[step] = tasks*links+sum(s.EachOutput)+sum(s.Join), tasks
		case s.Reduce > 0:
			tasks = reduceCount(links+total(found.inputs), int64(s.Reduce))
			links += tasks - 1
		}
		size = Size{size.Tasks + tasks, int64(len(e.graph.Files)), size.Links + links}
		switch listed += total(found.inputs) + total(found.uses); {
		case size.Tasks > MaxTasks:
			return size, e.file.Errorf(s.Line, "with step %q the workflow has over the limit of %s tasks", s.Name, units.Count(MaxTasks))
		case size.Links+listed > MaxLinks:
			return size, e.file.Errorf(s.Line, "with step %q the workflow's tasks have over the limit of %s inputs", s.Name, units.Count(MaxLinks))
		}
	}
	return size, textio.CheckMemory(size.Overhead()+8*listed, fmt.Sprintf("a workflow of %s tasks", units.Count(int(size.Tasks))))
}

func total[T any](lists [][]T) (n int64) {
	for _, list := range lists {
		n += int64(len(list))
	}
	return n
}

func distinct(lists [][]int) int64 {
	if len(lists) < 2 {
		return total(lists)
	}
	seen := map[int]bool{}
	for _, list := range lists {
		for _, file := range list {
			seen[file] = true
		}
	}
	return int64(len(seen))
}
