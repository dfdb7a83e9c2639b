// Package banker decides which task may start when sizes may be wrong. Like package
// booking it is a plain state machine, with no goroutine, lock or clock.
//
// Bookings made from wrong sizes would have to be taken back, so it makes none. It
// follows Dijkstra's banker's algorithm instead. It keeps a forecast of the bytes
// that each step would hold if the rest ran one task at a time in the plan's order,
// from true sizes where they are known and corrected estimates elsewhere. The first
// task of that order may start whenever it fits. A later one may overtake it if what
// it leaves behind takes no earlier step over the ceiling.
//
// The ceiling is the plan's peak until a size turns out too small, and then the
// budget. Only bytes that are really held decide whether a task fits, so a bad
// forecast can cost time or end the run, but never passes the budget.
package banker

import (
	"math"

	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime/internal/queue"
)

// None stands for no task.
const None = -1

// unlimited is more than any graph can hold.
const unlimited = math.MaxInt64 / 2

type state uint8

const (
	pending state = iota
	running
	blocked   // waits to grow
	suspended // waits to grow, with its buffers on disk
	finished
)

type task struct {
	scratch, keep int64 // as expected
	allowance     int64 // what it is still expected to grow by, while it runs
	place         int32 // in the order
	waiting       int32 // predecessors that are not done
	state         state
	exact         bool // its sizes are known
}

type output struct {
	expected           int64
	unstarted, reading int32 // readers
	last               int32 // the last reader's place, or the end for a result
	onDisk             bool  // it is in memory only while its producer or a reader runs
	paged              bool  // on disk while its readers are suspended
}

// Options say what a Banker may do.
type Options struct {
	Asks   bool // tasks are sized before they start
	Spills bool // there is a disk
}

// A Banker is the state of one run.
type Banker struct {
	Options
	Sizes   *Sizes // as far as they are known
	plan    *planner.Plan
	graph   *planner.Graph
	host    Host
	tasks   []task
	outputs []output
	inputs  distinctInputs
	ids     []int32 // each task's own
	forecast

	budget, ceiling int64
	held, allowed   int64 // bytes in memory, and running tasks' allowances
	idle            int   // workers that no task holds
	running, done   int

	unsized  []int32          // tasks whose predecessors are done
	sizing   int              // those, and the ones that are being sized
	ready    queue.Min[int32] // the places of sized tasks
	deferred queue.Min[int32] // the same, of those found unsafe
	waiters  []request
	victims  queue.Min[int64] // outputs in memory, the one needed last first
	released []int32
	replans
}

// New returns the banker for a plan.
func New(plan *planner.Plan, host Host, opts Options) *Banker {
	g := plan.Graph()
	b := &Banker{
		Options: opts, Sizes: DeclaredSizes(g), plan: plan, graph: g, host: host,
		tasks: make([]task, g.Len()), outputs: make([]output, g.NumOutputs()), inputs: newDistinctInputs(g),
		ids: make([]int32, g.Len()), budget: plan.Budget(), ceiling: plan.Peak(), idle: plan.Workers(),
	}
	if b.budget == 0 {
		b.budget = unlimited
	}
	if plan.SpillBytes() > 0 {
		b.held, b.buffers = planner.SpillBuffers, planner.SpillBuffers
	}
	for o := range b.outputs {
		b.outputs[o] = output{unstarted: int32(len(g.Readers(o))), onDisk: plan.Spilled(o)}
	}
	b.follow(plan.Order())
	for _, id := range plan.Order() {
		b.ids[id], b.tasks[id].waiting = int32(id), int32(len(g.Predecessors(id)))
		b.offer(id)
	}
	return b
}

// Tasks returns a slice of the one task that Start gave, so that it can stand for a
// book's unit. It is safe to call concurrently with any method.
func (b *Banker) Tasks(id int) []int32 { return b.ids[id : id+1] }

// Frees reports whether a task frees one of its inputs itself, being its only reader.
// It is safe to call concurrently with any method.
func (b *Banker) Frees(_, output int) bool { return len(b.graph.Readers(output)) == 1 }

// Idle returns the number of workers that no task holds.
func (b *Banker) Idle() int { return b.idle }

// Done reports whether every task has finished.
func (b *Banker) Done() bool { return b.done == len(b.tasks) }

// Ready reports whether an idle worker could size or start a task.
func (b *Banker) Ready() bool { return len(b.unsized) > 0 || b.choose() != None }

// HoldsBack reports whether a task and a worker are both free, so that only memory
// or a task that needs more workers keeps them apart when Start gives None.
func (b *Banker) HoldsBack() bool { return b.idle > 0 && len(b.ready)+len(b.deferred) > 0 }

