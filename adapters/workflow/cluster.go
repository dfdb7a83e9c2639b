package workflow

import (
	"context"
	"errors"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/cluster"
)

// A Cluster is a batch system whose machines share the workflow's files and the work
// folder. Package slurm has one. A batch is the name of one submission, which no
// other has; it must be enough to find the jobs, even if Submit never returned.
type Cluster interface {
	// Submit queues all the jobs, or none, and returns their ids. Each job must pass
	// its ticket to [RunJob], once those that it comes after have succeeded.
	Submit(ctx context.Context, batch string, jobs []Job) (ids []string, err error)
	// Statuses returns, by id, the batch's jobs that the cluster still knows of.
	Statuses(ctx context.Context, batch string) (map[string]JobStatus, error)
	// Cancel asks the cluster to end the batch's jobs.
	Cancel(ctx context.Context, batch string) error
}

// A Job is tasks that run together on one machine.
type Job struct {
	// Name is that of its last task, and Tasks their number.
	Name  string `json:"name"`
	Tasks int    `json:"tasks"`
	// After lists the earlier jobs whose outputs it reads.
	After []int `json:"after,omitempty"`

	// Workers and Memory are what to ask the cluster for. Memory is the job's budget.
	Workers int   `json:"workers"`
	Memory  int64 `json:"memory_bytes"`
	// Peak and Makespan are those of its plan.
	Peak     int64         `json:"peak_bytes"`
	Makespan time.Duration `json:"makespan_ns"`

	// Ticket is for [RunJob]; Log is the path for what the job prints.
	Ticket string `json:"ticket,omitempty"`
	Log    string `json:"log,omitempty"`
	// ID is the cluster's, once the job is submitted.
	ID string `json:"id,omitempty"`
}

// A JobStatus is what a cluster says of a job.
type JobStatus struct {
	State JobState
	// Detail is in the cluster's own words, such as "TIMEOUT".
	Detail string
}

// A JobState is how far a job has come.
type JobState string

// The states of a job. A job that was cancelled has failed.
const (
	JobQueued    JobState = "queued"
	JobRunning   JobState = "running"
	JobSucceeded JobState = "succeeded"
	JobFailed    JobState = "failed"
)

// RunJob runs the tasks of one [Job], on the machine that the cluster gave it. It
// leaves its outcome in the work folder. If notify is not nil, it is as in [Options].
func RunJob(ctx context.Context, ticket string, notify func(string)) error {
	failures, err := cluster.RunJob(ctx, ticket, notify)
	return withTaskErrors(err, failures)
}

// Cancel ends the jobs that a run submitted from the work folder and left, and frees
// the folder. What they finished is kept. Of the options only WorkDir and Cluster matter.
// It reports whether there were any.
func (w *Workflow) Cancel(ctx context.Context, opts Options) (bool, error) {
	if opts.Cluster == nil {
		return false, errors.New("cancelling needs a cluster")
	}
	dir, err := w.folder(opts)
	if err != nil {
		return false, err
	}
	return cluster.Cancel(ctx, clusterAdapter{opts.Cluster}, dir)
}

// clusterAdapter gives a Cluster the engine's types.
type clusterAdapter struct{ Cluster }

func (c clusterAdapter) Submit(ctx context.Context, batch string, jobs []cluster.Job) ([]string, error) {
	return c.Cluster.Submit(ctx, batch, publicJobs(jobs))
}

func (c clusterAdapter) Statuses(ctx context.Context, batch string) (map[string]cluster.Status, error) {
	public, err := c.Cluster.Statuses(ctx, batch)
	statuses := make(map[string]cluster.Status, len(public))
	for id, status := range public {
		statuses[id] = cluster.Status{State: cluster.State(status.State), Detail: status.Detail}
	}
	return statuses, err
}

func publicJobs(jobs []cluster.Job) (public []Job) {
	for _, job := range jobs {
		public = append(public, Job(job))
	}
	return public
}
