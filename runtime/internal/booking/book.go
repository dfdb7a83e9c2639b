// Package booking decides which task may start. It is a plain state machine, with
// no goroutine, lock or clock once it is laid out.
//
// A cursor walks the plan's order and books each task's bytes while the booked
// total stays within the plan's peak. It never skips. A task may start once it is
// booked and its predecessors are done. So the peak is a ceiling whatever the
// durations, and nothing deadlocks: once all earlier tasks have finished, no more is
// booked than the plan held at that point and every worker is idle, so the next one fits.
//
// What is booked is a unit: one task, or one of the plan's batches, which a worker does
// without coming back to the book. An output that several units read is released with the
// last of them.
package booking

import (
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime/internal/queue"
)

// None stands for no unit.
const None = -1

// A Book is the state of one run. Units are numbered in the order of booking.
type Book struct {
	layout
	room int64 // the ceiling, less what is booked
	idle int   // workers that no unit holds

	cursor   int                // the first unit that is not booked
	ready    []queue.Min[int32] // by planned worker: booked units whose predecessors are done
	wide     queue.Min[int32]   // those of them that hold several workers
	nReady   int
	finished int
	lists    [][]int32 // by worker: units not yet started; nil unless strict
	released []int32
}

// New opens the book for a plan. If strict, each worker runs exactly its planned
// tasks in their planned order.
func New(plan *planner.Plan, strict bool) *Book {
	var batches [][]int32
	if !strict {
		batches = plan.Batches()
	}
	b := &Book{layout: newLayout(plan, batches), room: plan.Peak(), idle: plan.Workers(), ready: make([]queue.Min[int32], plan.Workers())}
	if plan.SpillBytes() > 0 {
		b.room -= planner.SpillBuffers
	}
	if strict {
		b.lists = make([][]int32, plan.Workers())
		for u := range b.units {
			b.lists[b.units[u].worker] = append(b.lists[b.units[u].worker], int32(u))
		}
	}
	b.advance()
	return b
}

// Booked returns the number of units that have been booked so far.
func (b *Book) Booked() int { return b.cursor }

// Ready reports whether a unit waits only for workers.
func (b *Book) Ready() bool { return b.nReady > 0 }

// Idle returns the number of workers that no unit holds.
func (b *Book) Idle() int { return b.idle }

// Done reports whether every unit has finished.
func (b *Book) Done() bool { return b.finished == len(b.units) }

// CanStart reports whether Start would give the worker a unit.
func (b *Book) CanStart(worker int) bool { return b.choose(worker) != nil }

// Start gives the worker its own earliest ready unit, or else anyone's, or None.
func (b *Book) Start(worker int) int {
	from := b.choose(worker)
	if from == nil {
		return None
	}
	if b.lists != nil {
		b.lists[worker] = b.lists[worker][1:]
	}
	u := from.Pop()
	if len(b.wide) > 0 && b.wide[0] == u {
		b.wide.Pop()
	}
	b.nReady--
	b.idle -= b.width(u)
	return int(u)
}

// choose returns the queue whose first unit the worker may start, or nil. No unit
// overtakes one that is ready and needs several workers, or that one could starve.
func (b *Book) choose(worker int) *queue.Min[int32] {
	if b.nReady == 0 {
		return nil
	}
	from := &b.ready[worker]
	if b.lists != nil {
		if len(*from) == 0 || (*from)[0] != b.lists[worker][0] {
			return nil
		}
	} else if len(*from) == 0 || len(b.wide) > 0 {
		for w, q := range b.ready {
			if len(q) > 0 && (len(*from) == 0 || q[0] < (*from)[0]) {
				from = &b.ready[w]
			}
		}
	}
	if u := (*from)[0]; b.width(u) > b.idle || len(b.wide) > 0 && b.wide[0] < u {
		return nil
	}
	return from
}

// Finish ends a started unit, and books what its bytes make room for. It returns the
// shared outputs that no unit will read again, which the caller must free before it
// starts another. The slice is valid until the next call.
func (b *Book) Finish(u int) (released []int32) {
	b.finished++
	b.idle += b.width(int32(u))
	b.room += b.units[u].release
	if next := b.units[u].next; next != None {
		b.arrive(next)
	}
	if b.links != nil {
		b.released = b.released[:0]
		for _, next := range b.others.of(u) {
			b.arrive(next)
		}
		for _, s := range b.shared.of(u) {
			output := &b.outputs[s]
			if output.readers--; output.readers == 0 {
				b.room += b.graph.Output(int(output.id))
				b.released = append(b.released, output.id)
			}
		}
	}
	b.advance()
	return b.released
}

// arrive tells a unit that one of its predecessors is done.
func (b *Book) arrive(u int32) {
	b.units[u].waiting--
	if int(u) < b.cursor {
		b.offer(u)
	}
}

func (b *Book) advance() {
	for ; b.cursor < len(b.units) && b.units[b.cursor].book <= b.room; b.cursor++ {
		b.room -= b.units[b.cursor].book
		b.offer(int32(b.cursor))
	}
}

// offer queues a booked unit if its predecessors are done.
func (b *Book) offer(u int32) {
	if b.units[u].waiting > 0 {
		return
	}
	b.ready[b.units[u].worker].Push(u)
	b.nReady++
	if b.width(u) > 1 {
		b.wide.Push(u)
	}
}
