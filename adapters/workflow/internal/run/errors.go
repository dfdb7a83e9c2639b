package run

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/planner"
)

// A Failure has the fields of the public TaskError.
type Failure struct {
	Name   string `json:"name"`
	Reason string `json:"reason"`
	Log    string `json:"log"`
	Tail   string `json:"tail"`
}

func (f *Failure) Error() string {
	return fmt.Sprintf("task %s failed: %s%s", f.Name, f.Reason, QuoteLog(f.Log, f.Tail))
}

// QuoteLog returns the lines to add to a message, if a log has a tail.
func QuoteLog(path, tail string) string {
	if tail == "" {
		return ""
	}
	return fmt.Sprintf("\nIts log, %s, ends:\n  | %s", path, strings.ReplaceAll(tail, "\n", "\n  | "))
}

// Join keeps a run in which everything fails from burying its first failure.
func Join[E error](failures []E) error {
	const shown = 5
	var errs []error
	for _, failure := range failures[:min(len(failures), shown)] {
		errs = append(errs, failure)
	}
	if len(failures) > shown {
		errs = append(errs, fmt.Errorf("and %d more failed", len(failures)-shown))
	}
	return errors.Join(errs...)
}

// A BudgetError explains a [planner.BudgetError] in a workflow's terms.
type BudgetError struct {
	Message string `json:"message"`
	Budget  int64  `json:"budget_bytes"`
	Minimum int64  `json:"minimum_bytes"`
	// Disk says that the sizes are of the disk's budget, and not the memory's.
	Disk bool `json:"disk,omitempty"`
	// Killed says that a job's hard limit was passed, so that Minimum is only a lower bound.
	Killed bool `json:"killed,omitempty"`
}

func (e *BudgetError) Error() string { return e.Message }

func (e *BudgetError) Unwrap() error {
	return &planner.BudgetError{Budget: e.Budget, Minimum: e.Minimum}
}

// Conclude notes in a record how its run ended.
func Conclude(run *record.Run, err error) {
	switch {
	case err == nil:
		run.Outcome = record.Succeeded
	case errors.Is(err, context.Canceled):
		run.Outcome, run.Error = record.Interrupted, err.Error()
	default:
		run.Outcome, run.Error = record.Failed, err.Error()
	}
}
