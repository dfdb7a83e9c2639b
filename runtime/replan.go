package runtime

import (
	"fmt"
	"time"

	"github.com/bonsai-sched/bonsai/runtime/internal/arena"
	"github.com/bonsai-sched/bonsai/runtime/internal/banker"
)

// A Replan is one time that a run planned its remaining tasks again.
type Replan struct {
	// Time is when it began, from the start of the run. No task starts during Duration.
	Time, Duration time.Duration
	Cause          Cause
	// ID is the task that did not fit, or at which the old order was fullest.
	// Declared is its scratch, outputs and keep in the graph, and Wanted the same as
	// known or estimated then.
	ID               int
	Declared, Wanted int64
	// Held is the bytes in memory then, and Finished the number of tasks done.
	Held     int64
	Finished int
	// Correction is the mean of true ÷ declared size so far.
	Correction float64
	// Peak is that of the new order on one worker, by the corrected estimates and with
	// a margin for their error. It is over the budget if no order looks like fitting.
	Peak int64
	// Spilled is the bytes that went to disk beyond the plan's, until the next re-plan.
	Spilled int64
}

// A Cause is why a run planned again.
type Cause string

const (
	// CauseForecast means that by the sizes seen so far, the plan would not fit.
	CauseForecast Cause = "forecast"
	// CauseShortfall means that no task could start or go on.
	CauseShortfall Cause = "shortfall"
)

// Replans returns each time that the run planned again, in order. The caller must
// not modify it.
func (r *Result) Replans() []Replan { return r.replans }

// A replanner is the admission of a run with [WithReplanning]. It does for the
// banker all that needs a lock, a clock or a disk. Its units are tasks.
type replanner struct {
	*banker.Banker
	run      *run
	heldBack bool          // a worker has had to wait for memory
	letGo    time.Duration // when that last ended
}

func newReplanner(r *run) *replanner {
	p := &replanner{run: r}
	p.Banker = banker.New(r.plan, (*host)(r), banker.Options{Asks: r.sizeFunc != nil, Spills: r.spillDir != ""})
	r.result.sizes = p.Sizes
	return p
}

// Start first sizes the tasks that are waiting for that, and releases the lock to do so.
func (p *replanner) Start(worker int) int {
	r := p.run
	for p.HasUnsized() && r.err == nil {
		p.size(r.workers[worker])
	}
	if r.isOver() {
		return none
	}
	id, failure := p.Banker.Start()
	switch {
	case failure != nil:
		r.failLocked(r.explain(failure))
	case r.bookedAt == nil:
	case id == none:
		p.heldBack = p.heldBack || p.HoldsBack()
	default:
		if p.heldBack {
			p.heldBack, p.letGo = false, r.elapsed()
		}
		r.bookedAt[id] = p.letGo
	}
	return id
}

// resize is Task's methods under re-planning.
func (p *replanner) resize(w *worker, which banker.Buffer, b **arena.Buffer, n int64) (err error) {
	r, had := w.run, (*b).Len()
	if n > had {
		if err := p.waitToGrow(w.task.id, which, n); err != nil {
			return err
		}
	}
	*b, err = w.cache.Resize(*b, n)
	w.settle()
	if now := (*b).Len(); now < max(n, had) {
		r.mu.Lock()
		defer r.mu.Unlock()
		p.Shrink(w.task.id, which, now)
		r.freed.Broadcast()
		r.announceReady()
	}
	return err
}

func (p *replanner) waitToGrow(id int, which banker.Buffer, n int64) error {
	r := p.run
	r.mu.Lock()
	defer r.mu.Unlock()
	for first := true; r.err == nil; first = false {
		granted, failure := p.Grow(id, which, n)
		if failure != nil {
			e := r.explain(failure)
			r.failLocked(e)
			return e.Err
		}
		if !granted || !first {
			r.announceReady()
		}
		if granted {
			return nil
		}
		if first {
			r.freed.Broadcast() // with one more task waiting, it may be time to make room
		}
		r.freed.Wait()
	}
	return errEndedWaiting
}

// restoreResults is the last step of a run whose tasks have all finished.
func (r *run) restoreResults() {
	if failure := r.replanner.Conclude(); failure != nil {
		r.err = r.explain(failure)
	}
}

func (r *run) explain(s *banker.Failure) *TaskError {
	if s.Err != nil {
		return r.taskError(s.ID, s.Err)
	}
	return r.taskError(s.ID, &ShortfallError{
		ID: s.ID, Name: r.graph.Name(s.ID), Needed: s.Needed, Shortfall: s.Missing, Budget: r.plan.Budget(), Suggested: s.Suggested,
	})
}

// host is a run as the banker sees it. Its methods are called with the lock held.
type host run

func (h *host) Replan(plan func() (banker.Replan, error)) error {
	r := (*run)(h)
	began := r.elapsed()
	e, err := plan()
	if err != nil {
		return fmt.Errorf("planning the rest: %w", err)
	}
	replan := Replan{
		Time: began, Duration: r.elapsed() - began, Cause: CauseForecast, ID: e.ID, Declared: e.Declared, Wanted: e.Wanted,
		Held: e.Held, Finished: e.Finished, Correction: e.Correction, Peak: e.Peak,
	}
	if e.Stuck {
		replan.Cause = CauseShortfall
	}
	r.result.replans = append(r.result.replans, replan)
	r.telemetry.replanned(replan, r.graph.Name(e.ID), r.began)
	return nil
}

// noteSpill counts bytes against the re-plan that found no room for them.
func (h *host) noteSpill(bytes int64) { h.result.replans[len(h.result.replans)-1].Spilled += bytes }
