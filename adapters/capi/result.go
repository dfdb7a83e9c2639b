//go:build cgo

package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/adapters/report"
	"github.com/bonsai-sched/bonsai/internal/atomicfile"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// withResult is guard for a function that reads a run's last execution.
func withResult(handle C.bonsai_run, body func(*run) error) C.bonsai_status {
	return withRun(handle, func(r *run) error {
		r.mu.RLock()
		defer r.mu.RUnlock()
		if err := r.idle(); err != nil {
			return err
		}
		if r.last.result == nil {
			return invalid("the run has not been executed")
		}
		return body(r)
	})
}

//export bonsai_run_measured
func bonsai_run_measured(handle C.bonsai_run, measured *C.bonsai_measured) C.bonsai_status {
	return withResult(handle, func(r *run) error {
		result, failed := r.last.result, planner.NoParent
		if task, ok := errors.AsType[*runtime.TaskError](r.last.err); ok {
			failed = task.ID
		}
		code, _ := errors.AsType[callbackError](r.last.err)
		short, _ := errors.AsType[*runtime.ShortfallError](r.last.err)
		short = cmp.Or(short, new(runtime.ShortfallError))
		return writeSized("measured", measured, C.bonsai_measured{
			makespan_seconds: C.double(result.Makespan().Seconds()),
			peak_bytes:       C.int64_t(result.Peak()),
			spill_bytes:      C.int64_t(result.SpillBytes()),
			failed_task:      C.int32_t(failed + r.graph.base),
			failed_code:      C.int32_t(code),
			replans:          C.int64_t(len(result.Replans())),
			shortfall_bytes:  C.int64_t(short.Shortfall),
			suggested_bytes:  C.int64_t(short.Suggested),
		})
	})
}

//export bonsai_run_sizes
func bonsai_run_sizes(handle C.bonsai_run, length C.int32_t, scratch, output, keep *C.int64_t) C.bonsai_status {
	return withResult(handle, func(r *run) error {
		g, err := r.last.measured()
		if err := cmp.Or(err, r.checkRoom(length)); err != nil {
			return err
		}
		fill(scratch, g.Len(), func(id int) C.int64_t { return C.int64_t(g.Scratch(id)) })
		fill(output, g.Len(), func(id int) C.int64_t { return C.int64_t(g.Output(id)) })
		fill(keep, g.Len(), func(id int) C.int64_t { return C.int64_t(g.Keep(id)) })
		return nil
	})
}

//export bonsai_run_size_at
func bonsai_run_size_at(handle C.bonsai_run, task, output C.int32_t, bytes *C.int64_t) C.bonsai_status {
	return withResult(handle, func(r *run) error {
		g, measuredErr := r.last.measured()
		id, index, err := r.graph.findOutput(task, output)
		if err = cmp.Or(measuredErr, err, notNull("bytes", bytes)); err == nil {
			*bytes = C.int64_t(g.Output(g.OutputID(id, index)))
		}
		return err
	})
}

func (r *run) checkRecords() error {
	if !r.records {
		return invalid("the run was made without options.record")
	}
	return nil
}

//export bonsai_run_output
func bonsai_run_output(handle C.bonsai_run, task C.int32_t, buffer *C.bonsai_buffer) C.bonsai_status {
	return withResult(handle, func(r *run) error { return r.show(buffer, task, C.int32_t(r.graph.base), r.output) })
}

//export bonsai_run_output_at
func bonsai_run_output_at(handle C.bonsai_run, task, output C.int32_t, buffer *C.bonsai_buffer) C.bonsai_status {
	return withResult(handle, func(r *run) error { return r.show(buffer, task, output, r.output) })
}

func (r *run) output(id, index int) ([]byte, error) {
	if len(r.graph.Readers(r.graph.OutputID(id, index))) > 0 {
		return nil, invalid("task %d is not a root: that output had a reader, and has been freed", id+r.graph.base)
	}
	return r.last.result.OutputAt(id, index), nil
}

//export bonsai_run_keep
func bonsai_run_keep(handle C.bonsai_run, task C.int32_t, buffer *C.bonsai_buffer) C.bonsai_status {
	return withResult(handle, func(r *run) error {
		return r.show(buffer, task, C.int32_t(r.graph.base), func(id, _ int) ([]byte, error) { return r.last.result.Keep(id), nil })
	})
}

// show gives the caller a buffer that the last execution left.
func (r *run) show(buffer *C.bonsai_buffer, task, output C.int32_t, find func(id, index int) ([]byte, error)) error {
	id, index, err := r.graph.findOutput(task, output)
	if err := cmp.Or(notNull("buffer", buffer), err); err != nil {
		return err
	}
	if r.last.err != nil {
		return invalid("the last execution failed, so its buffers have been freed")
	}
	b, err := find(id, index)
	if err == nil {
		setBuffer(buffer, b)
	}
	return err
}

//export bonsai_run_write_record
func bonsai_run_write_record(handle C.bonsai_run, path *C.const_char) C.bonsai_status {
	return withRecord(handle, path, record.WriteFile)
}

//export bonsai_run_write_report
func bonsai_run_write_report(handle C.bonsai_run, path *C.const_char) C.bonsai_status {
	return withRecord(handle, path, writeReport)
}

func writeReport(path string, r *record.Record) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		return report.Write(context.Background(), w, report.Options{}, r)
	})
}

func withRecord(handle C.bonsai_run, path *C.const_char, write func(string, *record.Record) error) C.bonsai_status {
	return withResult(handle, func(r *run) error {
		if err := cmp.Or(notNull("path", path), r.checkRecords()); err != nil {
			return err
		}
		return write(C.GoString(path), r.last.record)
	})
}
