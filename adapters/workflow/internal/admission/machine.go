package admission

import (
	"container/heap"
	"slices"
)

const (
	none = -1
	// backfillDepth is how many ready tasks are considered when the first must wait.
	backfillDepth = 32
)

// A Machine is the state of one run. For each task that [Machine.Next] starts, the
// engine calls one of Finish (after Release), Retry and Fail.
type Machine struct {
	// OnBook, if set, is called when room is found for a task.
	OnBook func(task int)

	limits   Limits
	tasks    []Task
	estimate func(task int) Estimate
	readers  [][]int32
	missing  []int32 // inputs that are not held
	unread   []int32 // readers that have not released the output
	files    int64   // in the outputs that are held

	book     book
	running  []*attempt // oldest first
	busy     []bool     // by worker
	planning bool       // a snapshot is out
	stale    bool

	pressure
}

// An attempt is a running task.
type attempt struct {
	task     int
	workers  []int
	estimate Load
	freed    []int // the inputs that go with it
	usage
}

// A Start tells the engine to run a task.
type Start struct {
	Task    int
	Worker  int // the first of those that it holds
	Threads int
}

// New returns a machine that owns the tasks, of which none may be running, and waits
// for a plan to [Machine.Follow]. It asks estimate for the latest figures of a task
// whose inputs are all held.
func New(tasks []Task, limits Limits, estimate func(task int) Estimate) *Machine {
	m := &Machine{
		limits: limits, tasks: tasks, estimate: estimate, readers: make([][]int32, len(tasks)),
		busy: make([]bool, limits.Workers), planning: true, pressure: pressure{stuck: none, retried: map[int]int{}},
	}
	for i := range tasks {
		for _, input := range tasks[i].Inputs {
			m.readers[input] = append(m.readers[input], int32(i))
		}
	}
	m.count()
	return m
}

// count derives the counters from the statuses.
func (m *Machine) count() {
	m.missing, m.unread, m.files = make([]int32, len(m.tasks)), make([]int32, len(m.tasks)), 0
	for i := range m.tasks {
		t := &m.tasks[i]
		m.files += t.heldFiles()
		for _, input := range t.Inputs {
			if m.tasks[input].Status != Held {
				m.missing[i]++
			}
			if t.Status == Pending || t.Status == Deferred {
				m.unread[input]++
			}
		}
	}
}

func (t *Task) heldFiles() int64 {
	if t.Status != Held || t.External {
		return 0
	}
	return t.Output
}

// Next starts a task, if one may start now: the earliest in the plan that is booked
// and has its inputs. While that waits for workers or memory, a later one may pass it
// if it would not delay it.
func (m *Machine) Next() (Start, bool) {
	if m.planning || m.stuck != none || m.throttled && len(m.running) > 0 {
		return Start{}, false
	}
	m.advance()
	b := &m.book
	if len(m.running) == 0 && len(b.ready) > 0 && !m.ceiling().Allow(m.limits.Load(0, m.files)) {
		m.stuck, m.overflow = b.order[b.ready[0]], m.Load()
		return Start{}, false
	}
	var passed []int
	defer func() {
		for _, place := range passed {
			heap.Push(&b.ready, place)
		}
	}()
	var first *attempt
	for len(b.ready) > 0 && len(passed) < backfillDepth && slices.Contains(m.busy, false) {
		place := heap.Pop(&b.ready).(int)
		a := m.newAttempt(b.order[place])
		if len(m.running) == 0 || m.fit(m.running, a) && (first == nil || m.fit(m.after(first), first, a)) {
			return m.start(a), true
		}
		if passed = append(passed, place); first == nil {
			first = a
		}
	}
	return Start{}, false
}

func (m *Machine) newAttempt(task int) *attempt {
	e, external := m.estimate(task), externalInputs(m.tasks, task)
	return &attempt{task: task, estimate: m.limits.Load(e.Memory, e.Output+external), usage: usage{used: m.limits.Load(0, external)}}
}

// after returns the running tasks that follow a waiting one in the plan.
func (m *Machine) after(waiting *attempt) []*attempt {
	return slices.DeleteFunc(slices.Clone(m.running), func(a *attempt) bool { return m.book.place[a.task] < m.book.place[waiting.task] })
}

// fit reports whether attempts can run together. With right figures and one budget the
// book has seen to their bytes; this holds tasks back until a better plan takes over.
func (m *Machine) fit(running []*attempt, more ...*attempt) bool {
	load, workers, planned := m.limits.Load(0, m.files), 0, int64(0)
	for _, list := range [][]*attempt{running, more} {
		for _, a := range list {
			t := &m.tasks[a.task]
			load, workers, planned = load.plus(a.estimate.Max(a.expected())), workers+m.limits.Threads(t), planned+t.Memory
		}
	}
	return workers <= m.limits.Workers && planned <= m.book.memory && m.limits.Allow(load)
}

