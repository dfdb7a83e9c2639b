package runtime

import (
	"context"
	"fmt"

	"github.com/bonsai-sched/bonsai/runtime/internal/arena"
	"github.com/bonsai-sched/bonsai/runtime/internal/banker"
)

var errEndedWaiting = fmt.Errorf("the run ended while the task waited for memory: %w", context.Canceled)

// resizeInReserve is Task's methods without re-planning. The reserve is booked apart
// from the plan, so growth can never hold up the cursor.
func (w *worker) resizeInReserve(which banker.Buffer, b **arena.Buffer, n int64) (err error) {
	declared := which.Declared(w.run.graph, w.task.id)
	had, wants := growth((*b).Len(), declared), growth(n, declared)
	if wants > had {
		available, err := w.drawGrowth(wants-had, had)
		if err != nil {
			return err
		}
		if available < wants-had {
			return &ReserveError{
				ID: w.task.id, Name: w.task.Name(), Buffer: which.String(), Declared: declared, Wanted: n,
				Reserve: w.run.plan.Reserve(), Available: available + had, plan: w.run.plan, which: which,
			}
		}
	}
	*b, err = w.cache.Resize(*b, n)
	w.settle()
	if unused := max(had, wants) - growth((*b).Len(), declared); unused > 0 {
		w.returnGrowth(unused)
	}
	return err
}

func growth(size, declared int64) int64 { return max(size-declared, 0) }

// drawGrowth takes n bytes of the reserve for a buffer that has had bytes of it.
// It returns what was available; if that is less than n, it took nothing.
func (w *worker) drawGrowth(n, had int64) (available int64, err error) {
	r := w.run
	r.mu.Lock()
	defer r.mu.Unlock()
	w.wants = n
	defer func() { w.wants = 0 }()
	for n > r.reserve {
		if r.err != nil {
			return 0, errEndedWaiting
		}
		if n > r.plan.Reserve()-had || r.stalled() {
			return r.reserve, nil
		}
		r.freed.Wait()
	}
	r.reserve -= n
	return r.reserve + n, nil
}

// stalled reports whether every worker is idle for good, or waits for more of the
// reserve than there is.
func (r *run) stalled() bool {
	for _, w := range r.workers {
		if busy := w.unit != none; busy && w.wants <= r.reserve || !busy && r.book.CanStart(w.index) {
			return false
		}
	}
	return true
}

func (w *worker) returnGrowth(n int64) {
	w.settle() // others must not take these bytes while they are counted
	r := w.run
	r.mu.Lock()
	defer r.mu.Unlock()
	r.reserve += n
	r.freed.Broadcast()
}
