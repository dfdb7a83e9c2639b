package runtime

import (
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime/internal/banker"
)

// A TaskError says which task ended a run, and why.
type TaskError struct {
	ID   int
	Name string
	// Err is what the task returned, or the error that it panicked with, or why it
	// could not start.
	Err error
	// Stack is set if the task panicked or called Goexit.
	Stack []byte
}

func (e *TaskError) Error() string {
	if r := (*ReserveError)(nil); errors.As(e.Err, &r) && r.Error() == e.Err.Error() && r.Name == e.Name {
		return r.Error()
	}
	if s := (*ShortfallError)(nil); errors.As(e.Err, &s) && s.Error() == e.Err.Error() && s.Name == e.Name {
		return s.Error()
	}
	if e.Stack != nil {
		return fmt.Sprintf("task %q: %v\n\n%s", e.Name, e.Err, e.Stack)
	}
	return fmt.Sprintf("task %q: %v", e.Name, e.Err)
}

func (e *TaskError) Unwrap() error { return e.Err }

// A ReserveError says that a buffer could not grow, because the plan's reserve is
// too small.
type ReserveError struct {
	ID        int
	Name      string
	Buffer    string // "scratch", "output" or "keep"
	Declared  int64  // the buffer's size in the graph
	Wanted    int64  // the size that the task asked for
	Reserve   int64  // the plan's whole reserve
	Available int64  // the part of it that this buffer could have had

	plan  *planner.Plan
	which banker.Buffer
}

func (e *ReserveError) Error() string {
	return fmt.Sprintf("task %q declared %d bytes of %s and wants %d, but only %d of the reserve's %d bytes are available",
		e.Name, e.Declared, e.Buffer, e.Wanted, e.Available, e.Reserve)
}

// A ShortfallError says that under [WithReplanning] a task could not have its bytes,
// although the rest had been planned again and all that could go to disk had gone.
type ShortfallError struct {
	ID        int
	Name      string
	Needed    int64 // by the task, with its inputs
	Shortfall int64 // what the budget lacked
	Budget    int64
	// Suggested is a budget to try. It would have covered the shortfall, and by the
	// sizes seen so far it covers the rest.
	Suggested int64
}

func (e *ShortfallError) Error() string {
	return fmt.Sprintf("task %q needs %d bytes with its inputs, and the budget of %d is %d short even after planning again; try %d",
		e.Name, e.Needed, e.Budget, e.Shortfall, e.Suggested)
}

func (r *run) taskError(id int, err error) *TaskError {
	return &TaskError{ID: id, Name: r.graph.Name(id), Err: err}
}

// crashError describes a task that did not return, from what recover gave. It must
// be called while the stack unwinds.
func (r *run) crashError(id int, recovered any) *TaskError {
	var err error
	switch v := recovered.(type) {
	case nil:
		err = errors.New("called runtime.Goexit")
	case error:
		err = fmt.Errorf("panic: %w", v)
	default:
		err = fmt.Errorf("panic: %v", v)
	}
	e := r.taskError(id, err)
	e.Stack = debug.Stack()
	return e
}
