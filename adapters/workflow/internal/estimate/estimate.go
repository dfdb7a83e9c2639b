// Package estimate predicts each task's memory, output and time from what its step
// declares, from what was measured, or failing both from the size of its inputs.
package estimate

import (
	"math"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/graph"
)

const (
	mib = 1 << 20
	// shell is what even a command that does nothing may take.
	shell = 4 * mib
	// margin covers the noise in resident memory between runs.
	margin = 1.05
	// ceiling keeps relative sizes that compound along a chain from overflowing.
	ceiling = 1 << 50
)

// A Source says where a figure comes from.
type Source string

// The sources.
const (
	Declared Source = "declared"
	Learned  Source = "learned"
	Guessed  Source = "guessed"
)

// Figures are what one task takes.
type Figures struct {
	Memory  int64   `json:"memory"`
	Output  int64   `json:"output"`
	Seconds float64 `json:"seconds"`
}

// A Measurement is what a task took for inputs of some size.
type Measurement struct {
	Command string `json:"command"` // as graph.Step.Command gives it
	Task    string `json:"task"`
	Input   int64  `json:"input"`
	Figures
	// Partial is set if the task was stopped, so that it takes at least this.
	Partial bool `json:"partial,omitempty"`
	// Key and Files are the task's key and the digest of its plain inputs at the time.
	// Version 1 of the journal has neither.
	Key   string `json:"key,omitempty"`
	Files string `json:"files,omitempty"`
}

// Valid reports whether the figures could have been measured.
func (m Measurement) Valid() bool {
	return min(m.Input, m.Memory, m.Output) >= 0 && max(m.Input, m.Memory, m.Output) <= ceiling &&
		m.Seconds >= 0 && m.Seconds < math.MaxInt32
}

// Update returns what is known of a task after a later measurement of it.
func (m Measurement) Update(later Measurement) Measurement {
	if !later.Partial || later.Input != m.Input || later.Key != m.Key {
		return later
	}
	m.Memory, m.Output = max(m.Memory, later.Memory), max(m.Output, later.Output)
	return m
}

// A Model makes estimates for one graph.
type Model struct {
	graph    *graph.Graph
	steps    []step
	commands map[string]int
}

// step is what has been learned of one.
type step struct {
	tasks          map[string]Measurement // those that finished
	stopped        map[string]Measurement // those that were stopped, and have not
	memory, output curve
	seconds, bytes float64 // sums over the tasks
	overMemory     excess
	overOutput     excess
}

// New returns a model that knows the measurements of the graph's commands.
func New(g *graph.Graph, measurements []Measurement) *Model {
	m := &Model{graph: g, steps: make([]step, len(g.Steps)), commands: map[string]int{}}
	for i := range g.Steps {
		m.commands[g.Steps[i].Command()] = i
	}
	for _, measurement := range m.Relevant(measurements) {
		m.Learn(measurement)
	}
	return m
}

// Relevant drops the measurements of commands that the graph lacks, and of tasks that
// were stopped and have since changed or gone. Of finished tasks that it lacks, which
// still say something about their step, it keeps the latest.
func (m *Model) Relevant(measurements []Measurement) []Measurement {
	if len(measurements) == 0 {
		return nil
	}
	keys := make(map[string]string, len(m.graph.Tasks))
	for _, t := range m.graph.Tasks {
		keys[t.Name] = t.Key
	}
	spare := 1000
	var kept []Measurement
	for _, seen := range slices.Backward(measurements) {
		key, current := keys[seen.Task]
		if _, ok := m.commands[seen.Command]; !ok || seen.Partial && (!current || key != "" && key != seen.Key) {
			continue
		}
		if !current {
			spare--
		}
		if current || spare >= 0 {
			kept = append(kept, seen)
		}
	}
	slices.Reverse(kept)
	return kept
}

