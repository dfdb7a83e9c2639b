package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/cluster/overview"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
)

const (
	// A cluster's controller is shared, so polling slows down as the run goes on.
	minPoll, maxPoll = 250 * time.Millisecond, 15 * time.Second
)

// Outage is how long the cluster may fail to answer, or take to end cancelled jobs.
var Outage = 2 * time.Minute

var (
	errSkipped     = errors.New("a job that it needs failed")
	errUnreachable = errors.New("the jobs were left as they are; run again to follow them")
)

// Cancel ends the jobs that a run submitted from a work folder and left, and frees the
// folder. It reports whether there were any.
func Cancel(ctx context.Context, cluster Cluster, dir folder.Folder) (bool, error) {
	unlock, err := dir.Lock(ctx)
	if err != nil {
		return false, err
	}
	defer unlock()
	b, err := readSubmission(dir)
	if b == nil {
		return false, err
	}
	return true, withdraw(ctx, cluster, dir, b)
}

// follow waits for the jobs. If one fails or ctx is cancelled, it cancels the others.
func (e *engine) follow(ctx context.Context, b *submission) error {
	began, result := time.Now(), e.outcome
	err := e.poll(ctx, b)
	if errors.Is(err, errUnreachable) {
		return err
	}
	if trouble := cancelJobs(context.WithoutCancel(ctx), e.Cluster, b); trouble != nil {
		if ctx.Err() != nil { // an interruption would be taken to mean that the jobs have ended
			return trouble
		}
		return errors.Join(err, trouble)
	}
	result.Makespan = time.Since(began)
	e.collect(b)
	if result.Record != nil && err != nil {
		run.Conclude(result.Record.Run, err)
	}
	err = errors.Join(err, e.Folder.RemoveSubmission(), e.Refresh())
	_, finished := e.Count()
	result.Finished = finished - result.Resumed
	return err
}

func (e *engine) poll(ctx context.Context, b *submission) error {
	var failures []error
	verdicts := map[int]error{}
	for began, answered := time.Now(), time.Now(); ; {
		statuses, err := e.Cluster.Statuses(ctx, b.Batch)
		if err == nil {
			answered = time.Now()
			failed := e.judge(b, statuses, verdicts)
			failures = append(failures, failed...)
			e.reportJobs(b, statuses)
			if len(verdicts) == len(b.Jobs) || len(failures) > 0 && !b.KeepGoing {
				return run.Join(failures)
			}
			for _, failure := range failed {
				e.Notify("%v\ngoing on with the other jobs", failure)
			}
		} else if time.Since(answered) > Outage {
			return fmt.Errorf("%w\n%w", err, errUnreachable)
		}
		select {
		case <-time.After(min(max(time.Since(began)/20, minPoll), maxPoll)):
		case <-ctx.Done():
			e.Notify("cancelling the jobs %s", b.Batch)
			return errors.Join(run.Join(failures), ctx.Err())
		}
	}
}

// judge adds a verdict for each job that has ended, and returns the new failures. A
// job's own word counts first: exit codes mislead, and clusters forget.
func (e *engine) judge(b *submission, statuses map[string]Status, verdicts map[int]error) (failures []error) {
	for i, job := range b.Jobs {
		status, known := statuses[job.ID]
		if _, judged := verdicts[i]; judged {
			continue
		}
		if slices.ContainsFunc(job.After, func(earlier int) bool { return verdicts[earlier] != nil }) {
			verdicts[i] = errSkipped
			continue
		}
		if status.State.active() {
			continue
		}
		if o := b.outcome(e.Folder, i); o != nil {
			verdicts[i] = o.err()
			if o.Budget != nil && job.Memory != b.Budget {
				verdicts[i] = fmt.Errorf("%w\nThat budget came from the job's plan; the same command will ask for more", verdicts[i])
			}
		} else if verdicts[i] = nil; status.State != Succeeded {
			verdicts[i] = silentFailure(job, status, known)
		}
		if verdicts[i] != nil {
			failures = append(failures, fmt.Errorf("job %s: %w", job.ID, verdicts[i]))
		}
	}
	return failures
}

func silentFailure(job Job, status Status, known bool) error {
	text := "it ended as " + status.Detail
	if !known {
		text = "it is gone from the cluster, and left no outcome"
	}
	return errors.New(text + run.QuoteLog(job.Log, folder.Tail(job.Log)))
}

func (e *engine) reportJobs(b *submission, statuses map[string]Status) {
	if e.OnProgress == nil {
		return
	}
	var p run.Progress
	p.Tasks, p.Finished = e.Count()
	contents, err := e.Folder.Read()
	for i, status := range e.Statuses() {
		if err != nil || status != admission.Pending {
			continue
		}
		if _, ok := contents.Outputs[e.Graph.Tasks[i].Key]; ok {
			p.Finished++
		}
	}
	for _, job := range slices.Backward(b.Jobs) {
		switch status := statuses[job.ID]; status.State {
		case Running:
			p.JobsRunning++
		case Queued:
			p.JobsQueued, p.Waiting = p.JobsQueued+1, status.Detail
		}
	}
	if p.JobsRunning > 0 {
		p.Waiting = ""
	}
	e.Report(p)
}

// collect gathers the figures that the jobs left.
func (e *engine) collect(b *submission) {
	result, jobs := e.outcome, make([]overview.Job, len(b.Jobs))
	for i, job := range b.Jobs {
		if o := b.outcome(e.Folder, i); o != nil {
			result.Stops, result.Failures = result.Stops+o.Stops, append(result.Failures, o.Failures...)
		}
		if rec, err := record.ReadFile(e.Folder.JobFile(b.Batch, i, ".record")); err == nil && rec.Run != nil {
			result.Peak.Memory, result.ProcessPeak = max(result.Peak.Memory, rec.Run.Peak), max(result.ProcessPeak, rec.Run.ProcessPeak)
			jobs[i] = overview.Job{Record: rec, After: job.After}
		}
	}
	var err error
	if result.Record, err = overview.Merge(jobs); err != nil {
		e.Notify("cannot join the jobs' records: %v", err)
	}
	if result.Record != nil {
		result.Makespan = max(result.Makespan, result.Record.Run.Makespan)
	}
}

func withdraw(ctx context.Context, cluster Cluster, dir folder.Folder, b *submission) error {
	if err := cancelJobs(ctx, cluster, b); err != nil {
		return err
	}
	return dir.RemoveSubmission()
}

// cancelJobs returns once none of the jobs can touch the work folder.
func cancelJobs(ctx context.Context, cluster Cluster, b *submission) error {
	ctx, stop := context.WithTimeout(ctx, Outage)
	defer stop()
	for cancelled, wait := false, minPoll/2; ; wait = min(wait*5/4, maxPoll) {
		statuses, err := cluster.Statuses(ctx, b.Batch)
		if err == nil && !anyActive(statuses) {
			return nil
		}
		if !cancelled {
			trouble := cluster.Cancel(ctx, b.Batch)
			cancelled, err = trouble == nil, errors.Join(err, trouble)
		}
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return errors.Join(fmt.Errorf("the jobs %s may still be running", b.Batch), err, ctx.Err())
		}
	}
}

func anyActive(statuses map[string]Status) bool {
	for _, status := range statuses {
		if status.State.active() {
			return true
		}
	}
	return false
}
