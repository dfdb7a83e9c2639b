package local

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/keeper"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/script"
	"github.com/bonsai-sched/bonsai/internal/units"
)

// An engine belongs to one goroutine. Attempts and planning have their own, and send
// it their results.
type engine struct {
	*run.Run
	tasks       []admission.Task // the machine's; only their fixed fields are read here
	shared      []bool
	scripts     []*script.Script // by step
	setsThreads bool
	keeper      *keeper.Keeper
	journal     *folder.Journal
	mayDelete   func(task int) bool

	machine         *admission.Machine
	running         map[int]*attempt // by task
	ended           chan *attempt
	attempts        int
	lastEnd         time.Time   // of a command whose worker has not been taken since
	spares          []spare     // by worker
	tries, failures map[int]int // of tasks that have not yet succeeded
	cause           error       // why the run is ending early

	sampler
	replanner
	provisional
	hardLimit

	outcome        *run.Outcome
	history        *history
	total, resumed int
	overhead       int64
}

func (e *engine) run(ctx context.Context) error {
	e.history.begin()
	e.followed = time.Now()
	e.timer, e.due = time.NewTimer(minInterval), time.Now().Add(minInterval)
	defer e.timer.Stop()
	for interrupted := ctx.Done(); e.advance(ctx); {
		select {
		case a := <-e.ended:
			e.conclude(a)
		case p := <-e.planned:
			e.follow(p)
		case <-e.timer.C:
			e.sampleIn(e.sample())
			e.confirm(ctx)
		case <-interrupted:
			interrupted = nil
			e.abort(ctx.Err())
		}
	}
	e.report()
	e.confirmLast(ctx)
	err := errors.Join(run.Join(e.outcome.Failures), e.removeSpares())
	if _, isFailure := errors.AsType[*run.Failure](e.cause); !isFailure {
		err = errors.Join(err, e.cause)
	}
	e.history.end(err)
	return err
}

// advance starts what may start, and reports whether anything is left to wait for.
func (e *engine) advance(ctx context.Context) bool {
	for e.cause == nil {
		e.replanIfStale()
		if start, ok := e.machine.Next(); ok {
			e.start(ctx, start)
			e.sampleIn(min(max(time.Until(e.due), 0), maxInterval)) // nothing is known of a new command
		} else if !e.recoverIfStuck() {
			break
		}
	}
	return len(e.running) > 0 || e.isPlanning
}

// conclude takes in an attempt that has ended, or has deleted its inputs.
func (e *engine) conclude(a *attempt) {
	if a.succeeded && !a.released && e.release(a) {
		return
	}
	delete(e.running, a.Task)
	e.lastEnd = a.ended
	e.history.add(a)
	if a.exit.Stragglers > 0 {
		e.Notify("%s left processes running, which were killed", a.name)
	}
	for _, err := range a.dropped {
		e.Notify(`%s wrote a file beside "$OUT" that is left out, %v`, a.name, err)
	}
	switch {
	case a.succeeded:
		e.finish(a)
	case a.trouble == nil && errors.Is(context.Cause(a.ctx), errOverBudget):
		e.postpone(a)
	case a.trouble == nil && e.cause == nil && a.killed:
		e.outgrow(a)
	case a.trouble == nil && e.cause == nil:
		e.fail(a)
	default:
		e.machine.Retry(a.Task)
	}
	if e.surprise == nil && e.machine.Stale() {
		e.surprise = a
	}
	if a.trouble != nil {
		e.abort(a.trouble)
	}
}

// release deletes the inputs that an attempt was the last to read, and reports whether
// it will be back from that. Deleting a large file takes too long to hold up the samples.
func (e *engine) release(a *attempt) bool {
	a.released = true
	freed := e.outputs(e.machine.Release(a.Task))
	if len(freed) == 0 {
		return false
	}
	for _, input := range freed {
		e.Forget(input.task)
	}
	go func() {
		for _, input := range freed {
			if e.mayDelete == nil || e.mayDelete(input.task) {
				a.trouble = errors.Join(a.trouble, e.Folder.Delete(input.Output, input.suffix))
			}
		}
		e.ended <- a
	}()
	return true
}

func (e *engine) finish(a *attempt) {
	e.Add(a.Task, a.entry)
	e.hold(a)
	e.outcome.Finished++
	delete(e.tries, a.Task)
	delete(e.failures, a.Task)
	e.history.observe(e.machine.Finish(a.Task, a.entry.Measurement.Memory, a.entry.Output.Size))
	e.history.observe(e.machine.Load())
}

// postpone takes in a task that was stopped for the budget's sake.
func (e *engine) postpone(a *attempt) {
	seen := a.measurement()
	entry := folder.Entry{Measurement: &seen}
	e.Add(a.Task, entry)
	if err := e.journal.Append(entry); err != nil {
		e.abort(err)
	}
	e.outcome.Stops++
	e.machine.Retry(a.Task)
	if stuck, _ := e.machine.Stuck(); stuck != a.Task {
		e.Notify("stopped %s at %s to keep to the budget; it will run again", a.name, units.Size(seen.Memory+seen.Output))
	}
}

func (e *engine) fail(a *attempt) {
	e.failures[a.Task]++
	failed, retries := e.failures[a.Task], e.Retries
	if own := e.Graph.Step(a.Task).Retries; own != nil {
		retries = *own
	}
	if failed <= retries && !a.hopeless {
		e.Notify("%s failed: %s; retry %d of %d", a.name, a.failure, failed, retries)
		e.machine.Retry(a.Task)
		return
	}
	failure := &run.Failure{Name: a.name, Reason: a.failure, Log: a.log, Tail: folder.Tail(a.log)}
	if failed > 1 {
		failure.Reason += fmt.Sprintf(", on the last of %d tries", failed)
	}
	e.outcome.Failures = append(e.outcome.Failures, failure)
	if e.machine.Fail(a.Task); e.KeepGoing {
		e.Notify("%s failed: %s; going on with the rest", a.name, a.failure)
	} else {
		e.abort(failure)
	}
}

// abort starts no more commands, and stops those that run.
func (e *engine) abort(cause error) {
	if e.cause != nil {
		return
	}
	e.cause = cause
	for _, a := range e.running {
		a.stop(cause)
	}
}

func (e *engine) report() {
	e.Report(run.Progress{Tasks: e.total, Finished: e.resumed + e.outcome.Finished, Bytes: e.machine.Load().Memory})
}

// An output is that of a finished task, with what an attempt needs to know of it.
type output struct {
	*folder.Output
	task   int
	suffix string
	shared bool
}

func (e *engine) outputs(tasks []int) []output {
	list := slices.Grow([]output(nil), len(tasks))
	for _, task := range tasks {
		list = append(list, output{e.Output(task), task, e.Graph.Step(task).Suffix, e.shared[task]})
	}
	return list
}
