package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/graph"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/local"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/state"
)

// RunJob runs the tasks of one job, and leaves its outcome in the work folder. It
// returns the tasks that failed, which the error tells of too.
func RunJob(ctx context.Context, text string, notify func(string)) ([]*run.Failure, error) {
	t, err := parseTicket(text)
	if err != nil {
		return nil, err
	}
	withdrawn := fmt.Errorf("%s has no job %d of %s: either it was withdrawn, or this machine does not share that folder", t.dir, t.job+1, t.batch)
	// The lease comes first, so that a withdrawal at any later moment ends the job.
	ctx, release, err := holdLease(ctx, t)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, withdrawn
	} else if err != nil {
		return nil, err
	}
	defer release()
	b, err := readSubmission(t.dir)
	if err != nil {
		return nil, err
	}
	if b == nil || b.Batch != t.batch || t.job >= len(b.Jobs) {
		return nil, withdrawn
	}
	// A cluster may start a job again by itself.
	if l, _ := readLedger(t.dir); l != nil && t.job < len(l.Jobs) && l.Jobs[t.job].Try > t.try {
		return nil, errGivenUp
	}
	if o := readOutcome(t); o != nil && o.err() == nil && !o.Interrupted {
		return nil, nil
	}
	_ = os.Remove(t.file(outcomeFile))

	ran, err := (&job{ticket: t, b: b}).run(ctx, notify)
	if errors.Is(context.Cause(ctx), errGivenUp) {
		return nil, errGivenUp
	}
	o := &outcome{Version: version, Interrupted: ctx.Err() != nil && err != nil}
	if ran != nil {
		o.Stops, o.Failures = ran.Stops, ran.Failures
		if b.Disk > 0 {
			o.DiskPeak = ran.Peak.Disk
		}
		err = errors.Join(err, record.WriteFile(t.file(recordFile), ran.Record))
	}
	if err != nil {
		o.Error = err.Error()
		o.Budget, _ = errors.AsType[*run.BudgetError](err)
	}
	return o.Failures, errors.Join(err, writeJSON(t.file(outcomeFile), o))
}

// A job is one part of a submission, on the machine that runs it.
type job struct {
	ticket
	b     *submission
	jobOf []int // by task; -1 if none runs it
	*taskGraph
	readBy [][]int // all readers, finished or not
}

func (j *job) run(ctx context.Context, notify func(string)) (*run.Outcome, error) {
	r, err := j.load(notify)
	if err != nil {
		return nil, err
	}
	limit := cmp.Or(j.memory, j.b.Jobs[j.job].Memory)
	r = inJob(r, j.taskGraph, j.b.Parts[j.job], limit)
	work, err := j.plan(r.Limits())
	if err != nil {
		return nil, err
	}
	journal, err := j.dir.JobJournal()
	if err != nil {
		return nil, err
	}
	ran, err := local.RunJob(ctx, r, work, local.Job{Journal: journal, Limit: limit, MayDelete: j.mayDelete})
	if err == nil {
		j.deleteLeftInputs(r)
		j.deliver(r, journal)
	}
	return ran, errors.Join(err, journal.Close())
}

// load reads the state, without looking at the outputs of other jobs that it does not need.
func (j *job) load(notify func(string)) (*run.Run, error) {
	contents, err := j.dir.Read()
	if err != nil {
		return nil, err
	}
	g, part := j.b.Graph, j.b.Parts[j.job]
	j.jobOf, j.readBy = slices.Repeat([]int{-1}, len(g.Tasks)), g.Readers()
	for job, tasks := range j.b.Parts {
		for _, task := range tasks {
			j.jobOf[task] = job
		}
	}
	for task, job := range j.jobOf {
		if job >= 0 && job != j.job && !slices.ContainsFunc(j.readBy[task], j.isMine) {
			delete(contents.Outputs, g.Tasks[task].Key)
		}
	}
	r := &run.Run{State: state.New(g, j.dir, contents), Settings: j.b.settings()}
	r.Workers, r.OnNotice = j.b.Jobs[j.job].Workers, notify
	j.taskGraph = newTaskGraph(r.Tasks())
	// A cluster may start a job whose dependency failed so long ago that it is forgotten.
	for _, input := range j.withInputs(part) {
		if !j.isMine(input) && j.tasks[input].Status != admission.Held {
			return nil, fmt.Errorf("the output of task %s, which another job was to make, is missing", j.tasks[input].Name)
		}
	}
	return r, nil
}

func (j *job) isMine(task int) bool { return j.jobOf[task] == j.job }

func (j *job) plan(limits admission.Limits) (work local.Work, err error) {
	if work.Tasks = slices.Clone(j.tasks); limits.Disk == 0 { // with a budget for that, it is the only job
		v, err := j.view(j.b.Parts[j.job], limits)
		if err != nil {
			return work, err
		}
		work.Tasks = v.among(j.tasks)
	}
	began := time.Now()
	work.Plan, err = admission.Nearest(work.Tasks, limits)
	work.Planning = time.Since(began)
	return work, err
}

// mayDelete is told that this job has no more use for an output, and reports whether it
// was the last that had.
func (j *job) mayDelete(task int) bool {
	if j.tasks[task].Kept || j.awaited[task] {
		return false
	}
	others := j.otherJobs(j.readBy[task], j.jobOf[task]) // its producer's has ended before any other starts
	if j.isMine(task) || others == 0 {
		return others == 0
	}
	return j.isLast(fmt.Sprint("output-", task), others)
}

// otherJobs counts the jobs that run any of the tasks, but for this one and one more.
func (j *job) otherJobs(tasks []int, except int) int {
	jobs := map[int]bool{}
	for _, task := range tasks {
		if job := j.jobOf[task]; job >= 0 && job != j.job && job != except {
			jobs[job] = true
		}
	}
	return len(jobs)
}

// isLast leaves it to the end of the run if it cannot tell.
func (j *job) isLast(what string, others int) bool {
	arrived, err := j.dir.Arrive(j.batch, what, j.job)
	return err == nil && arrived > others
}

// deleteLeftInputs is for inputs whose last reader here succeeded in an earlier try, which
// may have been ended before it told the other jobs.
func (j *job) deleteLeftInputs(r *run.Run) {
	for task, readers := range j.readBy {
		o := r.Output(task)
		if o != nil && !j.isMine(task) && slices.ContainsFunc(readers, j.isMine) && j.mayDelete(task) {
			_ = j.dir.Delete(o, r.Graph.Step(task).Suffix) // or the end of the run will
		}
	}
}

// deliver writes the results that this job completes, as nobody may be following. If this
// machine cannot write one, whoever follows the jobs will.
func (j *job) deliver(r *run.Run, journal *folder.Journal) {
	for i, result := range j.b.Graph.Results {
		if state.IsStream(string(result.Path)) || !slices.ContainsFunc(result.Tasks, j.isMine) {
			continue
		}
		// Several jobs may each find that all have arrived.
		others := j.otherJobs(result.Tasks, j.job)
		if others > 0 && (!j.isLast(fmt.Sprint("result-", i), others) || r.Refresh() != nil || !j.dir.ClaimDelivery(j.batch, i)) {
			continue
		}
		if isComplete(r.State, result) {
			if _, err := r.Deliver(journal, result, r.Notify); err != nil {
				r.Notify("%v", err)
			}
		}
	}
}

func isComplete(s *state.State, result graph.Result) bool {
	return !slices.ContainsFunc(result.Tasks, func(task int) bool { return s.Output(task) == nil })
}
