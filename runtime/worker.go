package runtime

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/bonsai-sched/bonsai/runtime/internal/arena"
)

// A worker runs one task at a time, on one goroutine of the pool.
type worker struct {
	run     *run
	index   int
	cache   *arena.Cache
	task    Task
	timing  timing
	done    tally
	fetched []int // the task's inputs that came from disk
	sizing  sizing

	// Guarded by run.mu.
	reported tally
	unit     int   // none if it is idle
	wants    int64 // bytes of the reserve that it waits for

	_    [64]byte
	loan loan
	_    [64]byte
}

type tally struct {
	tasks int
	work  float64
}

func newWorker(r *run, index int) *worker {
	w := &worker{run: r, index: index, cache: r.newCache(), unit: none}
	// The spare room keeps different workers' slices off one cache line.
	w.task = Task{worker: w, inputs: make([][]byte, 0, 8)}
	w.loan.owner, w.loan.settled.L = w, &r.mu
	return w
}

// serve runs units until the run is over. It recovers for itself, because the pool
// would only log a panic and say nothing of a Goexit.
func (w *worker) serve() {
	r := w.run
	var err error
	inTask := false
	defer func() {
		if inTask {
			if err == nil {
				err = r.crashError(w.task.id, recover())
			}
			r.fail(err)
			w.abandon(err)
		} else if v := recover(); v != nil { // in the planner, or a telemetry provider
			r.fail(fmt.Errorf("panic outside any task: %v\n\n%s", v, debug.Stack()))
		}
		w.cache.Flush()
	}()
	for unit := r.exchange(w); unit != none; unit = r.exchange(w) {
		inTask = true
		for _, id := range r.admission.Tasks(unit) {
			if cause := w.execute(int(id)); cause != nil {
				err = r.taskError(int(id), cause)
				return
			}
		}
		inTask = false
		w.settle() // the book must not hand these bytes on while they are counted
	}
}

// execute runs one task, from taking its buffers to freeing them.
func (w *worker) execute(id int) error {
	r, ctx := w.run, w.run.ctx
	w.task.id = id
	if ctx.Err() != nil {
		return fmt.Errorf("not started: %w", stopped(ctx))
	}
	timed := r.timed()
	if timed {
		ctx = w.startTiming()
	}
	if err := w.takeBuffers(); err != nil {
		return err
	}
	if err := r.fn(ctx, &w.task); err != nil {
		return err
	}
	if timed {
		w.noteSizes()
	}
	if err := w.freeBuffers(); err != nil {
		return err
	}
	if timed {
		w.endTiming(nil)
	}
	w.done.tasks++
	w.done.work += r.graph.Work(id)
	return nil
}

// abandon frees what a failed task holds. Its inputs go when the result is closed.
func (w *worker) abandon(err error) {
	t := &w.task
	if w.timing.open {
		w.noteSizes()
		w.endTiming(err)
	}
	for _, b := range t.own() {
		w.cache.Free(b)
	}
	w.settle()
}

func (w *worker) settle() { w.run.settle(w.cache) }

// settle enters a cache's takes and frees in the run's account.
func (r *run) settle(c *arena.Cache) {
	if r.measure {
		r.settleAndSample(c)
	} else {
		c.Settle()
	}
}

// stopped returns an error that matches both why ctx is done and its cause.
func stopped(ctx context.Context) error {
	err, cause := ctx.Err(), context.Cause(ctx)
	if errors.Is(cause, err) {
		return cause
	}
	return fmt.Errorf("%w: %w", err, cause)
}