func (m *Machine) start(a *attempt) Start {
	t := &m.tasks[a.task]
	for worker := 0; len(a.workers) < m.limits.Threads(t); worker++ {
		if !m.busy[worker] {
			m.busy[worker], a.workers = true, append(a.workers, worker)
		}
	}
	t.Status, m.running, m.throttled = Running, append(m.running, a), false
	return Start{a.task, a.workers[0], len(a.workers)}
}

func (m *Machine) attempt(task int) *attempt {
	return m.running[slices.IndexFunc(m.running, func(a *attempt) bool { return a.task == task })]
}

func (m *Machine) end(task int, status Status) *attempt {
	a := m.attempt(task)
	m.running = slices.DeleteFunc(m.running, func(other *attempt) bool { return other == a })
	for _, worker := range a.workers {
		m.busy[worker] = false
	}
	m.tasks[task].Status, m.throttled = status, false
	return a
}

// Release takes in that a task has succeeded, and returns the inputs that it was the
// last to read. They count until Finish, so the engine deletes them first.
func (m *Machine) Release(task int) []int {
	a := m.attempt(task)
	for _, input := range m.tasks[task].Inputs {
		if m.unread[input]--; m.unread[input] == 0 && !m.tasks[input].Kept {
			a.freed = append(a.freed, input)
		}
	}
	a.ending = true
	return a.freed
}

// Finish takes in what a task that succeeded took. It returns the most that is known
// to have been held meanwhile, which samples miss if the task is short.
func (m *Machine) Finish(task int, memory, output int64) (peak Load) {
	t, b, external := &m.tasks[task], &m.book, externalInputs(m.tasks, task)
	inputs := external
	for _, input := range t.Inputs {
		inputs += m.tasks[input].heldFiles()
	}
	peak = m.limits.Load(0, m.files+external+output).Max(m.limits.Load(memory, inputs))
	m.stale = m.stale || m.misjudged(t.Estimate, memory, output)
	for _, input := range m.end(task, Held).freed {
		m.files -= m.tasks[input].heldFiles()
		m.tasks[input].Status, b.room = Gone, b.room+b.output[input]
	}
	t.Output = output
	m.files += t.heldFiles()
	spare := max(b.output[task]-m.limits.planned(m.limits.Load(0, output)), 0)
	b.room, b.output[task] = b.room+b.scratch[task]+spare, b.output[task]-spare
	for _, reader := range m.readers[task] {
		if m.missing[reader]--; m.missing[reader] == 0 && m.tasks[reader].Status == Pending {
			b.offer(int(reader))
		}
	}
	return peak
}

// misjudged reports whether a task took clearly more of a budget than was planned, or
// less than half of a guess.
func (m *Machine) misjudged(e Estimate, memory, output int64) bool {
	const noise = 1 << 20
	planned, took := m.limits.Load(e.Memory, e.Output), m.limits.Load(memory, output)
	wrong := func(limit, planned, took int64) bool {
		return limit > 0 && (took > planned+planned/20+noise || e.Guessed && took+8*noise < planned/2)
	}
	return wrong(m.limits.Memory, planned.Memory, took.Memory) || wrong(m.limits.Disk, planned.Disk, took.Disk)
}

// Retry takes in that a task ended without an output, and is to start again.
func (m *Machine) Retry(task int) {
	if a := m.end(task, Pending); a.stopped {
		m.stale, m.throttled = true, true
		if a.alone {
			m.stuck = task
		}
	}
	m.book.offer(task)
}

// Fail takes in that a task has failed for good. It and all that needs it are deferred.
func (m *Machine) Fail(task int) {
	m.end(task, Pending)
	for stack := []int32{int32(task)}; len(stack) > 0; {
		next := int(stack[len(stack)-1])
		if stack = stack[:len(stack)-1]; m.tasks[next].Status != Pending {
			continue
		}
		m.tasks[next].Status, stack = Deferred, append(stack, m.readers[next]...)
		if m.book.isBooked(next) {
			m.book.room += m.book.scratch[next] + m.book.output[next]
		}
	}
	m.stale = true // the plan counts on their inputs being freed
}

// Stale reports whether the plan has proved wrong, with tasks left to plan again.
func (m *Machine) Stale() bool {
	return m.stale && !m.planning && (m.book.cursor < len(m.book.order) || len(m.book.ready) > 0)
}

// Snapshot returns the tasks to plan the rest from, given the latest estimates of
// all. Nothing starts until the machine follows that plan.
func (m *Machine) Snapshot(latest []Estimate) []Task {
	tasks := slices.Clone(m.tasks)
	for i := range tasks {
		if tasks[i].Status != Held {
			tasks[i].Estimate = latest[i]
		}
	}
	for _, a := range m.running {
		t := &tasks[a.task]
		t.Memory, t.Output = max(t.Memory, a.memory), max(t.Output, a.files)
		t.Seconds = max(t.Seconds-a.seconds, t.Seconds/10)
	}
	m.planning, m.stale = true, false
	return tasks
}
