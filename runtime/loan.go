package runtime

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// ParallelFor calls body for each i from 0 up to n, on the workers that the task holds
// and any that are idle, and returns when all calls have. Indexes are handed out one
// at a time in increasing order, so each should stand for a microsecond or more.
// No two calls with the same worker index overlap, in this task or any other.
// Borrowed workers book no memory, and leave between calls when a task needs them.
//
// After a call fails or the run is cancelled, no more begin, and ParallelFor returns
// the first error. A panic or Goexit in body ends the run, as one in the task does.
// Body must not call ParallelFor or resize a buffer.
func (t *Task) ParallelFor(n int, body func(worker, i int) error) error {
	w, r, l := t.worker, t.worker.run, &t.worker.loan
	if l.body != nil {
		return errNested
	}
	l.body, l.n, l.held, l.err = body, int64(n), t.Workers()-1, nil
	l.next.Store(0)
	func() {
		shared := n > 1 && len(r.workers) > 1
		if shared {
			r.offer(l)
		}
		defer r.recall(l, shared)
		l.work(w, func() bool { return true })
	}()
	return l.err
}

var errNested = errors.New("the body of a ParallelFor cannot borrow workers or resize buffers")

// A loan is a ParallelFor under way. Each worker has one, which it reuses.
type loan struct {
	owner *worker
	body  func(worker, i int) error
	n     int64
	held  int // the task's workers besides its own

	next    atomic.Int64
	helpers atomic.Int32
	lent    atomic.Int64 // nanoseconds that helpers gave the task, if it is timed

	// Guarded by run.mu.
	err     error
	settled sync.Cond // the last helper has left
}

// work calls the body on w until no index is left, or until stay says no.
func (l *loan) work(w *worker, stay func() bool) {
	r := w.run
	returned := false
	defer func() {
		if !returned {
			err := r.crashError(l.owner.task.id, recover())
			r.fail(err)
			l.stop(err.Err)
		}
	}()
	for i := l.next.Add(1) - 1; i < l.n; i = l.next.Add(1) - 1 {
		if r.ctx.Err() != nil {
			l.stop(stopped(r.ctx))
		} else if err := l.body(w.index, int(i)); err != nil {
			l.stop(err)
		} else if !stay() {
			break
		}
	}
	returned = true
}

func (l *loan) stop(err error) {
	l.next.Store(l.n)
	r := l.owner.run
	r.mu.Lock()
	defer r.mu.Unlock()
	if l.err == nil {
		l.err = err
	}
}

func (r *run) offer(l *loan) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.loans = append(r.loans, l)
	r.news.Add(1)
	r.wake.Broadcast()
}

// recall withdraws a loan and waits for its helpers. It runs even as the owner's
// goroutine exits, because the task's buffers must outlive every call of the body.
func (r *run) recall(l *loan, offered bool) {
	if offered {
		if r.spins && l.helpers.Load() > 0 {
			spinUntil(func() bool { return l.helpers.Load() == 0 })
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		r.loans = slices.DeleteFunc(r.loans, func(other *loan) bool { return other == l })
		for l.helpers.Load() > 0 {
			l.settled.Wait()
		}
	}
	l.body = nil
}

// openLoan returns a loan with indexes left: one whose task lacks a worker that it
// holds, or else, if any worker is free, the one that has borrowed the fewest.
func (r *run) openLoan() (best *loan) {
	free := r.admission.Idle()
	for _, l := range r.loans {
		free -= max(0, l.borrowed())
		if l.next.Load() < l.n && (best == nil || l.borrowed() < best.borrowed()) {
			best = l
		}
	}
	if best != nil && best.borrowed() >= 0 && free <= 0 {
		return nil
	}
	return best
}

// reviewLoans has workers choose their loans again, as a unit that starts or ends may
// hold others besides its own.
func (r *run) reviewLoans() {
	if len(r.loans) > 0 && !r.isTree {
		r.news.Add(1)
		r.wake.Broadcast()
	}
}

// borrowed returns how many helpers a loan has beyond those that its task holds.
func (l *loan) borrowed() int { return int(l.helpers.Load()) - l.held }

// help works on another's loan, with the lock released, until there is news.
func (r *run) help(w *worker, l *loan) {
	seen := r.news.Load()
	l.helpers.Add(1)
	r.mu.Unlock()
	var start time.Duration
	if r.measure {
		start = r.elapsed()
	}
	defer func() {
		if r.measure {
			l.lent.Add(int64(r.elapsed() - start))
		}
		last := l.helpers.Add(-1) == 0
		r.mu.Lock()
		if last {
			l.settled.Signal()
		}
	}()
	l.work(w, func() bool { return r.news.Load() == seen })
}
