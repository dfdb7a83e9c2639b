package cluster

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
	"github.com/bonsai-sched/bonsai/internal/units"
)

// resubmissions bounds how often a job is submitted again for a cause of its own.
const resubmissions = 3

var errSkipped = errors.New("a job that it needs failed")

// A cluster that enforces memory by polling says so only in the job's log.
var killedForMemory = regexp.MustCompile(`(?i)exceeded (job |step )?memory limit|oom[-_]kill event`)

// judge deals with each job that has ended, and returns the new failures.
func (f *follower) judge() (failures []error) {
	for i, job := range f.b.Jobs {
		e, status := &f.Jobs[i], f.statuses[i]
		after := func(is func(earlier int) bool) bool { return slices.ContainsFunc(job.After, is) }
		switch {
		case e.Stage == done || f.failed[i] != nil:
		case after(func(earlier int) bool { return f.failed[earlier] != nil }):
			f.failed[i] = errSkipped
		case e.Stage != sent || status.State.active():
		case after(func(earlier int) bool { return f.Jobs[earlier].Stage == sent && f.statuses[earlier].State == Unknown }):
			// The end of that one may be what ended this one.
		default:
			if status.State != Succeeded {
				f.strand(i)
			}
			if err := f.conclude(i, status); err != nil {
				f.failed[i], failures = err, append(failures, fmt.Errorf("job %s: %w", e.ID, err))
			}
		}
	}
	return failures
}

func (f *follower) strand(job int) {
	for later := job + 1; later < len(f.Jobs); later++ {
		if f.Jobs[later].Stage == sent && slices.Contains(f.b.Jobs[later].After, job) {
			f.Jobs[later].Stranded = true
		}
	}
}

// conclude marks a job done or to be tried again, or returns why it has failed. A job's
// own word counts first: exit codes mislead, and clusters forget.
func (f *follower) conclude(job int, status Status) error {
	e, t := &f.Jobs[job], f.ticket(job)
	o := readOutcome(t)
	if o == nil && status.State == Succeeded || o != nil && o.err() == nil && !o.Interrupted {
		e.Stage = done
		return nil
	}
	cause, err := f.diagnose(job, status, o)
	memory := e.Memory
	switch {
	case cause == "" && e.Stranded && f.resubmits && (o == nil || len(o.Failures) == 0 && o.Budget == nil):
		f.retry(job, memory)
		return nil
	case cause == "":
		return err
	case cause == OutOfMemory:
		if memory = f.moreMemory(job, err); memory == 0 {
			return err
		}
	}
	switch {
	case !f.resubmits && memory > e.Memory:
		return fmt.Errorf("%w\nThat budget came from the job's plan; the same command will ask for more", err)
	case !f.resubmits:
		return err
	case e.Resubmissions == resubmissions:
		return fmt.Errorf("%w\nThat was the last of %d tries; the same command goes on from there", err, resubmissions+1)
	}
	reason, _, _ := strings.Cut(err.Error(), "\n")
	e.Resubmissions++
	f.Notify("job %s: %s\nsubmitting what is left of it again, with %s (%d of %d)", e.ID, reason, units.Size(memory), e.Resubmissions, resubmissions)
	f.retry(job, memory)
	return nil
}

// diagnose says why a job did not succeed, and whether another try may.
func (f *follower) diagnose(job int, status Status, o *outcome) (cause Cause, _ error) {
	t := f.ticket(job)
	if f.Queue != nil && status.State == Failed {
		cause = f.Queue.Cause(status)
	}
	if o != nil && !o.Interrupted && cause != Displaced { // tasks also fail as a node goes down
		if o.Budget != nil && !o.Budget.Disk && len(o.Failures) == 0 {
			return OutOfMemory, o.err()
		}
		return "", o.err()
	}
	tail := folder.Tail(t.log())
	text := "it ended as " + status.Detail
	if status.State == gone {
		text = "it is gone from the cluster, and did not finish"
	}
	if cause == OutOfMemory || cause == "" && killedForMemory.MatchString(tail) {
		short := run.KilledAt(t.memory, text+", at its memory limit of "+units.Size(t.memory)+run.QuoteLog(t.log(), tail))
		return OutOfMemory, errors.Join(short, f.learnFromKill(job))
	}
	return cause, errors.New(text + run.QuoteLog(t.log(), tail))
}

// learnFromKill is for a job that was killed as a whole, and so could not say by which
// task's fault. It blames the largest that could have been running, until that is measured.
func (f *follower) learnFromKill(job int) error {
	if err := f.Refresh(); err != nil {
		return err
	}
	g := newTaskGraph(f.Tasks())
	ready := slices.DeleteFunc(slices.Clone(f.b.Parts[job]), func(task int) bool {
		return !g.isPending(task) || slices.ContainsFunc(g.tasks[task].Inputs, func(input int) bool { return f.Output(input) == nil })
	})
	if len(ready) == 0 {
		return nil
	}
	r := inJob(f.submitted(), g, nil, f.Jobs[job].Memory)
	task, _ := g.largest(ready, r.Limits())
	journal, err := f.dir.JobJournal()
	if err != nil {
		return err
	}
	seen := r.Killed(task, 0)
	return errors.Join(journal.Append(folder.Entry{Measurement: &seen}), journal.Close())
}

// submitted returns the run with the settings that the jobs have.
func (f *follower) submitted() *run.Run { return &run.Run{State: f.State, Settings: f.b.settings()} }

// moreMemory returns what to ask for a job that ran out, or 0 if another try is of no use.
func (f *follower) moreMemory(job int, cause error) int64 {
	had, part := f.Jobs[job].Memory, f.b.Parts[job]
	r := f.submitted()
	if r.Refresh() != nil || checkLargest(r, part) != nil {
		return 0
	}
	if had == r.Memory {
		// If outputs that wait were in the way, the next try counts fewer of them.
		if short, ok := errors.AsType[*run.BudgetError](cause); !ok || short.Killed || r.Disk > 0 || r.ExcludeFiles {
			return 0
		}
		return had
	}
	_, need := newTaskGraph(r.Tasks()).largest(part, r.Limits())
	more := max(2*had, request(r, need, part))
	if r.Memory > 0 {
		return min(more, r.Memory)
	}
	return more
}
