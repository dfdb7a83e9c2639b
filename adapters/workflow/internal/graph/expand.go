package graph

import (
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/spec"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/stamp"
)

// Options say where a workflow is, and what is wanted of it.
type Options struct {
	// Dir is the workflow's folder. Patterns pass over the absolute paths in Skip, and
	// all below them.
	Dir     string
	Skip    []string
	WorkDir string

	// Until names the steps to stop at, if the run is not for the whole workflow.
	Until []string
	// Output is where the last step's outputs go, and Results where others do, by step.
	// The paths are absolute, or streams.
	Output  string
	Results map[string]string
}

// Expand makes the tasks of a workflow. It counts them first, and refuses more than
// the limits or the machine's memory allow.
func Expand(f *spec.File, opts Options) (*Graph, error) {
	e := &expander{
		file: f, index: f.Index(), skip: make(map[string]bool, len(opts.Skip)), found: make([]found, len(f.Steps)),
		graph: &Graph{Dir: stamp.Path(opts.Dir), Steps: make([]Step, len(f.Steps))},
		files: map[string]int{}, matched: map[string][]int{}, sheets: map[string][]row{},
	}
	for _, path := range opts.Skip {
		e.skip[path] = true
	}
	e.written = append(slices.Collect(maps.Values(opts.Results)), opts.Dir, opts.WorkDir, opts.Output, os.TempDir())
	for _, s := range f.Steps {
		if s.Result.Text != "" {
			e.written = append(e.written, under(opts.Dir, s.Result.Text))
		}
	}
	size, err := e.count()
	if err != nil {
		return nil, err
	}
	e.graph.Tasks, e.names = make([]Task, 0, size.Tasks), make([]string, size.Tasks)
	for _, step := range f.Order() {
		if err := e.expand(step); err != nil {
			return nil, err
		}
	}
	return e.graph, e.chooseResults(opts)
}

type expander struct {
	file    *spec.File
	index   map[string]int // steps, by name
	skip    map[string]bool
	written []string // paths that change during a run
	graph   *Graph
	found   []found  // by step
	names   []string // by task: that of its item, if it has one

	search  search
	files   map[string]int   // by path
	matched map[string][]int // files, by pattern
	sheets  map[string][]row // by path
}

// found is what a step's patterns match and its sheets hold, one list for each.
type found struct {
	each, inputs, uses [][]int
	rows               [][]row
}

func (e *expander) find(step int) error {
	s, found := &e.file.Steps[step], &e.found[step]
	lists := [...]*[][]int{&found.each, &found.inputs, &found.uses}
	for i, patterns := range [...][]spec.Ref{s.Each, s.Inputs, s.Uses} {
		for _, pattern := range patterns {
			files, err := e.match(pattern.Text)
			if err != nil {
				return e.file.Errorf(pattern.Line, "step %q: %w", s.Name, err)
			}
			*lists[i] = append(*lists[i], files)
		}
	}
	for _, sheet := range s.EachRow {
		rows, err := e.sheet(sheet.Text)
		if err != nil {
			return e.file.Errorf(sheet.Line, "step %q: %w", s.Name, err)
		}
		found.rows = append(found.rows, rows)
	}
	if len(s.EachValue) > 0 {
		found.rows = append(found.rows, e.values(s.EachValue))
	}
	return nil
}

func (e *expander) expand(step int) (err error) {
	s, out := &e.file.Steps[step], &e.graph.Steps[step]
	*out = newStep(s, e.file.Version)
	out.Uses = slices.Concat(e.found[step].uses...)
	needs, files := e.outputs(s.Needs), slices.Concat(e.found[step].inputs...)
	switch {
	case out.Each:
		out.Shared = files
		out.Outputs, err = e.each(step, needs)
	case s.Reduce > 0:
		out.Outputs = []int{e.reduce(step, needs, files)}
	default:
		out.Outputs = []int{e.add(Task{Name: s.Name, Step: step, Inputs: needs, Files: files})}
	}
	for _, task := range out.Outputs {
		e.graph.Tasks[task].Kept = s.Keep
	}
	return err
}

// outputs returns the tasks that hand on the outputs of some steps.
func (e *expander) outputs(steps []spec.Ref) (tasks []int) {
	for _, source := range steps {
		tasks = append(tasks, e.graph.Steps[e.index[source.Text]].Outputs...)
	}
	return slices.Clip(tasks)
}

func newStep(s *spec.Step, version int) Step {
	step := Step{
		Name: s.Name, Run: s.Run, Strict: version > 1, Each: s.IsEach(), Suffix: s.Suffix,
		Threads: s.Threads, Memory: Amount{s.Memory}, OutputSize: Amount{s.OutputSize}, Timeout: s.Timeout,
	}
	if line, ok := strings.CutPrefix(strings.TrimSpace(s.Run), "#!"); ok {
		line, _, _ = strings.Cut(line, "\n")
		step.Interpreter = strings.Fields(line)
	}
	if s.HasTime {
		step.Time = &s.Time
	}
	if s.Retries != spec.NoRetries {
		step.Retries = &s.Retries
	}
	return step
}

func (e *expander) add(t Task) int {
	for _, input := range t.Inputs {
		e.graph.Tasks[input].Result = false
	}
	t.Result = true // until a reader comes
	e.graph.Tasks = append(e.graph.Tasks, t)
	return len(e.graph.Tasks) - 1
}
