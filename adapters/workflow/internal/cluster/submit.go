package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/keeper"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/state"
	"github.com/bonsai-sched/bonsai/internal/units"
)

// reattach returns a follower for the jobs that are still under way, or that succeeded
// with nobody attached. It clears away any others.
func (e *engine) reattach(ctx context.Context) (*follower, error) {
	l, err := readLedger(e.Folder)
	if l == nil {
		return nil, err
	}
	b, err := readSubmission(e.Folder)
	if err != nil || b == nil || len(b.Jobs) != len(l.Jobs) {
		return nil, errors.Join(err, fmt.Errorf("the jobs %s cannot be followed without their submission; cancel them", l.Batch))
	}
	f := e.newFollower(b, l)
	if err := f.settle(ctx); err != nil {
		return nil, f.left(err)
	}
	whole, same := l.count(sending) == 0, b.Graph.Key() == e.Graph.Key()
	switch active := len(f.active) > 0; {
	case !whole:
		e.Notify("a run ended while it was submitting the jobs %s; withdrawing them", b.Batch)
	case active && same:
		e.Notify("following the jobs %s, with the options that they were submitted with", b.Batch)
		if n := l.count(unsent); n > 0 && e.Detach {
			e.Notify("only a run that follows them submits the %s left", count(n, "job"))
		}
		return f, nil
	case active:
		return nil, fmt.Errorf("the jobs %s are still running, but the workflow or its inputs have changed; wait for them or cancel them", b.Batch)
	case same:
		f.resubmits = false // all that is left is planned again
		failed := errors.Join(f.judge()...)
		if err := e.Refresh(); err != nil {
			return nil, err
		}
		if failed == nil && !slices.Contains(e.Statuses(), admission.Pending) {
			return f, nil
		}
		if failed != nil {
			e.Notify("%v\nresuming from there", failed)
		}
	}
	if err := f.withdraw(ctx); err != nil {
		return nil, err
	}
	return nil, e.Refresh()
}

// submit takes the folder for a submission, and sends its first wave.
func (e *engine) submit(ctx context.Context, b *submission) (_ *follower, err error) {
	if e.MaxJobs > 0 && len(b.Jobs) > e.MaxJobs && (e.Detach || e.Queue == nil) {
		return nil, fmt.Errorf("%s are more than the %d allowed at once; %s", count(len(b.Jobs), "job"), e.MaxJobs, e.fewerJobs())
	}
	if b.Batch, err = e.Folder.NewBatch(e.Name); err != nil {
		return nil, err
	}
	f := e.newFollower(b, newLedger(e.Folder, b))
	// Only a cluster that answers can show later that it has none of the jobs.
	if err := f.settle(ctx); err != nil {
		return nil, err
	}
	if err := e.prepare(ctx); err != nil {
		return nil, err
	}
	if err := writeJSON(e.Folder.Submission(), b); err != nil {
		return nil, err
	}
	if err = f.send(ctx); err == nil && f.count(sent) == 0 {
		err = f.full
	}
	if errors.Is(err, ErrQueueFull) {
		err = fmt.Errorf("%w\nWait for other jobs to end, or %s", err, e.fewerJobs())
	}
	if err != nil {
		return nil, f.abandon(ctx, err, e.Folder.RemoveSubmission)
	}
	if n := f.count(sent); n < len(b.Jobs) {
		e.Notify("submitted %s of %s as %s; the rest follow as those end", units.Count(n), count(len(b.Jobs), "job"), b.Batch)
	} else {
		e.Notify("submitted %s as %s", count(n, "job"), b.Batch)
	}
	return f, nil
}

func (e *engine) fewerJobs() string {
	text := "ask for fewer with a lower --jobs or more --memory"
	if e.Detach && e.Queue != nil {
		text += ", or leave out --detach to have them submitted in waves"
	}
	return text
}

// prepare tidies the folder, and delivers the results that no job will have a part in.
func (e *engine) prepare(ctx context.Context) error {
	k, err := keeper.Start(ctx, e.Folder.CommandsLock()) // to wait out a killed run on this machine
	if err != nil {
		return err
	}
	k.Close()
	journal, err := e.Tidy()
	if err != nil {
		return err
	}
	for _, result := range e.Graph.Results {
		if e.Detach && !state.IsStream(string(result.Path)) && isComplete(e.State, result) {
			_, trouble := e.Deliver(journal, result, e.Notify)
			err = errors.Join(err, trouble)
		}
	}
	return errors.Join(err, journal.Close())
}

// waves is what a follower knows of the room on the cluster.
type waves struct {
	full   error // the cluster's last refusal for want of room, until it takes a whole wave
	fullAt int   // the jobs that were active then
	tried  time.Time
}

// send gives the cluster the jobs that can go now. After an error they may be there or not.
func (f *follower) send(ctx context.Context) error {
	active := len(f.active)
	// Room also comes from the end of jobs that are not these.
	if f.full != nil && active >= f.fullAt && time.Since(f.tried) < Outage/8 {
		return nil
	}
	wave := f.wave(f.b.Jobs, cmp.Or(f.MaxJobs, math.MaxInt)-active, func(job int) bool { return f.failed[job] != nil })
	if len(wave) == 0 {
		return nil
	}
	jobs := make([]Job, len(wave))
	for i, job := range wave {
		jobs[i], f.Jobs[job].Stage = f.job(job), sending
		jobs[i].After = nil
		for _, earlier := range f.b.Jobs[job].After {
			if at, among := slices.BinarySearch(wave, earlier); among {
				jobs[i].After = append(jobs[i].After, at)
			}
		}
	}
	if err := f.write(); err != nil {
		return err
	}
	ids, err := f.add(ctx, jobs)
	if err != nil {
		return err
	}
	for i, job := range wave {
		if f.Jobs[job].Stage = unsent; i < len(ids) {
			f.Jobs[job].Stage, f.Jobs[job].ID = sent, ids[i]
		}
	}
	f.fullAt, f.tried = active+len(ids), time.Now()
	return f.write()
}

// add returns fewer ids than jobs only if the cluster is full, and a later wave can follow.
func (f *follower) add(ctx context.Context, jobs []Job) (ids []string, err error) {
	if f.Queue == nil || f.Detach {
		ids, err = f.cluster.Submit(ctx, f.Batch, jobs)
	} else if ids, err = f.Queue.Add(ctx, f.Batch, jobs); errors.Is(err, ErrQueueFull) {
		f.full = err
		return ids, nil
	}
	if f.full = nil; err == nil && len(ids) != len(jobs) {
		err = fmt.Errorf("the cluster gave %s for %s", count(len(ids), "id"), count(len(jobs), "job"))
	}
	return ids, err
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return units.Count(n) + " " + noun
}
