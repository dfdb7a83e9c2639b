package cluster

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os/exec"
	"slices"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
)

const (
	// A cluster's controller is shared, so polling slows down as a wait goes on.
	minPoll, maxPoll = 250 * time.Millisecond, 15 * time.Second
	// A job with no outcome has ended once the cluster has left it out of so many answers,
	// over so long, with no such job renewing its lease.
	absentAnswers, absentFor = 3, 15 * time.Second
	// recancel is how long jobs may outlast a cancellation before it is repeated.
	recancel = 5 * time.Second
)

// Outage is how long the cluster may fail to answer, or take to end cancelled jobs.
var Outage = 2 * time.Minute

// A watcher finds out how the jobs of a ledger stand. Doubt is not absence: a job is
// active until the cluster or the job itself says otherwise, or both have long been silent.
type watcher struct {
	*ledger
	cluster Cluster
	notify  func(format string, args ...any)

	statuses []Status // by job, of those that are sent
	active   []string // the ids of all that may be, in the ledger or not
	unsure   bool     // all of those are merely absent
	ended    map[string]Status
	absences map[string]*absence
}

type absence struct {
	since, renewed time.Time
	answers        int
}

func newWatcher(l *ledger, cluster Cluster, notify func(format string, args ...any)) *watcher {
	return &watcher{ledger: l, cluster: cluster, notify: notify, statuses: make([]Status, len(l.Jobs)), ended: map[string]Status{}}
}

// look asks the cluster once.
func (w *watcher) look(ctx context.Context) error {
	listed, err := w.cluster.Statuses(ctx, w.Batch)
	if err != nil {
		return err
	}
	active, absent := map[string]bool{}, []int(nil)
	for id, status := range listed {
		if status.State == Queued || status.State == Running {
			active[id] = true
		}
	}
	for job, e := range w.Jobs {
		if w.statuses[job] = (Status{}); e.Stage != sent {
			continue
		}
		status, isListed := listed[e.ID]
		if !isListed || status.State == Unknown {
			status = w.ended[e.ID]
			if status.State == "" && readOutcome(w.ticket(job)) != nil {
				status.State = gone
			}
		}
		switch {
		case status.State == "" && isListed:
			status, active[e.ID] = listed[e.ID], true
		case status.State == "":
			absent = append(absent, job)
		case !status.State.active():
			w.ended[e.ID] = status
		}
		w.statuses[job] = status
	}
	w.unsure = len(active) == 0
	if w.weigh(absent) {
		w.unsure = false
	}
	for _, job := range absent {
		if w.statuses[job].State.active() {
			active[w.Jobs[job].ID] = true
		}
	}
	w.active, w.unsure = slices.Sorted(maps.Keys(active)), w.unsure && len(active) > 0
	return nil
}

// weigh gives a status to the jobs that the cluster left out. It reports whether one of
// them lives, which shows that such answers are worth nothing.
func (w *watcher) weigh(absent []int) (alive bool) {
	before := w.absences
	w.absences = make(map[string]*absence, len(absent))
	for _, job := range absent {
		id, at := w.Jobs[job].ID, renewed(w.ticket(job))
		a := before[id]
		if a == nil {
			a = &absence{since: time.Now(), renewed: at}
		}
		alive = alive || !at.IsZero() && !at.Equal(a.renewed)
		a.renewed, a.answers, w.absences[id] = at, a.answers+1, a
	}
	for _, job := range absent {
		id := w.Jobs[job].ID
		a := w.absences[id]
		if alive {
			a.since, a.answers = time.Now(), 0
		}
		w.statuses[job] = Status{Unknown, "not listed by the cluster"}
		if a.answers >= absentAnswers && time.Since(a.since) >= absentFor {
			w.statuses[job], w.ended[id] = Status{State: gone}, Status{State: gone}
		}
	}
	return alive
}

// settle looks until it is known whether any job is active.
func (w *watcher) settle(ctx context.Context) error {
	for began, told := time.Now(), false; ; {
		err := w.look(ctx)
		switch {
		case err == nil && !w.unsure:
			return nil
		case err != nil && (time.Since(began) >= Outage || errors.Is(err, exec.ErrNotFound) || ctx.Err() != nil):
			return err
		case !told && err != nil:
			w.notify("%v\nasking again", err)
		case !told:
			w.notify("the cluster does not list all the jobs %s; making sure that they have ended", w.Batch)
		}
		if told = true; !pause(ctx, began) {
			return ctx.Err()
		}
	}
}

// pause waits before the next question, and reports whether ctx is still live.
func pause(ctx context.Context, began time.Time) bool {
	select {
	case <-time.After(min(max(time.Since(began)/20, minPoll), maxPoll)):
		return true
	case <-ctx.Done():
		return false
	}
}

// cancel returns once none of the jobs can touch the work folder.
func (w *watcher) cancel(ctx context.Context) error {
	ctx, stop := context.WithTimeout(ctx, Outage)
	defer stop()
	var cancelled time.Time
	var refused error
	for began := time.Now(); ; {
		err := w.look(ctx)
		if err == nil && len(w.active) == 0 && (!cancelled.IsZero() || !w.hasUnaccounted()) {
			return nil
		}
		if refused != nil || time.Since(cancelled) > recancel {
			cancelled, refused = time.Now(), w.cluster.Cancel(ctx, w.Batch)
		}
		if errors.Is(err, exec.ErrNotFound) || !pause(ctx, began) {
			return w.left(errors.Join(err, refused))
		}
	}
}

// hasUnaccounted reports whether only silence says of some job that it is not there. It
// costs little to cancel such a job all the same.
func (w *watcher) hasUnaccounted() bool {
	for job, e := range w.Jobs {
		if e.Stage == sending || w.statuses[job].State == gone && readOutcome(w.ticket(job)) == nil {
			return true
		}
	}
	return false
}

// left names what may be on the cluster. It does not wrap the cause, since an interruption
// would be taken to mean that the jobs have ended.
func (w *watcher) left(cause error) error {
	ids := w.active
	for _, e := range w.Jobs {
		if _, ended := w.ended[e.ID]; e.Stage == sent && !ended {
			ids = append(ids, e.ID)
		}
	}
	text := "the jobs " + w.Batch
	if slices.Sort(ids); len(ids) > 0 {
		text += " (" + run.Some(slices.Compact(ids)) + ")"
	}
	text += " may still be running or queued, so the work folder stays theirs; run again to follow them, or with --cancel to end them"
	if cause != nil {
		text = fmt.Sprintf("%v\n%s", cause, text)
	}
	return errors.New(text)
}

// withdraw ends the jobs and frees the folder.
func (w *watcher) withdraw(ctx context.Context) error {
	if err := w.cancel(ctx); err != nil {
		return err
	}
	return w.dir.RemoveSubmission()
}

// Cancel ends the jobs that a run submitted from a work folder and left, and frees the
// folder. It reports whether there were any.
func Cancel(ctx context.Context, cluster Cluster, dir folder.Folder) (bool, error) {
	unlock, err := dir.Lock(ctx)
	if err != nil {
		return false, err
	}
	defer unlock()
	l, err := readLedger(dir)
	if l == nil {
		return false, err
	}
	return true, newWatcher(l, cluster, func(string, ...any) {}).withdraw(ctx)
}