// Learn takes in a measurement.
func (m *Model) Learn(seen Measurement) {
	i, ok := m.commands[seen.Command]
	if !ok {
		return
	}
	s, declared := &m.steps[i], &m.graph.Steps[i]
	s.memory.add(seen.Input, seen.Memory)
	s.output.add(seen.Input, seen.Output)
	s.overMemory.note(declared.Memory, seen, seen.Memory, shell)
	s.overOutput.note(declared.OutputSize, seen, seen.Output, 0)
	if s.tasks == nil {
		s.tasks, s.stopped = map[string]Measurement{}, map[string]Measurement{}
	}
	if seen.Partial {
		s.stopped[seen.Task] = seen
		return
	}
	delete(s.stopped, seen.Task)
	s.tasks[seen.Task] = seen
	s.seconds, s.bytes = s.seconds+seen.Seconds, s.bytes+float64(seen.Input+mib)
}

// Unbounded reports whether a task of the step was stopped before it showed how
// much it takes.
func (m *Model) Unbounded(step int) bool { return len(m.steps[step].stopped) > 0 }

// Task returns the figures of a task whose inputs have the given size. It also returns
// the likely size of its output, which is what to estimate its consumer from: a
// declaration is a ceiling, and would inflate all that lies above it.
func (m *Model) Task(task int, input int64) (f Figures, likely int64) {
	input = min(input, ceiling)
	t := &m.graph.Tasks[task]
	s, declared := &m.steps[t.Step], m.graph.Step(task)
	f = s.learned(t.Name, input)
	likely, seen := f.Output, f
	if g := guess(input); len(s.tasks) == 0 {
		f = Figures{max(f.Memory, g.Memory), max(f.Output, g.Output), g.Seconds}
	}
	if declared.Memory.IsSet() {
		f.Memory = s.overMemory.correct(declared.Memory.Of(input), seen.Memory)
	}
	if declared.OutputSize.IsSet() {
		f.Output = s.overOutput.correct(declared.OutputSize.Of(input), seen.Output)
	}
	if declared.Time != nil {
		f.Seconds = declared.Time.Seconds()
	}
	f.Memory, f.Output = min(f.Memory, ceiling), min(f.Output, ceiling)
	if len(s.tasks) == 0 {
		likely = f.Output
	}
	return f, likely
}

// Seen returns the latest measurement of a task, if it has one under its present command.
func (m *Model) Seen(task int) (Measurement, bool) {
	t := &m.graph.Tasks[task]
	if seen, ok := m.steps[t.Step].stopped[t.Name]; ok {
		return seen, true
	}
	seen, ok := m.steps[t.Step].tasks[t.Name]
	return seen, ok
}

func (s *step) learned(task string, input int64) Figures {
	seen, ok := s.tasks[task]
	f := seen.Figures
	if !ok || max(seen.Input-input, input-seen.Input) > input/1000 { // headers with dates and paths vary a little
		f.Memory, f.Output = s.memory.at(input, 64*mib, true), s.output.at(input, 4<<10, false)
		f.Seconds = s.seconds * float64(input+mib) / max(s.bytes, 1)
	}
	f.Memory = max(int64(float64(f.Memory)*margin), shell)
	return f
}

// guess errs low on memory: the run corrects a guess that is too small, but one that
// is too large gets a workable budget refused.
func guess(input int64) Figures {
	return Figures{Memory: 2*shell + min(input/2, 512*mib), Output: input, Seconds: 0.005 + float64(input)/50e6}
}

// Sources returns where a step's memory, output size and time come from.
func (m *Model) Sources(step int) (memory, output, time Source) {
	s, declared := &m.steps[step], &m.graph.Steps[step]
	source := func(isDeclared, corrected bool) Source {
		switch {
		case isDeclared && !corrected:
			return Declared
		case corrected || len(s.tasks) > 0:
			return Learned
		}
		return Guessed
	}
	return source(declared.Memory.IsSet(), s.overMemory.found()),
		source(declared.OutputSize.IsSet(), s.overOutput.found()),
		source(declared.Time != nil, false)
}
