package runtime

import (
	"context"
	"errors"
	"fmt"
	goruntime "runtime"
	"sync"
	"time"

	"github.com/panjf2000/ants/v2"

	"github.com/bonsai-sched/bonsai/internal/race"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime/internal/arena"
	"github.com/bonsai-sched/bonsai/runtime/internal/booking"
)

const progressInterval = 100 * time.Millisecond

// Run calls fn for each task of the plan, on as many workers as the plan has, and
// blocks until all have returned. The tasks' buffers never add up to more than the
// plan's peak plus its reserve, however long each task takes; or, if sizes turn out
// too small under [WithReplanning], to more than its budget.
//
// If a task returns an error, panics or calls Goexit, or ctx is cancelled, no more
// tasks start. Run waits for those under way, frees every buffer, and returns a
// [*TaskError] for the first failure, together with a Result that has the figures
// so far and needs no closing. The Result is nil only if the run could not begin.
//
// Each run has workers of its own, so a task may call Run. No goroutine outlives
// the call.
func Run(ctx context.Context, plan *planner.Plan, fn Func, options ...Option) (_ *Result, err error) {
	if plan == nil || fn == nil {
		return nil, errors.New("a run needs a plan and a function")
	}
	r := &run{plan: plan, graph: plan.Graph(), isTree: plan.Graph().IsTree(), fn: fn}
	for _, option := range options {
		option(&r.config)
	}
	if len(plan.Order()) != r.graph.Len() {
		return nil, errors.New("the plan is of the rest of a graph, and a run has none of the finished tasks' outputs")
	}
	if r.replans && r.strict {
		return nil, errors.New("a run cannot both keep to the plan's strict order and plan again")
	}
	r.result = newResult(plan, r.config)
	if err := r.openSpill(); err != nil {
		return nil, errors.Join(err, r.result.Close())
	}
	ctx, r.telemetry = startTelemetry(ctx, plan, r.config)
	r.result.telemetry = r.telemetry
	r.ctx, r.cancel = context.WithCancelCause(ctx)
	defer r.cancel(nil)

	r.prepare()
	trouble := errors.New("a progress function panicked") // unless work returns
	defer func() { err = r.conclude(trouble) }()
	trouble = r.work()
	return r.result, nil
}

// run is the state that the workers of one call to Run share.
type run struct {
	config
	plan      *planner.Plan
	graph     *planner.Graph
	isTree    bool
	fn        Func
	ctx       context.Context
	cancel    context.CancelCauseFunc
	result    *Result
	telemetry *telemetry
	spilled   *spilled // nil if nothing can go to disk
	checksums []uint32 // by output; nil except on a graph under the race detector
	workers   []*worker
	began     time.Time
	bookedAt  []time.Duration // by task; nil unless tasks are timed
	endedAt   []time.Duration // by task; nil unless they are traced

	admission  admission // one of the next two, guarded by mu
	book       *booking.Book
	replanner  *replanner
	hasReserve bool

	_ [64]byte // workers only read what lies above, and write what lies below
	dispatcher
	sampling sync.Mutex // guards the result's profile
}

func (r *run) prepare() {
	r.began = time.Now()
	r.workers = make([]*worker, r.plan.Workers())
	for i := range r.workers {
		r.workers[i] = newWorker(r, i)
	}
	if race.Enabled && !r.isTree {
		r.checksums = make([]uint32, r.graph.NumOutputs())
	}
	r.openDispatcher()
}

// work runs the workers on a pool until all have left, and reports progress
// meanwhile. A pool for each run means that Submit never waits.
func (r *run) work() (err error) {
	pool, err := ants.NewPool(len(r.workers), ants.WithDisablePurge(true))
	if err != nil {
		return fmt.Errorf("starting the workers: %w", err)
	}
	var working sync.WaitGroup
	defer func() {
		// Only a progress function that panics leaves workers to be stopped here.
		r.cancel(nil)
		working.Wait()
		err = errors.Join(err, pool.ReleaseContext(yielding{context.Background()}))
	}()
	for _, w := range r.workers {
		working.Add(1)
		if err := pool.Submit(func() { defer working.Done(); w.serve() }); err != nil {
			working.Done()
			r.fail(fmt.Errorf("starting worker %d: %w", w.index, err))
		}
	}
	ticker := time.NewTicker(progressInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			r.report()
		case <-r.over:
			working.Wait()
			if r.done && r.replans {
				r.restoreResults()
			}
			r.result.makespan = r.elapsed()
			for _, w := range r.workers {
				w.reported = w.done
			}
			r.report()
			return nil
		}
	}
}

// yielding is a context that gives up the processor whenever it is polled. A pool waits
// for its goroutines in a loop that otherwise never does, and can keep them from
// running for a whole time slice.
type yielding struct{ context.Context }

func (yielding) Done() <-chan struct{} {
	goruntime.Gosched()
	return nil
}

func (r *run) report() {
	p := Progress{Bytes: r.result.account.Live(), Elapsed: r.elapsed()}
	r.telemetry.holding(p.Bytes)
	r.mu.Lock()
	for _, w := range r.workers {
		p.Tasks += w.reported.tasks
		p.Work += w.reported.work
	}
	r.mu.Unlock()
	for _, report := range r.progress {
		report(p)
	}
}

// conclude completes the result once the workers have left, and returns the first
// failure of a task, joined with any trouble outside the tasks.
func (r *run) conclude(trouble error) error {
	err := r.err
	if trouble = errors.Join(trouble, r.closeSpill()); trouble != nil {
		err = errors.Join(err, trouble)
	}
	r.result.err = err
	r.telemetry.end(r.result, r.workers, err)
	if err != nil {
		_ = r.result.Close() // the run's own error matters more
	} else if r.result.ownsArena {
		_ = r.result.arena.memory.Trim() // pages that stay go when the result is closed
	}
	return err
}

func (r *run) elapsed() time.Duration { return time.Since(r.began) }

func (r *run) newCache() *arena.Cache { return r.result.account.NewCache(r.plan.Workers()) }