// Start returns a task to run, or None. If nothing runs and nothing fits it makes
// room, and fails if it cannot.
func (b *Banker) Start() (id int, err *Failure) {
	if b.running == 0 && b.sizing > 0 {
		return None, nil // nothing is lost by deciding with those sizes
	}
	if err := b.review(); err != nil {
		return None, err
	}
	if id = b.choose(); id != None {
		b.ready.Pop()
	} else if b.running > 0 {
		return None, nil
	} else if id, err = b.restart(); err != nil {
		return None, err
	}
	b.begin(id)
	return id, nil
}

// choose returns the first task of ready if it may start, having deferred those
// before it that are unsafe. None overtakes one that only waits for running tasks.
func (b *Banker) choose() int {
	if b.idle == 0 || b.anySuspended() {
		return None
	}
	if len(b.deferred) > 0 && b.safe(b.order[b.deferred[0]]) {
		b.ready.Push(b.deferred.Pop())
	}
	for len(b.ready) > 0 {
		id := b.order[b.ready[0]]
		if b.safe(id) {
			if b.held+b.allowed+b.expectedTake(id) <= b.ceiling && b.plan.TaskWorkers(id) <= b.idle {
				return id
			}
			if b.running > len(b.waiters) {
				return None
			}
		}
		b.deferred.Push(b.ready.Pop())
	}
	return None
}

func (b *Banker) begin(id int) {
	t := &b.tasks[id]
	take := b.take(id)
	t.allowance = max(0, min(b.expectedTake(id), b.ceiling-b.held-b.allowed)-take)
	b.held, b.allowed = b.held+take, b.allowed+t.allowance
	b.running, b.idle = b.running+1, b.idle-b.plan.TaskWorkers(id)
	b.bringForward(id)
	t.state = running
	for _, o := range b.inputs.of(id) {
		b.outputs[o].unstarted--
		b.outputs[o].reading++
	}
}

// take returns the bytes that starting a task adds now.
func (b *Banker) take(id int) int64 {
	bytes := b.Sizes.own(id)
	for _, o := range b.inputs.of(id) {
		if b.outputs[o].onDisk && b.outputs[o].reading == 0 {
			bytes += b.Sizes.output[o]
		}
	}
	return bytes
}

// Finish ends a task. It returns the shared outputs that no task will read again,
// which the caller must free before its next call.
func (b *Banker) Finish(id int) (released []int32) {
	t := &b.tasks[id]
	b.held, b.allowed = b.held-b.Sizes.scratch[id], b.allowed-t.allowance
	b.running, b.idle, b.done = b.running-1, b.idle+b.plan.TaskWorkers(id), b.done+1
	t.state = finished
	b.learn(id)

	b.released = b.released[:0]
	for _, o := range b.inputs.of(id) {
		out := &b.outputs[o]
		if out.reading--; out.reading == 0 && (out.onDisk || out.unstarted == 0) {
			b.held -= b.Sizes.output[o]
			if !out.onDisk && !b.Frees(id, o) {
				b.released = append(b.released, int32(o))
			}
		}
	}
	for o := range outputsOf(b.graph, id) {
		if b.outputs[o].onDisk {
			b.held -= b.Sizes.output[o]
		} else {
			b.addVictim(o)
		}
	}
	for _, next := range b.graph.Successors(id) {
		b.tasks[next].waiting--
		b.offer(int(next))
	}
	return b.released
}

// offer queues a task if its predecessors are done.
func (b *Banker) offer(id int) {
	switch t := &b.tasks[id]; {
	case t.waiting > 0:
	case b.Asks:
		b.unsized = append(b.unsized, int32(id))
		b.sizing++
	default:
		b.ready.Push(t.place)
	}
}

// HasUnsized reports whether Unsized would give a task.
func (b *Banker) HasUnsized() bool { return len(b.unsized) > 0 }

// Unread returns how many of an output's readers have not started.
func (b *Banker) Unread(output int) int { return int(b.outputs[output].unstarted) }

// Unsized moves some tasks that need sizing to ids. Each must come back through Sized.
func (b *Banker) Unsized(ids []int32) []int32 {
	const most = 64 // spreads the cost of the caller's lock
	n := min(most, (len(b.unsized)+b.plan.Workers()-1)/b.plan.Workers())
	ids, b.unsized = append(ids[:0], b.unsized[:n]...), b.unsized[n:]
	return ids
}

// Sized takes a task's true sizes.
func (b *Banker) Sized(id int, scratch, keep int64, outputs []int64) {
	b.Sizes.scratch[id], b.Sizes.keep[id] = scratch, keep
	for index, size := range outputs {
		b.Sizes.output[b.graph.OutputID(id, index)] = size
	}
	b.sizing--
	b.learn(id)
	b.ready.Push(b.tasks[id].place)
}
