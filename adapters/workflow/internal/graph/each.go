package graph

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/spec"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/stamp"
)

// An item is what one task of a step is for.
type item struct {
	task  Task
	label string // a path or a value, for the task's name and its place among the results
	name  string // for $NAME and for joining
}

// each adds a task for each item. The outputs that the step needs follow the item's own.
func (e *expander) each(step int, needs []int) (tasks []int, err error) {
	items, err := e.items(step)
	taken := make(map[string]bool, len(items))
	for _, it := range items {
		name, label := it.label, confine(it.label)
		for n := 2; taken[label]; n++ {
			name, label = it.label+"~"+strconv.Itoa(n), confine(it.label)+"~"+strconv.Itoa(n)
		}
		taken[label] = true
		t := it.task
		t.Name, t.Step, t.Label = e.graph.Steps[step].Name+"["+printable(name)+"]", step, stamp.Path(label)
		if len(t.Inputs) == 0 {
			t.Inputs = needs
		} else {
			t.Inputs = append(slices.Clip(t.Inputs), needs...)
		}
		// A command of version 1 may rely on a NAME that it inherits.
		if t.Env == nil && (e.file.Version > 1 || len(e.file.Steps[step].Join) > 0) {
			t.Env = []stamp.Path{stamp.Path(nameVariable + "=" + it.name)}
		}
		tasks = append(tasks, e.add(t))
		e.names[tasks[len(tasks)-1]] = it.name
	}
	return tasks, err
}

func (e *expander) items(step int) (items []item, err error) {
	s, found := &e.file.Steps[step], &e.found[step]
	if len(s.Join) > 0 {
		return e.join(s)
	}
	inputs := e.outputs(s.EachOutput)
	for i, input := range inputs {
		from := &e.graph.Tasks[input]
		items = append(items, item{
			Task{Inputs: inputs[i : i+1], Env: from.Env}, cmp.Or(string(from.Label), from.Name), cmp.Or(e.names[input], from.Name),
		})
	}
	seen := map[int]bool{}
	for p, files := range found.each {
		for i, file := range files {
			if path := string(e.graph.Files[file].Path); !seen[file] {
				seen[file] = true
				items = append(items, item{Task{Files: files[i : i+1 : i+1]}, path, stem(s.Each[p].Text, path)})
			}
		}
	}
	for _, rows := range found.rows {
		for _, r := range rows {
			items = append(items, item{Task{Value: stamp.Path(r.name), Env: r.env, Uses: r.files}, r.name, r.name})
		}
	}
	return items, nil
}

// join pairs the outputs of steps by label, or if those differ by name, in the order
// of the first step.
func (e *expander) join(s *spec.Step) ([]item, error) {
	label := func(task int) string { return string(e.graph.Tasks[task].Label) }
	if items, err := e.joinBy(s, label); err == nil {
		return items, nil
	}
	return e.joinBy(s, func(task int) string { return e.names[task] })
}

func (e *expander) joinBy(s *spec.Step, key func(task int) string) (items []item, _ error) {
	places := map[string]int{}
	for n, source := range s.Join {
		refuse := func(format string, args ...any) error {
			return e.file.Errorf(source.Line, "step %q cannot join %q and %q: %s", s.Name, s.Join[0].Text, s.Join[max(n, 1)].Text, fmt.Sprintf(format, args...))
		}
		for _, input := range e.outputs(s.Join[n : n+1]) {
			place, known := places[key(input)]
			switch {
			case !known && n > 0:
				return nil, refuse("only %q has a task for %.80q", source.Text, key(input))
			case !known:
				place, places[key(input)] = len(items), len(items)
				items = append(items, item{label: key(input), name: e.names[input]})
			case len(items[place].task.Inputs) > n:
				return nil, refuse("%q has two tasks for %.80q", source.Text, key(input))
			}
			t := &items[place].task
			t.Inputs, t.Env = append(t.Inputs, input), mergeEnv(t.Env, e.graph.Tasks[input].Env)
		}
		if i := slices.IndexFunc(items, func(it item) bool { return len(it.task.Inputs) <= n }); i >= 0 {
			return nil, refuse("only %q has a task for %.80q", s.Join[0].Text, items[i].label)
		}
	}
	return items, nil
}

// mergeEnv adds the variables that env lacks.
func mergeEnv(env, more []stamp.Path) []stamp.Path {
	if env == nil {
		return more
	}
	set := make(map[string]bool, len(env))
	for i, variable := range slices.Concat(env, more) {
		name, _, _ := strings.Cut(string(variable), "=")
		if i >= len(env) && !set[name] {
			env = append(slices.Clip(env), variable)
		}
		set[name] = true
	}
	return env
}

// stem returns the part of a path that a pattern's wildcards matched, as make does.
func stem(pattern, path string) string {
	pattern = strings.TrimSuffix(strings.TrimPrefix(filepath.ToSlash(pattern), "./"), "/")
	first, last := strings.IndexAny(pattern, "*?[{"), strings.LastIndexAny(pattern, "*?]}")
	if first < 0 || pattern == path {
		return path
	}
	return cmp.Or(strings.TrimSuffix(strings.TrimPrefix(path, pattern[:first]), pattern[last+1:]), path)
}

// confine returns a path that stays inside the folder that it is joined to.
func confine(path string) string {
	path = filepath.ToSlash(filepath.Clean("/" + strings.TrimPrefix(path, filepath.VolumeName(path))))[1:]
	if path == "" {
		return "_"
	}
	return path
}

// printable keeps a file's name from breaking a line or steering a terminal.
func printable(name string) string {
	if utf8.ValidString(name) && !strings.ContainsFunc(name, unicode.IsControl) && !strings.HasPrefix(name, `"`) {
		return name
	}
	return strconv.Quote(name)
}
