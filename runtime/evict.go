package runtime

import (
	"fmt"
	"slices"

	"github.com/bonsai-sched/bonsai/runtime/internal/arena"
	"github.com/bonsai-sched/bonsai/runtime/internal/spill"
)

// pagedBuffer is a buffer of a task that waits to grow, on disk meanwhile.
type pagedBuffer struct {
	hole   arena.Hole
	parcel spill.Parcel
}

func (h *host) Spill(output int) error {
	r := (*run)(h)
	defer r.settle(r.spilled.cache)
	h.noteSpill(r.result.outputs[output].Len())
	return r.spillOutput(r.spilled.cache, output, &r.result.outputs[output], r.replanner.Unread(output))
}

func (h *host) Restore(output int) error {
	r := (*run)(h)
	defer r.settle(r.spilled.cache)
	return r.fetch(r.spilled.cache, output)
}

func (h *host) PageOut(tasks, inputs []int) error {
	r, s := (*run)(h), h.spilled
	defer r.settle(s.cache)
	for _, b := range h.buffersOf(tasks, inputs) {
		parcel, err := s.write(r.ctx, b)
		if err != nil {
			return fmt.Errorf("spilling %d bytes of a waiting task to %s: %w", b.Len(), r.spillDir, err)
		}
		h.noteSpill(b.Len())
		hole, err := s.cache.PageOut(b)
		if s.paged[b] = (pagedBuffer{hole, parcel}); err != nil {
			return err
		}
	}
	return nil
}

func (h *host) PageIn(tasks, inputs []int) error {
	r, s := (*run)(h), h.spilled
	defer r.settle(s.cache)
	for _, b := range h.buffersOf(tasks, inputs) {
		p := s.paged[b]
		if err := s.cache.PageIn(p.hole); err != nil {
			return err
		}
		delete(s.paged, b)
		if err := s.read(r.ctx, p.parcel, b); err != nil {
			return fmt.Errorf("reading its %d bytes back from %s: %w", b.Len(), r.spillDir, err)
		}
		s.discard(p.parcel)
	}
	return nil
}

// buffersOf returns some outputs, and the own buffers of some tasks that wait to grow.
func (h *host) buffersOf(tasks, outputs []int) (buffers []*arena.Buffer) {
	for _, w := range h.workers {
		if w.unit != none && slices.Contains(tasks, w.unit) {
			buffers = append(buffers, w.task.own()...)
		}
	}
	for _, output := range outputs {
		buffers = append(buffers, h.result.outputs[output])
	}
	return slices.DeleteFunc(buffers, func(b *arena.Buffer) bool { return b == nil })
}
