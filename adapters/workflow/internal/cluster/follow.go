package cluster

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/cluster/overview"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
)

// A follower sees a submission through: it watches the jobs, judges those that end, and
// sends those that can go.
type follower struct {
	*run.Run
	*watcher
	waves
	b       *submission
	outcome *Outcome

	Queue   Queue
	MaxJobs int
	Detach  bool

	resubmits bool
	failed    map[int]error // the jobs that have for good

	finished  int // tasks, as last counted
	nextCount time.Time
}

func (e *engine) newFollower(b *submission, l *ledger) *follower {
	return &follower{
		Run: e.Run, watcher: newWatcher(l, e.Cluster, e.Notify), b: b, outcome: e.outcome,
		Queue: e.Queue, MaxJobs: e.MaxJobs, Detach: e.Detach, resubmits: e.Queue != nil, failed: map[int]error{},
	}
}

// job returns the latest try at a job.
func (f *follower) job(i int) Job {
	job, t := f.b.Jobs[i], f.ticket(i)
	job.ID, job.Memory, job.Ticket, job.Log = f.Jobs[i].ID, t.memory, t.String(), t.log()
	return job
}

func (f *follower) jobs() []Job {
	jobs := make([]Job, len(f.Jobs))
	for i := range jobs {
		jobs[i] = f.job(i)
	}
	return jobs
}

// follow waits for the jobs. If one fails or ctx is cancelled, it cancels the others.
func (f *follower) follow(ctx context.Context) error {
	began, result := time.Now(), f.outcome
	answers, err := f.poll(ctx)
	if result.Jobs = f.jobs(); !answers {
		return f.left(err)
	}
	return f.abandon(ctx, err, func() error {
		result.Makespan = time.Since(began)
		f.collect()
		if result.Record != nil && err != nil {
			run.Conclude(result.Record.Run, err)
		}
		trouble := errors.Join(f.dir.RemoveSubmission(), f.checkInputs(), f.Refresh())
		_, finished := f.Count()
		result.Finished = finished - result.Resumed
		return trouble
	})
}

func (f *follower) checkInputs() error {
	journal, err := f.dir.JobJournal()
	if err != nil {
		return err
	}
	return errors.Join(f.NoteChangedInputs(journal), journal.Close())
}

// abandon cancels whatever is left, even after an interruption, and only then frees the
// folder. It adds to the run's error.
func (f *follower) abandon(ctx context.Context, err error, free func() error) error {
	trouble := f.cancel(context.WithoutCancel(ctx))
	switch {
	case trouble == nil:
		return errors.Join(err, free())
	case ctx.Err() != nil:
		return trouble
	}
	return errors.Join(err, trouble)
}

// poll returns when the run is over, or when the cluster no longer answers.
func (f *follower) poll(ctx context.Context) (answers bool, _ error) {
	var failures []error
	for began, answered, busy := time.Now(), time.Now(), time.Now(); ; {
		err := f.look(ctx)
		if err == nil {
			if answered = time.Now(); len(f.active) > 0 {
				busy = answered
			}
			failed := f.step(ctx, time.Since(busy))
			failures = append(failures, failed...)
			f.report()
			if ctx.Err() == nil && (f.count(done)+len(f.failed) == len(f.Jobs) || len(failures) > 0 && !f.b.KeepGoing) {
				return true, run.Join(failures)
			}
			for _, failure := range failed {
				f.Notify("%v\ngoing on with the other jobs", failure)
			}
		} else if ctx.Err() == nil && time.Since(answered) > Outage {
			return false, errors.Join(run.Join(failures), err)
		}
		if !pause(ctx, began) {
			f.Notify("cancelling the jobs %s", f.Batch)
			return true, errors.Join(run.Join(failures), ctx.Err())
		}
	}
}

// step acts on the latest look, and returns the new failures. No job has been active for
// the time idle.
func (f *follower) step(ctx context.Context, idle time.Duration) []error {
	failures := f.judge()
	if len(failures) > 0 && !f.b.KeepGoing {
		return failures
	}
	before := f.count(sent)
	err := f.send(ctx)
	if err == nil && idle > Outage && f.count(sent) == before {
		err = f.full
	}
	if err == nil || ctx.Err() != nil {
		return failures
	}
	for job, e := range f.Jobs {
		if e.Stage == unsent || e.Stage == sending {
			f.failed[job] = err
		}
	}
	return append(failures, err)
}

func (f *follower) report() {
	if f.OnProgress == nil {
		return
	}
	var p run.Progress
	p.Tasks, p.Finished = f.Count()
	if began := time.Now(); !began.Before(f.nextCount) { // the journals of a large run take long to read
		f.finished, f.nextCount = f.countFinished(), time.Now().Add(10*time.Since(began))
	}
	p.Finished = max(p.Finished, f.finished)
	for job, e := range slices.Backward(f.Jobs) {
		switch status := f.statuses[job]; {
		case f.failed[job] != nil || e.Stage == done:
		case status.State == Running:
			p.JobsRunning++
		case status.State.active():
			p.JobsQueued, p.Waiting = p.JobsQueued+1, status.Detail
		default:
			p.JobsQueued++
		}
	}
	if p.JobsRunning > 0 {
		p.Waiting = ""
	} else if p.Waiting == "" && f.full != nil && f.count(sent) == 0 {
		p.Waiting = ErrQueueFull.Error()
	}
	f.Report(p)
}

// countFinished goes by the journals alone, as outputs come and go.
func (f *follower) countFinished() int {
	_, finished := f.Count()
	contents, err := f.dir.Read()
	if err != nil {
		return finished
	}
	for i, status := range f.Statuses() {
		if _, ok := contents.Outputs[f.Graph.Tasks[i].Key]; ok && status == admission.Pending {
			finished++
		}
	}
	return finished
}

// collect gathers the figures that the last try of each job left.
func (f *follower) collect() {
	result, jobs := f.outcome, make([]overview.Job, len(f.Jobs))
	for i, job := range f.b.Jobs {
		jobs[i].After = job.After
		if o := readOutcome(f.ticket(i)); o != nil && !o.Interrupted {
			result.Stops, result.Failures = result.Stops+o.Stops, append(result.Failures, o.Failures...)
			result.Peak.Disk = max(result.Peak.Disk, o.DiskPeak)
		}
		if rec, err := record.ReadFile(f.ticket(i).file(recordFile)); err == nil && rec.Run != nil {
			result.Peak.Memory, result.ProcessPeak = max(result.Peak.Memory, rec.Run.Peak), max(result.ProcessPeak, rec.Run.ProcessPeak)
			jobs[i].Record = rec
		}
	}
	var err error
	if result.Record, err = overview.Merge(jobs); err != nil {
		f.Notify("cannot join the jobs' records: %v", err)
	}
	if result.Record != nil {
		result.Makespan = max(result.Makespan, result.Record.Run.Makespan)
	}
}
