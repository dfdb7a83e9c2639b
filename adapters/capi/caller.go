//go:build cgo

package main

// #include "bridge.h"
import "C"

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// A caller calls one execution's C callback.
type caller struct {
	plan
	fn, user C.uintptr_t
	slots    []slot // by worker
}

// A slot is one worker's view for C, which lives in C memory and is reused.
type slot struct {
	view    *C.bonsai_task
	room    int // for inputs and outputs, in the view's arrays
	base    int
	ctx     context.Context              // of the current task
	current atomic.Pointer[runtime.Task] // nil unless the callback may use the task
	failure error                        // of the last bonsai_task function that failed
	_       [64]byte
}

// slots finds a slot by its view's address, so a stale pointer is never followed.
var slots sync.Map

// viewSize keeps each worker's view on cache lines of its own.
const viewSize = 2 * C.sizeof_bonsai_task

func newCaller(p plan, fn, user C.uintptr_t) *caller {
	c := &caller{plan: p, fn: fn, user: user, slots: make([]slot, p.Workers())}
	for w := range c.slots {
		s := &c.slots[w]
		s.view, s.base = (*C.bonsai_task)(allocate(viewSize)), p.graph.base
		s.view.worker = C.int32_t(w + p.graph.base)
		slots.Store(s.view, s)
	}
	return c
}

func (c *caller) close() {
	for w := range c.slots {
		view := c.slots[w].view
		slots.Delete(view)
		C.free(unsafe.Pointer(view.inputs))
		C.free(unsafe.Pointer(view))
	}
}

// allocate returns zeroed C memory. It panics where C.malloc would end the process.
func allocate(bytes int) unsafe.Pointer {
	p := C.calloc(1, C.size_t(bytes))
	if p == nil {
		panic(fmt.Sprintf("no memory for %d bytes", bytes))
	}
	return p
}

func (c *caller) task(ctx context.Context, t *runtime.Task) error {
	s := &c.slots[t.Worker()]
	s.show(t, c.graph.Graph)
	s.ctx, s.failure = ctx, nil
	s.current.Store(t)
	code := C.bridge_call_task(c.fn, s.view, c.user)
	s.current.Store(nil)
	switch {
	case code == 0:
		return nil
	case s.failure != nil && code == statusOf(s.failure):
		return s.failure
	}
	return callbackError(code)
}

// show fills the view in for a task.
func (s *slot) show(t *runtime.Task, g *planner.Graph) {
	v, inputs, outputs := s.view, g.Inputs(t.ID()), g.OutputCount(t.ID())
	n := len(inputs)
	if n+outputs > s.room {
		s.room = max(2*(n+outputs), 16)
		arrays := allocate(s.room * (C.sizeof_bonsai_buffer + C.sizeof_int32_t))
		C.free(unsafe.Pointer(v.inputs))
		v.inputs, v.input_ids = (*C.bonsai_buffer)(arrays), (*C.int32_t)(unsafe.Add(arrays, s.room*C.sizeof_bonsai_buffer))
	}
	buffers, ids := unsafe.Slice(v.inputs, n+outputs), unsafe.Slice(v.input_ids, n)
	v.id, v.workers = C.int32_t(t.ID()+s.base), C.int32_t(t.Workers())
	v.input_count, v.output_count, v.outputs = C.int32_t(n), C.int32_t(outputs), &buffers[n]
	for i, input := range t.Inputs() {
		setBuffer(&buffers[i], input)
		producer, _ := g.Producer(inputs[i])
		ids[i] = C.int32_t(producer + s.base)
	}
	for index := range outputs {
		s.showOwn(t, index)
	}
}

// showOwn updates the view's scratch, its keep and one of its outputs.
func (s *slot) showOwn(t *runtime.Task, index int) {
	setBuffer(&s.view.scratch, t.Scratch())
	setBuffer(&s.view.keep, t.Keep())
	setBuffer(&s.view.output, t.Output())
	setBuffer(&unsafe.Slice(s.view.outputs, index+1)[index], t.OutputAt(index))
}

// sizer calls a C callback for a task's sizes.
func (c *caller) sizer(fn C.uintptr_t) runtime.SizeFunc {
	return func(id int, s *runtime.Sizes) error {
		n, outputs := len(s.Inputs), len(s.Outputs)
		memory := allocate(C.sizeof_bonsai_sizes + (n+outputs)*C.sizeof_int64_t)
		defer C.free(memory)
		view, lengths := (*C.bonsai_sizes)(memory), unsafe.Slice((*int64)(unsafe.Add(memory, C.sizeof_bonsai_sizes)), n+outputs)
		copy(lengths, s.Inputs)
		copy(lengths[n:], s.Outputs)
		*view = C.bonsai_sizes{
			size: C.sizeof_bonsai_sizes, id: C.int32_t(id + c.graph.base), input_count: C.int32_t(n), output_count: C.int32_t(outputs),
			inputs: (*C.int64_t)(&lengths[0]), outputs: (*C.int64_t)(&lengths[n]), scratch: C.int64_t(s.Scratch), keep: C.int64_t(s.Keep),
		}
		if code := C.bridge_call_sizes(fn, view, c.user); code != 0 {
			return callbackError(code)
		}
		s.Scratch, s.Keep = int64(view.scratch), int64(view.keep)
		copy(s.Outputs, lengths[n:])
		if least := min(s.Scratch, s.Keep, slices.Min(s.Outputs)); least < 0 {
			return invalid("a buffer cannot have %d bytes", least)
		}
		return nil
	}
}

// setBuffer stores the address as an integer. Storing a pointer could show Go's
// collector what the caller's memory held before, which may be anything.
func setBuffer(to *C.bonsai_buffer, b []byte) {
	*(*uintptr)(unsafe.Pointer(&to.data)) = uintptr(unsafe.Pointer(unsafe.SliceData(b)))
	to.bytes = C.int64_t(len(b))
}
