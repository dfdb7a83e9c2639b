//go:build cgo

package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// A run is a plan with an arena, and what its last execution left.
type run struct {
	plan
	options                  []runtime.Option
	records, replans, strict bool
	arena                    runtime.Arena

	mu        sync.RWMutex
	executing bool
	closed    bool
	ctx       context.Context // of the execution under way, or else the next
	cancel    context.CancelFunc
	last      execution
}

type execution struct {
	result   *runtime.Result // nil before the first
	err      error
	record   *record.Record
	measured func() (*planner.Graph, error)
}

var runs = registry[run]{kind: "run"}

//export bonsai_run_create
func bonsai_run_create(planHandle C.bonsai_plan, cOptions *C.const_run_options, handle *C.bonsai_run) C.bonsai_status {
	return guard(func() error {
		p, planErr := plans.get(uint64(planHandle.id))
		o, err := readOptions(cOptions)
		if err := cmp.Or(planErr, err, notNull("run", handle)); err != nil {
			return err
		}
		dir := C.GoString(o.spill_dir)
		if p.SpillBytes() > 0 && dir == "" && o.no_buffers == 0 {
			return invalid("the plan sends outputs to disk, so options.spill_dir must name a folder")
		}
		if o.no_buffers != 0 {
			dir = "" // or replanning would count as spilled what the caller still holds
		}
		r := &run{plan: *p, records: o.record != 0, replans: o.replan != 0, strict: o.strict != 0}
		r.clearCancel()
		r.options = []runtime.Option{runtime.WithArena(&r.arena), runtime.WithSpillDir(dir)}
		if r.replans {
			r.options = append(r.options, runtime.WithReplanning())
		}
		if r.strict {
			r.options = append(r.options, runtime.WithStrictOrder())
		}
		if o.no_buffers != 0 {
			r.options = append(r.options, runtime.WithoutBuffers())
		}
		handle.id = C.uint64_t(runs.add(r))
		return nil
	})
}

// withRun is guard for a function of an open run.
func withRun(handle C.bonsai_run, body func(*run) error) C.bonsai_status {
	return guard(func() error {
		r, err := runs.get(uint64(handle.id))
		if err != nil {
			return err
		}
		return body(r)
	})
}

// idle returns an error unless the run is open and not executing. It needs the lock.
func (r *run) idle() error {
	switch {
	case r.closed:
		return invalid("the run is closed")
	case r.executing:
		return invalid("the run is executing")
	}
	return nil
}

//export bridgeExecute
func bridgeExecute(handle C.bonsai_run, fn, sizes, user C.uintptr_t) C.bonsai_status {
	return withRun(handle, func(r *run) error {
		if fn == 0 {
			return invalid("fn is NULL")
		}
		if r.strict && (r.replans || sizes != 0) {
			return invalid("options.strict cannot go with replanning, which changes the order")
		}
		ctx, err := r.begin()
		if err != nil {
			return err
		}
		var e execution
		defer func() { r.end(e) }()
		e = r.execute(ctx, fn, sizes, user)
		return e.err
	})
}

func (r *run) begin() (context.Context, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if err := r.idle(); err != nil {
		return nil, err
	}
	if err := r.last.result.Close(); err != nil {
		return nil, err
	}
	r.executing, r.last = true, execution{}
	return r.ctx, nil
}

func (r *run) execute(ctx context.Context, fn, sizes, user C.uintptr_t) (e execution) {
	calls, options := newCaller(r.plan, fn, user), slices.Clip(r.options)
	defer calls.close()
	if sizes != 0 {
		options = append(options, runtime.WithSizes(calls.sizer(sizes)))
	}
	if r.records {
		recorder := record.Start(r.Plan)
		options = append(options, recorder.Options()...)
		defer func() { e.record = recorder.Finish(e.result, e.err) }()
	}
	e.result, e.err = runtime.Run(ctx, r.Plan, calls.task, options...)
	e.measured = sync.OnceValues(func() (*planner.Graph, error) {
		if !r.records && !r.replans && sizes == 0 {
			return nil, invalid("the run was made without options.record, and did not replan")
		}
		return e.result.MeasuredGraph()
	})
	return e
}

func (r *run) end(e execution) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.clearCancel()
	r.executing, r.last = false, e
}

func (r *run) clearCancel() { r.ctx, r.cancel = context.WithCancel(context.Background()) }

//export bonsai_run_clear_cancel
func bonsai_run_clear_cancel(handle C.bonsai_run) C.bonsai_status {
	return withRun(handle, func(r *run) error {
		r.mu.Lock()
		defer r.mu.Unlock()
		err := r.idle()
		if err == nil {
			r.clearCancel()
		}
		return err
	})
}

//export bonsai_run_cancel
func bonsai_run_cancel(handle C.bonsai_run) C.bonsai_status {
	return withRun(handle, func(r *run) error {
		r.mu.RLock()
		defer r.mu.RUnlock()
		r.cancel()
		return nil
	})
}

//export bonsai_run_close
func bonsai_run_close(handle C.bonsai_run) C.bonsai_status {
	return withRun(handle, func(r *run) error {
		r.mu.Lock()
		defer r.mu.Unlock()
		if err := r.idle(); err != nil {
			return err
		}
		r.closed = true
		_, err := runs.remove(uint64(handle.id))
		return errors.Join(err, r.last.result.Close(), r.arena.Close())
	})
}
