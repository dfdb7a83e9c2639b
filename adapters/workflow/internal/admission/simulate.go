package admission

import (
	"cmp"
	"slices"

	"github.com/bonsai-sched/bonsai/planner"
)

// A Timeline is what a machine does with a plan if every estimate is right.
type Timeline struct {
	Slots   []Slot           // in the order of starting
	Profile []planner.Sample // of the memory
	Peak    int64
	Seconds float64
}

// A Slot is a task's place in a timeline.
type Slot struct {
	Start
	From, To float64
}

func simulate(p *Plan, limits Limits) *Timeline {
	tasks := slices.Clone(p.from)
	for i := range tasks {
		if tasks[i].Status == Running { // the plan has these first
			tasks[i].Status = Pending
		}
	}
	m := New(tasks, limits, func(task int) Estimate { return p.from[task].Estimate })
	m.Follow(p)
	t := new(Timeline)
	var running []Slot // the first to end is last
	var memory int64
	for {
		for start, ok := m.Next(); ok; start, ok = m.Next() {
			slot := Slot{start, t.Seconds, t.Seconds + tasks[start.Task].Seconds}
			at, _ := slices.BinarySearchFunc(running, slot, func(a, b Slot) int { return cmp.Compare(b.To, a.To) })
			running, t.Slots, memory = slices.Insert(running, at, slot), append(t.Slots, slot), memory+tasks[start.Task].Memory
		}
		t.Profile, t.Peak = append(t.Profile, planner.Sample{Time: t.Seconds, Bytes: memory}), max(t.Peak, memory)
		if len(running) == 0 {
			return t
		}
		slot := running[len(running)-1]
		running, t.Seconds, memory = running[:len(running)-1], slot.To, memory-tasks[slot.Task].Memory
		m.Release(slot.Task)
		m.Finish(slot.Task, tasks[slot.Task].Memory, tasks[slot.Task].Output)
	}
}
