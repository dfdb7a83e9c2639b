// Package cluster runs a workflow as jobs that share its work folder: it cuts the tasks
// into jobs, submits them and follows them. Each job runs its part with package local.
//
// The folder stays taken for as long as it has a submission, which is written before any
// job exists and removed only once every job is known to have ended.
package cluster

import (
	"context"
	"errors"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
)

// A Cluster is as the public interface of that name.
type Cluster interface {
	Submit(ctx context.Context, batch string, jobs []Job) (ids []string, err error)
	Statuses(ctx context.Context, batch string) (map[string]Status, error)
	Cancel(ctx context.Context, batch string) error
}

// A Queue has the further methods of the public interface of that name.
type Queue interface {
	Add(ctx context.Context, batch string, jobs []Job) (ids []string, err error)
	Cause(status Status) Cause
}

// ErrQueueFull is the public error of that name.
var ErrQueueFull = errors.New("the cluster takes no more jobs for now")

// A Cause is why a cluster ended a job, if another try may go better.
type Cause string

// The causes.
const (
	OutOfMemory Cause = "out of memory"
	Displaced   Cause = "displaced"
)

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
	DiskPeak int64         `json:"disk_peak_bytes,omitempty"`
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
	Unknown   State = "unknown"

	// gone is a job that is known to have ended, though the cluster does not say so.
	gone State = "gone"
)

// active reports whether a job may yet touch the work folder.
func (s State) active() bool { return s == Queued || s == Running || s == Unknown }

// Options are as the public ones of the same names.
type Options struct {
	Cluster Cluster
	Queue   Queue // nil unless the cluster is one
	Jobs    int
	MaxJobs int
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
	var f *follower
	var err error
	if !e.DryRun {
		if f, err = e.reattach(ctx); err != nil {
			return nil, err
		}
	}
	o := e.outcome
	tasks, resumed := e.Count()
	if o.Resumed = resumed; f == nil {
		b, err := e.plan()
		if err != nil {
			return nil, err
		}
		if o.Jobs, o.Budget = b.Jobs, b.Budget; len(b.Jobs) > 0 && !e.DryRun {
			if f, err = e.submit(ctx, b); err != nil {
				return nil, err
			}
		}
	}
	if f != nil {
		o.Jobs, o.Budget = f.jobs(), f.b.Budget
	}
	if e.DryRun || e.Detach && resumed < tasks {
		return o, nil
	}
	if f != nil {
		if err := f.follow(ctx); err != nil {
			return o, err
		}
	}
	o.Outputs, o.Written, err = e.Complete(e.Notify)
	return o, err
}
