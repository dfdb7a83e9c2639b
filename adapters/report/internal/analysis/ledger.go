package analysis

import (
	"cmp"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/planner"
)

// A ledger follows the bytes of a record's plan. Its indexes are those of the slots.
type ledger struct {
	*record.Record
	held         int64 // before the first start
	takes, frees []int64
	byFinish     []int
}

func newLedger(r *record.Record) *ledger {
	g, slots := r.Tree, r.Plan.Slots
	l := &ledger{Record: r, takes: make([]int64, len(slots)), frees: make([]int64, len(slots)), byFinish: make([]int, len(slots))}
	slotOf := slices.Repeat([]int32{none}, g.Len())
	for slot, s := range slots {
		l.byFinish[slot], slotOf[s.ID] = slot, int32(slot)
	}
	byFinish := func(a, b int) int { return cmp.Or(cmp.Compare(slots[a].Finish, slots[b].Finish), a-b) }
	slices.SortFunc(l.byFinish, byFinish)

	// hold counts bytes from the start of one task to the finish of another, or of none.
	hold := func(bytes int64, from, to int) {
		if g.State(from) == planner.Pending {
			l.takes[slotOf[from]] += bytes
		} else {
			l.held += bytes
		}
		if to != none && g.State(to) == planner.Finished {
			l.held -= bytes
		} else if to != none {
			l.frees[slotOf[to]] += bytes
		}
	}
	spilled, buffers := Spills(r)
	l.held = buffers
	for id := range g.Len() {
		hold(g.Scratch(id), id, id)
		hold(g.Keep(id), id, none)
	}
	for output, spills := range spilled {
		producer, _ := g.Producer(output)
		last := none
		for _, reader := range g.Readers(output) {
			switch reader := int(reader); {
			case spills || slotOf[reader] == none:
				hold(g.Output(output), reader, reader)
			case last == none || byFinish(int(slotOf[last]), int(slotOf[reader])) < 0:
				last = reader
			}
		}
		if last == none && len(g.Readers(output)) > 0 {
			last = producer
		}
		hold(g.Output(output), producer, last)
	}
	return l
}

// none stands for no task or no slot.
const none = -1

// Spills returns which outputs the plan has wait on disk, and the memory that this takes.
func Spills(r *record.Record) (spilled []bool, buffers int64) {
	spilled = make([]bool, r.Tree.NumOutputs())
	for _, s := range r.Plan.Slots {
		spilled[s.ID] = s.Spilled
	}
	for _, output := range r.Plan.SpilledOutputs {
		spilled[output] = true
	}
	if slices.Contains(spilled, true) {
		buffers = planner.SpillBuffers
	}
	return spilled, buffers
}

// bookingTimes returns when the runtime would set each slot's memory aside if all
// went to plan: in order, as soon as it fits under the peak. A plan thus waits for
// memory in the same sense as its run.
func (l *ledger) bookingTimes() []float64 {
	times := make([]float64, len(l.byFinish))
	booked, now, finished := l.held, 0.0, 0
	for slot := range times {
		for booked += l.takes[slot]; booked > l.Plan.Peak && finished < len(times); finished++ {
			booked -= l.frees[l.byFinish[finished]]
			now = l.Plan.Slots[l.byFinish[finished]].Finish
		}
		times[slot] = now
	}
	return times
}

// fullest returns the first moment at which the plan holds the most: its time, and
// each task's state.
func (l *ledger) fullest() (float64, []planner.State) {
	slots := l.Plan.Slots
	var held, most int64
	var finished, startedThen, finishedThen int
	for slot, s := range slots {
		for ; finished < slot && l.byFinish[finished] < slot && slots[l.byFinish[finished]].Finish <= s.Start; finished++ {
			held -= l.frees[l.byFinish[finished]]
		}
		if held += l.takes[slot]; held > most || slot == 0 {
			most, startedThen, finishedThen = held, slot+1, finished
		}
	}
	states := statesOf(l.Tree)
	for _, s := range slots[:startedThen] {
		states[s.ID] = planner.Running
	}
	for _, slot := range l.byFinish[:finishedThen] {
		states[slots[slot].ID] = planner.Finished
	}
	return slots[startedThen-1].Start, states
}
