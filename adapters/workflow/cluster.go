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
	// Statuses returns, by id, the batch's jobs that the cluster still knows of, or an
	// error if it cannot be sure of them all.
	Statuses(ctx context.Context, batch string) (map[string]JobStatus, error)
	// Cancel asks the cluster to end the batch's jobs.
	Cancel(ctx context.Context, batch string) error
}

// A Queue is a [Cluster] that can add jobs to a batch. While a run follows them, it
// then submits them in waves if they are too many, and again if they end for a [JobCause].
type Queue interface {
	Cluster
	// Add is like Submit, but may be called again for a batch. If the cluster has room for
	// only the first jobs, it returns their ids and an error that wraps [ErrQueueFull].
	Add(ctx context.Context, batch string, jobs []Job) (ids []string, err error)
	// Cause says why the cluster ended a job that has failed, or "" if for no such cause.
	Cause(status JobStatus) JobCause
}

// ErrQueueFull says that a cluster is at its limit on submitted jobs.
var ErrQueueFull = cluster.ErrQueueFull

// A JobCause is a reason for a job's end after which another try may go better.
type JobCause string

// The causes.
const (
	JobOutOfMemory JobCause = JobCause(cluster.OutOfMemory)
	JobDisplaced   JobCause = JobCause(cluster.Displaced) // its node failed, or it was preempted
)

// A Job is tasks that run together on one machine.
type Job struct {
	// Name is that of its last task, and Tasks their number.
	Name  string `json:"name"`
	Tasks int    `json:"tasks"`
	// After lists the earlier jobs whose outputs it reads.
	After []int `json:"after,omitempty"`

	// Workers and Memory are what to ask the cluster for. Memory is taken to be a hard
	// limit, so the job's budget is a little less.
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

	// DiskPeak is the most that its plan has in files, if the disk has a budget.
	DiskPeak int64 `json:"disk_peak_bytes,omitempty"`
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
	// JobUnknown is for a job that runs out of the cluster's sight. It has ended once it says so.
	JobUnknown JobState = "unknown"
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

func (w *Workflow) clusterOptions(opts Options) cluster.Options {
	o := cluster.Options{Cluster: clusterAdapter{opts.Cluster}, Jobs: opts.Jobs, MaxJobs: opts.MaxJobs, Detach: opts.Detach, Name: w.name}
	if queue, ok := opts.Cluster.(Queue); ok {
		o.Queue = queueAdapter{queue}
	}
	return o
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

type queueAdapter struct{ Queue }

func (q queueAdapter) Add(ctx context.Context, batch string, jobs []cluster.Job) ([]string, error) {
	return q.Queue.Add(ctx, batch, publicJobs(jobs))
}

func (q queueAdapter) Cause(status cluster.Status) cluster.Cause {
	return cluster.Cause(q.Queue.Cause(JobStatus{State: JobState(status.State), Detail: status.Detail}))
}

func publicJobs(jobs []cluster.Job) (public []Job) {
	for _, job := range jobs {
		public = append(public, Job(job))
	}
	return public
}
