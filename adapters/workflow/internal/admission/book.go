package admission

import (
	"container/heap"
	"math"
	"slices"
)

// A book sets bytes aside in a plan's order, and never skips. Once all tasks before
// the cursor have finished, no more is booked than the plan held, so the next one fits.
type book struct {
	order  []int
	place  []int // of each task in the order
	cursor int   // the first place that is not booked
	room   int64
	// scratch and output are what is booked for each task, or will be.
	scratch, output []int64
	ready           places // booked, with all their inputs held

	// memory bounds the estimates of the running tasks, where the planner has not.
	memory int64
}

// Follow makes the machine start tasks by a plan. Tasks may have ended since the
// snapshot that the plan was made from, but none may have started.
func (m *Machine) Follow(p *Plan) {
	n := len(m.tasks)
	b := book{
		order: p.Order(), place: slices.Repeat([]int{none}, n), scratch: make([]int64, n), output: make([]int64, n),
		room: p.Planner.Peak(), memory: math.MaxInt64,
	}
	if p.Timeline != nil {
		b.memory = p.Timeline.Peak
	}
	// A plan from guesses promises no peak, so only the budget need hold tasks back.
	if slices.ContainsFunc(b.order, func(task int) bool { return p.from[task].Guessed }) {
		b.room, b.memory = max(b.room, m.limits.budget()), math.MaxInt64
		if m.limits.budget() == 0 {
			b.room = math.MaxInt64
		}
	}
	for _, task := range p.Tasks {
		t := &m.tasks[task]
		b.scratch[task], b.output[task] = m.limits.cost(p.from, task)
		switch t.Status {
		case Pending:
			t.Estimate = p.from[task].Estimate
		case Running:
			t.Estimate = p.from[task].Estimate
			b.room -= b.scratch[task] + b.output[task]
		case Held:
			b.output[task] = min(b.output[task], m.limits.planned(m.limits.Load(0, t.Output)))
			b.room -= b.output[task]
		}
	}
	// What runs comes first, so that it counts as booked if it must start again.
	pending := slices.DeleteFunc(b.order, func(task int) bool { return m.tasks[task].Status != Pending })
	b.order = make([]int, 0, len(m.running)+len(pending))
	for _, a := range m.running {
		b.order = append(b.order, a.task)
	}
	b.cursor, b.order = len(b.order), append(b.order, pending...)
	for place, task := range b.order {
		b.place[task] = place
	}
	m.book, m.planning = b, false
}

// advance books tasks while there is room.
func (m *Machine) advance() {
	for b := &m.book; b.cursor < len(b.order); b.cursor++ {
		task := b.order[b.cursor]
		if m.tasks[task].Status != Pending {
			continue
		}
		// After a failure the plan may count on room that will never come.
		idle := len(m.running) == 0 && len(b.ready) == 0
		if b.scratch[task]+b.output[task] > b.room && !idle {
			return
		}
		b.room -= b.scratch[task] + b.output[task]
		if m.OnBook != nil {
			m.OnBook(task)
		}
		if m.missing[task] == 0 {
			heap.Push(&b.ready, b.cursor)
		}
	}
}

func (b *book) isBooked(task int) bool { return b.place[task] != none && b.place[task] < b.cursor }

// offer makes a task ready whose inputs are all held, once it is booked.
func (b *book) offer(task int) {
	if b.isBooked(task) {
		heap.Push(&b.ready, b.place[task])
	}
}

// places is a heap with the earliest place first.
type places []int

func (h places) Len() int           { return len(h) }
func (h places) Less(i, j int) bool { return h[i] < h[j] }
func (h places) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *places) Push(place any)    { *h = append(*h, place.(int)) }

func (h *places) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
