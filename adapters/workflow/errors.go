package workflow

import "github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"

// A TaskError says that a task failed for good.
type TaskError struct {
	Name   string `json:"name"`
	Reason string `json:"reason"` // such as "exit status 3"
	Log    string `json:"log"`    // its path
	Tail   string `json:"tail"`   // its last lines
}

func (e *TaskError) Error() string { return (*run.Failure)(e).Error() }

// A runError is an engine's error, whose text already tells of the tasks that failed.
type runError struct {
	text   string
	causes []error
}

func (e *runError) Error() string   { return e.text }
func (e *runError) Unwrap() []error { return e.causes }

func withTaskErrors(err error, failures []*run.Failure) error {
	if err == nil || len(failures) == 0 {
		return err
	}
	causes := make([]error, 0, len(failures)+1)
	for _, failure := range failures {
		causes = append(causes, (*TaskError)(failure))
	}
	return &runError{err.Error(), append(causes, err)}
}
