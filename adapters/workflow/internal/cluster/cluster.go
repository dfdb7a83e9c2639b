// Package cluster runs a workflow as jobs that share its work folder: it cuts the tasks
// into jobs, submits them and follows them. Each job runs its part with package local.
package cluster

import (
	"context"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
)

// A Cluster is as the public interface of that name.
type Cluster interface {
	Submit(ctx context.Context, batch string, jobs []Job) (ids []string, err error)
	Statuses(ctx context.Context, batch string) (map[string]Status, error)
	Cancel(ctx context.Context, batch string) error
}

// A Job has the fields of the public type.
type Job struct {
	Name     string        `json:"name"`
	Tasks    int           `json:"tasks"`
	After    []int         `json:"after,omitempty"`
	Workers  int           `json:"workers"`
	Memory   int64         `json:"memory_bytes"`
	Peak     int64         `json:"peak_bytes"`
	Makespan time.Duration `json:"makespan_ns"`
	Ticket   string        `json:"ticket,omitempty"`
	Log      string        `json:"log,omitempty"`
	ID       string        `json:"id,omitempty"`
}

// A Status is what a cluster says of a job.
type Status struct {
	State  State
	Detail string
}

// A State is how far a job has come.
type State string

// The states of a job. A job that was cancelled has failed.
const (
	Queued    State = "queued"
	Running   State = "running"
	Succeeded State = "succeeded"
	Failed    State = "failed"
)

func (s State) active() bool { return s == Queued || s == Running }

// Options are as the public ones of the same names.
type Options struct {
	Cluster Cluster
	Jobs    int
	Detach  bool
	// Name is the workflow's, and goes into that of the jobs.
	Name string
}

// An Outcome is what was submitted, and what came of it.
type Outcome struct {
	run.Outcome
	Jobs []Job
	// Budget is the one that the jobs were submitted with, and Resumed counts the tasks
	// that had finished before this run followed them.
	Budget  int64
	Resumed int
}

// An engine submits and follows the jobs of one run.
type engine struct {
	*run.Run
	Options
	outcome *Outcome
}

// Run submits what is left, or joins the jobs that an earlier run submitted, and follows
// them. The caller has the folder's lock, unless the run is dry. The outcome is nil if
// nothing was submitted for want of a plan, or of a cluster that answers.
func Run(ctx context.Context, r *run.Run, opts Options) (*Outcome, error) {
	e := &engine{r, opts, new(Outcome)}
	var b *submission
	var err error
	if !e.DryRun {
		if b, err = e.reattach(ctx); err != nil {
			return nil, err
		}
	}
	tasks, resumed := e.Count()
	if b == nil {
		if b, err = e.cut(); err != nil {
			return nil, err
		}
		if len(b.Jobs) > 0 && !e.DryRun {
			if err := e.submit(ctx, b); err != nil {
				return nil, err
			}
		}
	}
	o := e.outcome
	o.Jobs, o.Budget, o.Resumed = b.Jobs, b.Budget, resumed
	if e.DryRun || e.Detach && resumed < tasks {
		return o, nil
	}
	if len(b.Jobs) > 0 {
		if err := e.follow(ctx, b); err != nil {
			return o, err
		}
	}
	o.Outputs, o.Written, err = e.Complete(e.Notify)
	return o, err
}
