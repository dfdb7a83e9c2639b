//go:build cgo

package main

// #include "bridge.h"
import "C"

import "github.com/bonsai-sched/bonsai/runtime"

// withTask is guard for a function that a task's callback calls.
func withTask(view *C.bonsai_task, body func(*slot, *runtime.Task) error) C.bonsai_status {
	return guard(func() error {
		found, ok := slots.Load(view)
		if !ok {
			return invalid("task is not one that a running callback received")
		}
		s := found.(*slot)
		t := s.current.Swap(nil)
		if t == nil {
			return invalid("the task has ended, or is inside another bonsai_task function")
		}
		defer s.current.Store(t)
		err := body(s, t)
		if err != nil {
			s.failure = err
		}
		return err
	})
}

//export bonsai_task_check
func bonsai_task_check(view *C.bonsai_task) C.bonsai_status {
	return withTask(view, func(s *slot, _ *runtime.Task) error { return s.ctx.Err() })
}

//export bridgeParallelFor
func bridgeParallelFor(view *C.bonsai_task, n C.int64_t, body, user C.uintptr_t) C.bonsai_status {
	return withTask(view, func(s *slot, t *runtime.Task) error {
		if body == 0 || n < 0 {
			return invalid("body is NULL or n is negative")
		}
		return t.ParallelFor(int(n), func(worker, i int) error {
			if code := C.bridge_call_body(body, C.int32_t(worker+s.base), C.int64_t(i+s.base), user); code != 0 {
				return callbackError(code)
			}
			return nil
		})
	})
}

//export bonsai_task_grow_scratch
func bonsai_task_grow_scratch(view *C.bonsai_task, bytes C.int64_t) C.bonsai_status {
	return withTask(view, func(s *slot, t *runtime.Task) error { return s.resize(t, 0, bytes, t.GrowScratch) })
}

//export bonsai_task_resize_output
func bonsai_task_resize_output(view *C.bonsai_task, bytes C.int64_t) C.bonsai_status {
	return withTask(view, func(s *slot, t *runtime.Task) error { return s.resize(t, 0, bytes, t.ResizeOutput) })
}

//export bonsai_task_resize_output_at
func bonsai_task_resize_output_at(view *C.bonsai_task, output C.int32_t, bytes C.int64_t) C.bonsai_status {
	return withTask(view, func(s *slot, t *runtime.Task) error {
		index := int(output) - s.base
		if index < 0 || index >= int(view.output_count) {
			return invalid("task %d has no output %d", view.id, output)
		}
		return s.resize(t, index, bytes, func(n int64) error { return t.ResizeOutputAt(index, n) })
	})
}

//export bonsai_task_resize_keep
func bonsai_task_resize_keep(view *C.bonsai_task, bytes C.int64_t) C.bonsai_status {
	return withTask(view, func(s *slot, t *runtime.Task) error { return s.resize(t, 0, bytes, t.ResizeKeep) })
}

// resize changes the scratch, the keep or the output of that index.
func (s *slot) resize(t *runtime.Task, index int, bytes C.int64_t, how func(int64) error) error {
	if bytes < 0 {
		return invalid("a buffer cannot have %d bytes", bytes)
	}
	defer s.showOwn(t, index)
	return how(int64(bytes))
}
