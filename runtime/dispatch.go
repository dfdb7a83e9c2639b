package runtime

import (
	goruntime "runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/bonsai-sched/bonsai/runtime/internal/booking"
)

// spinTime is how long an idle worker stays awake: several times what waking it
// would take, so that short gaps between tasks or loans cost nothing.
const spinTime = 200 * time.Microsecond

// none stands for no unit.
const none = booking.None

// An admission decides which unit of tasks may start. [booking.Book] documents its methods.
type admission interface {
	Start(worker int) int
	Finish(unit int) (released []int32)
	Ready() bool
	Idle() int
	Done() bool
	Tasks(unit int) []int32
	Frees(id, output int) bool
}

// dispatcher hands units and loans to workers, and parks those that have neither.
type dispatcher struct {
	mu      sync.Mutex
	loans   []*loan
	reserve int64     // bytes of it that are free
	freed   sync.Cond // for tasks that wait to grow: bytes came back, or a worker stopped making progress
	done    bool      // every task has finished
	err     error     // the first failure
	wake    sync.Cond // for idle workers
	over    chan struct{}
	spins   bool
	stamped int // units whose booking time is known

	_ [64]byte
	// news changes when there may be something new for an idle worker to do.
	news atomic.Uint32
	_    [64]byte
}

func (r *run) openDispatcher() {
	if r.replans {
		r.replanner = newReplanner(r)
		r.admission = r.replanner
	} else {
		r.book = booking.New(r.plan, r.strict)
		r.admission, r.reserve = r.book, r.plan.Reserve()
	}
	r.over, r.hasReserve = make(chan struct{}), r.reserve > 0
	r.wake.L, r.freed.L = &r.mu, &r.mu
	// With more workers than processors, spinning would keep a busy one waiting.
	r.spins = len(r.workers) <= min(goruntime.GOMAXPROCS(0), goruntime.NumCPU())
	if r.timed() {
		r.bookedAt = make([]time.Duration, r.graph.Len())
		r.stampBookings()
	}
	if r.telemetry.tracing {
		r.endedAt = make([]time.Duration, r.graph.Len())
	}
	if r.done = r.admission.Done(); r.done {
		r.end()
	}
}

// exchange ends the worker's unit, if it has one, and returns its next. It blocks,
// helping with loans, until there is one. It returns none if the run is over.
func (r *run) exchange(w *worker) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	finished := w.unit != none
	if finished {
		r.finish(w)
	}
	for spun := false; !r.isOver(); {
		if next := r.admission.Start(w.index); next != none {
			w.unit = next
			r.reviewLoans()
			r.announceReady()
			return next
		}
		if finished {
			r.announceReady() // under strict order, what this worker cannot start another can
			finished = false
		}
		r.freed.Broadcast() // with one more worker idle, growth may be hopeless
		switch l := r.openLoan(); {
		case r.isOver():
		case l != nil:
			r.help(w, l)
			spun = false
		case r.spins && !spun:
			spun = !r.spin()
		default:
			r.wake.Wait()
			spun = false
		}
	}
	return none
}

func (r *run) finish(w *worker) {
	if released := r.admission.Finish(w.unit); len(released) > 0 {
		for _, output := range released {
			r.reserve += w.freeOutput(int(output))
		}
		w.settle()
	}
	w.unit, w.reported = none, w.done
	if r.hasReserve || r.replans {
		r.freed.Broadcast()
	}
	r.reviewLoans()
	if r.bookedAt != nil {
		r.stampBookings()
	}
	if r.admission.Done() && r.err == nil {
		r.done = true
		r.end()
	}
}

// announceReady wakes a worker if a unit waits for one. That worker wakes the next.
func (r *run) announceReady() {
	if !r.admission.Ready() {
		return
	}
	r.news.Add(1)
	if r.strict {
		r.wake.Broadcast()
	} else {
		r.wake.Signal()
	}
}

// spin waits briefly for news with the lock released, and reports whether any came.
func (r *run) spin() bool {
	seen := r.news.Load()
	r.mu.Unlock()
	defer r.mu.Lock()
	return spinUntil(func() bool { return r.news.Load() != seen })
}

func spinUntil(happened func() bool) bool {
	for start := time.Now(); time.Since(start) < spinTime; {
		for range 256 {
			if happened() {
				return true
			}
		}
	}
	return false
}

func (r *run) stampBookings() {
	if r.book == nil || r.stamped == r.book.Booked() {
		return
	}
	for now := r.elapsed(); r.stamped < r.book.Booked(); r.stamped++ {
		for _, id := range r.book.Tasks(r.stamped) {
			r.bookedAt[id] = now
		}
	}
}

// fail ends the run with err, unless it is over already.
func (r *run) fail(err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.failLocked(err)
}

func (r *run) failLocked(err error) {
	if !r.isOver() {
		r.err = err
		r.end()
		r.cancel(err)
	}
}

func (r *run) isOver() bool { return r.err != nil || r.done }

func (r *run) end() {
	close(r.over)
	r.news.Add(1)
	r.wake.Broadcast()
	r.freed.Broadcast()
}
