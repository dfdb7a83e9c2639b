// Package state joins a workflow's tasks with what the work folder says of them: which
// outputs are there, what is left to run and why, and how much each task will take.
package state

import (
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/estimate"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/graph"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/stamp"
)

// A State belongs to one goroutine, but its Graph and Folder do not change.
type State struct {
	Graph  *graph.Graph
	Folder folder.Folder
	Model  *estimate.Model

	contents *folder.Contents
	outputs  []*folder.Output // by task; nil unless it is there
	inputs   []stamp.Input    // by file, if this process gave the tasks their keys
	source   string           // the workflow's file, which no result may replace
}

// New returns the state of a graph in a folder with the given contents. Tasks without
// keys have no outputs there.
func New(g *graph.Graph, dir folder.Folder, contents *folder.Contents) *State {
	s := &State{Graph: g, Folder: dir}
	s.load(contents)
	return s
}

// Refresh reads what other processes have done in the folder.
func (s *State) Refresh() error {
	contents, err := s.Folder.Read()
	if err == nil {
		s.load(contents)
	}
	return err
}

func (s *State) load(contents *folder.Contents) {
	s.contents, s.Model, s.outputs = contents, estimate.New(s.Graph, contents.Measurements), make([]*folder.Output, len(s.Graph.Tasks))
	for i := range s.Graph.Tasks {
		if o, ok := contents.Outputs[s.Graph.Tasks[i].Key]; ok && s.Folder.Intact(&o, s.Graph.Step(i).Suffix) {
			s.outputs[i] = &o
		}
	}
}

// Output returns a task's output, or nil if it is not there.
func (s *State) Output(task int) *folder.Output { return s.outputs[task] }

// Path returns where the output of a task is, which must be there.
func (s *State) Path(task int) string {
	return s.Folder.Path(s.outputs[task], s.Graph.Step(task).Suffix)
}

// Add takes in a task's line of the journal.
func (s *State) Add(task int, e folder.Entry) {
	s.contents.Add(e)
	s.Model.Learn(*e.Measurement)
	if e.Output != nil {
		s.outputs[task] = e.Output
	}
}

// Forget takes in that a task's output is being deleted.
func (s *State) Forget(task int) { s.outputs[task] = nil }

// Statuses says how far each task has come. One is pending if the run needs its output
// and that is not there, and deferred if only the steps beyond the run's goals do.
func (s *State) Statuses() []admission.Status {
	g := s.Graph
	statuses := make([]admission.Status, len(g.Tasks))
	wanted, needed := make([]bool, len(g.Tasks)), make([]bool, len(g.Tasks)) // by the workflow, and by this run
	for _, task := range g.Goals {
		needed[task] = true
	}
	for i := range slices.Backward(statuses) {
		t := &g.Tasks[i]
		wanted[i], needed[i] = wanted[i] || t.Result, needed[i] || t.Result && g.Goals == nil
		switch there := s.outputs[i] != nil; {
		case there && (wanted[i] || t.Kept):
			statuses[i] = admission.Held
		case there || !wanted[i]:
			statuses[i] = admission.Gone
		default:
			if statuses[i] = admission.Deferred; needed[i] {
				statuses[i] = admission.Pending
			}
			for _, input := range t.Inputs {
				wanted[input], needed[input] = true, needed[input] || needed[i]
			}
		}
	}
	return statuses
}

// Count returns how many tasks the run is for, and how many of them have finished.
func (s *State) Count() (tasks, finished int) {
	inRun := slices.Repeat([]bool{s.Graph.Goals == nil}, len(s.outputs))
	for _, task := range s.Graph.Goals {
		inRun[task] = true
	}
	for i, status := range slices.Backward(s.Statuses()) {
		if !inRun[i] {
			continue
		}
		if tasks++; status != admission.Pending {
			finished++
		}
		for _, input := range s.Graph.Tasks[i].Inputs {
			inRun[input] = true
		}
	}
	return tasks, finished
}

// Tasks returns the tasks as things stand, with the latest estimates.
func (s *State) Tasks() []admission.Task {
	tasks, statuses := make([]admission.Task, len(s.outputs)), s.Statuses()
	for i, e := range s.Estimates() {
		t := &s.Graph.Tasks[i]
		tasks[i] = admission.Task{
			Name: t.Name, Inputs: s.Graph.Producers(i), Status: statuses[i], Threads: s.Graph.Step(i).Threads, Kept: t.Kept || t.Result, Estimate: e,
		}
	}
	return tasks
}

// Afresh returns the state before any task has run, with all that has been learned.
func (s *State) Afresh() *State {
	fresh := *s
	fresh.outputs = make([]*folder.Output, len(s.outputs))
	return &fresh
}

// Unlearned returns the state with only the figures that the workflow gives.
func (s *State) Unlearned() *State {
	written := *s
	written.Model = estimate.New(s.Graph, nil)
	return &written
}

// Estimates estimates every task from the sizes of its inputs, real or estimated.
func (s *State) Estimates() []admission.Estimate {
	estimates, likely := make([]admission.Estimate, len(s.outputs)), make([]int64, len(s.outputs))
	for i := range estimates {
		estimates[i], likely[i] = s.estimate(i, s.inputBytes(i, func(input int) int64 { return likely[input] }))
		if o := s.outputs[i]; o != nil {
			estimates[i].Output, likely[i] = o.Size, o.Size
		}
	}
	return estimates
}

// Estimate estimates a task whose inputs are there.
func (s *State) Estimate(task int) admission.Estimate {
	e, _ := s.estimate(task, s.InputBytes(task))
	return e
}

// InputBytes returns the size of the arguments of a task whose inputs are there.
func (s *State) InputBytes(task int) int64 {
	return s.inputBytes(task, func(input int) int64 { return s.outputs[input].Size })
}

func (s *State) inputBytes(task int, size func(input int) int64) int64 {
	bytes := s.Graph.FileBytes(task)
	for _, input := range s.Graph.Tasks[task].Inputs {
		bytes = min(bytes+size(input), math.MaxInt64/2)
	}
	return bytes
}

func (s *State) estimate(task int, input int64) (e admission.Estimate, likely int64) {
	f, likely := s.Model.Task(task, input)
	memory, output, _ := s.Model.Sources(s.Graph.Tasks[task].Step)
	return admission.Estimate{Memory: f.Memory, Output: f.Output, Seconds: f.Seconds, Guessed: memory == estimate.Guessed || output == estimate.Guessed}, likely
}

// Tidy removes the files and records that no longer serve, and opens the journal. The
// caller must have the folder's lock, and no job may be running.
func (s *State) Tidy() (*folder.Journal, error) { return s.tidy(false) }

// tidy leaves the results of an earlier version of the workflow until this one is complete.
func (s *State) tidy(complete bool) (*folder.Journal, error) {
	held := make(map[string]bool, len(s.outputs))
	for i, status := range s.Statuses() {
		if held[s.Graph.Tasks[i].Key] = status == admission.Held; status != admission.Held {
			s.outputs[i] = nil
		}
	}
	maps.DeleteFunc(s.contents.Outputs, func(key string, o folder.Output) bool {
		isHeld, current := held[key]
		return !isHeld && (current || complete || !o.Result)
	})
	s.contents.SetMeasurements(s.Model.Relevant(s.contents.Measurements))
	s.recordInputs()
	journal, err := s.Folder.Rewrite(s.contents)
	if err != nil {
		return nil, err
	}
	err = s.Folder.Sweep(func(key string) bool { _, ok := s.contents.Outputs[key]; return ok })
	if err != nil {
		return nil, errors.Join(err, journal.Close())
	}
	return journal, nil
}
