// Package run has what the local and the cluster engine share: a run's settings, its
// budgets and their refusal, its outcome and its errors.
package run

import (
	"fmt"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/state"
	"github.com/bonsai-sched/bonsai/planner"
)

// A Run is a workflow's state, and how to go on from it.
type Run struct {
	*state.State
	Settings
}

// Settings are as the public options of the same names.
type Settings struct {
	Workers      int
	Memory, Disk int64
	ExcludeFiles bool
	Heuristic    planner.Heuristic
	Retries      int
	Timeout      time.Duration
	KeepGoing    bool
	DryRun       bool

	OnNotice   func(string)
	OnProgress func(Progress)
}

// Progress has the fields of the public type.
type Progress struct {
	Tasks, Finished         int
	Bytes                   int64
	JobsRunning, JobsQueued int
	Waiting                 string
}

// Notify tells of an event that a person would want to know of.
func (s *Settings) Notify(format string, args ...any) {
	if s.OnNotice != nil {
		s.OnNotice(fmt.Sprintf(format, args...))
	}
}

// NoteChangedInputs is for the end of a run, as [state.State.CheckInputs].
func (r *Run) NoteChangedInputs(journal *folder.Journal) error {
	changed, err := r.CheckInputs(journal)
	if len(changed) > 0 {
		r.Notify("these inputs changed during the run, so the next one redoes what was made from them: %s", Some(changed))
	}
	return err
}

// Report tells how far the run has come.
func (s *Settings) Report(p Progress) {
	if s.OnProgress != nil {
		s.OnProgress(p)
	}
}

// An Outcome is what an engine did.
type Outcome struct {
	// Finished counts tasks, and Stops the times that one was stopped for the budget.
	Finished, Stops int
	// Failures has the tasks that failed for good. The engine's error tells of them too.
	Failures []*Failure

	// Peak is the most that commands and files were seen to hold, and ProcessPeak its
	// memory with Bonsai's own.
	Peak        admission.Load
	ProcessPeak int64
	Makespan    time.Duration
	Record      *record.Record

	// Outputs and Written are as [state.State.Complete] gives them, if it was reached.
	Outputs, Written []string
}

// Duration converts seconds, however many.
func Duration(seconds float64) time.Duration { return time.Duration(min(seconds*1e9, 1<<62)) }
