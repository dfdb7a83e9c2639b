package spec

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bonsai-sched/bonsai/internal/textio"
)

// Errorf returns an error at a line of the file.
func (f *File) Errorf(line int, format string, args ...any) error {
	return &textio.Error{File: f.Name, Line: line, Err: fmt.Errorf(format, args...)}
}

// Index returns each step's place in the file, by name.
func (f *File) Index() map[string]int {
	index := make(map[string]int, len(f.Steps))
	for i, s := range f.Steps {
		index[s.Name] = i
	}
	return index
}

// Sources returns the steps whose outputs s reads.
func (s *Step) Sources() []Ref { return slices.Concat(s.EachOutput, s.Join, s.Needs) }

// Order returns the steps so that each follows those that it reads. A step on
// a cycle is left out.
func (f *File) Order() []int {
	index := f.Index()
	waiting := make([]int, len(f.Steps))
	consumers := make([][]int, len(f.Steps))
	var order []int
	for i := range f.Steps {
		for _, source := range f.Steps[i].Sources() {
			waiting[i]++
			consumers[index[source.Text]] = append(consumers[index[source.Text]], i)
		}
		if waiting[i] == 0 {
			order = append(order, i)
		}
	}
	for at := 0; at < len(order); at++ {
		for _, c := range consumers[order[at]] {
			if waiting[c]--; waiting[c] == 0 {
				order = append(order, c)
			}
		}
	}
	return order
}

func (f *File) checkLinks() error {
	index := f.Index()
	for _, s := range f.Steps {
		for _, source := range s.Sources() {
			if _, ok := index[source.Text]; !ok {
				return f.unknownStep(s, source)
			}
		}
	}
	if err := f.checkCycles(index); err != nil {
		return err
	}
	for _, s := range f.Steps {
		for _, list := range [][]Ref{s.EachOutput, s.Join, s.Needs} {
			if again, twice := repeated(list); twice {
				return f.Errorf(again.Line, "step %q needs %q twice", s.Name, again.Text)
			}
		}
		if again, twice := repeated(s.EachValue); twice {
			return f.Errorf(again.Line, "step %q has the value %.40q twice", s.Name, again.Text)
		}
		for _, source := range s.Join {
			if !f.Steps[index[source.Text]].IsEach() {
				return f.Errorf(source.Line, `step %q joins %q, which has only one output; list that under "needs"`, s.Name, source.Text)
			}
		}
	}
	return nil
}

func repeated(list []Ref) (Ref, bool) {
	seen := make(map[string]bool, len(list))
	for _, ref := range list {
		if seen[ref.Text] {
			return ref, true
		}
		seen[ref.Text] = true
	}
	return Ref{}, false
}

func (f *File) unknownStep(s Step, source Ref) error {
	var names []string
	for _, other := range f.Steps {
		if other.Name != s.Name {
			names = append(names, other.Name)
		}
	}
	hint := suggest(source.Text, names)
	if len(names) == 0 || nearest(source.Text, names) == "" && strings.ContainsAny(source.Text, "./*") {
		hint = `; plain files go under "inputs"`
	}
	return f.Errorf(source.Line, "step %q needs %.40q, which is not a step%s", s.Name, source.Text, hint)
}

func (f *File) checkCycles(index map[string]int) error {
	ordered := make([]bool, len(f.Steps))
	for _, i := range f.Order() {
		ordered[i] = true
	}
	// Every step that is left over needs another such, so following them must loop.
	var path []string
	seenAt := map[int]int{}
	for i := slices.Index(ordered, false); i >= 0; {
		if at, seen := seenAt[i]; seen {
			return f.Errorf(f.Steps[i].Line, "the steps form a cycle: %s needs %s", strings.Join(path[at:], " needs "), path[at])
		}
		seenAt[i], path = len(path), append(path, fmt.Sprintf("%q", f.Steps[i].Name))
		sources := f.Steps[i].Sources()
		i = index[sources[slices.IndexFunc(sources, func(r Ref) bool { return !ordered[index[r.Text]] })].Text]
	}
	return nil
}

// CheckStep returns an error unless the file has a step of that name.
func (f *File) CheckStep(name string) error {
	names := make([]string, len(f.Steps))
	for i, s := range f.Steps {
		if names[i] = s.Name; s.Name == name {
			return nil
		}
	}
	return f.Errorf(0, "there is no step %.40q%s", name, suggest(name, names))
}
