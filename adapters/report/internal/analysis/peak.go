package analysis

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// A Peak is what was held at the fullest moment. Its parts add up to Bytes, unless a
// task's buffers changed more than once: a record has only their first and final sizes.
type Peak struct {
	Time     float64 // on the clock's axis
	Bytes    int64
	Measured bool // of the run, not of the plan

	Holders []Holder // largest first
	Kept    int64    // by finished tasks
	Keepers int
	Buffers int64 // for spilling
	// Rest is what the arena counted beyond these: bytes on their way out.
	Rest int64
}

// A Holder is a running task, or one output of a finished task. An input that only
// one task still needs counts for that task while it runs.
type Holder struct {
	ID                            int
	Running                       bool
	Inputs, Scratch, Output, Keep int64

	// For an output: its index, how many of its readers have not finished, and which of
	// them is the last to, and so keeps it alive.
	Index, Readers, LastReader int
}

// Bytes returns all that the holder holds.
func (h Holder) Bytes() int64 { return h.Inputs + h.Scratch + h.Output + h.Keep }

// A moment is the state of every task at one time.
type moment struct {
	*record.Record
	measured bool
	states   []planner.State
	ends     []float64            // by task, in any unit
	spilled  []bool               // by output: it is on disk, if its producer has finished
	buffers  int64                // for spilling
	resized  map[int]record.Sizes // the tasks whose buffers are not as declared
	further  map[int]int64        // and such further outputs
}

func statesOf(g *planner.Graph) []planner.State {
	states := make([]planner.State, g.Len())
	for id := range states {
		states[id] = g.State(id)
	}
	return states
}

// PeakOf returns the measured peak if the record has one, and otherwise the plan's.
func PeakOf(r *record.Record, c Clock) Peak {
	m := &moment{Record: r, ends: make([]float64, r.Tree.Len())}
	m.spilled, m.buffers = Spills(r)
	for _, s := range r.Plan.Slots {
		m.ends[s.ID] = s.Finish
	}
	if r.Run != nil && len(r.Run.Profile) > 0 {
		return m.measuredPeak()
	}
	var at float64
	at, m.states = newLedger(r).fullest()
	return m.peak(at*c.Scale, r.Plan.Peak)
}

func (m *moment) measuredPeak() Peak {
	top := slices.MaxFunc(m.Run.Profile, func(a, b runtime.Sample) int { return cmp.Compare(a.Bytes, b.Bytes) })
	underWay := m.advanceTo(top.Time)
	// Running tasks are at their final sizes so far. Some may still have had the declared
	// ones, or have been getting their buffers: take those that explain the difference.
	slices.SortFunc(underWay, func(a, b record.Attempt) int { return cmp.Compare(b.Start, a.Start) })
	rest := m.peak(0, top.Bytes).Rest
	explains := func(change int64) bool { return change != 0 && min(rest, 0) <= change && change <= max(rest, 0) }
	for _, a := range underWay {
		if change := total(m.declared(a.ID)) - total(m.sizes(a.ID)); explains(change) {
			delete(m.resized, a.ID)
			rest -= change
		}
	}
	for _, a := range underWay {
		if bytes := m.running(a.ID).Bytes(); explains(-bytes) {
			m.states[a.ID], rest = planner.Pending, rest+bytes
		}
	}
	p := m.peak(top.Time.Seconds(), top.Bytes)
	// A run that moves outputs by itself has no spill buffers.
	p.Buffers, p.Rest = min(p.Buffers, max(p.Buffers+p.Rest, 0)), max(p.Rest, 0)
	return p
}

// advanceTo makes the moment one of the run, and returns the attempts under way.
func (m *moment) advanceTo(now time.Duration) (underWay []record.Attempt) {
	m.measured, m.states, m.resized, m.further = true, statesOf(m.Tree), map[int]record.Sizes{}, furtherSizes(m.Record)
	for id := range m.ends { // tasks that never finished come after the rest, as planned
		m.ends[id] = 1 + m.ends[id]/max(m.Plan.Makespan, math.SmallestNonzeroFloat64)
	}
	for _, id := range m.Run.Resumed {
		m.states[id] = planner.Finished
	}
	for _, a := range m.Run.Attempts {
		if a.Finished {
			m.ends[a.ID] = (a.End - m.Run.Makespan).Seconds()
		}
		switch {
		case a.Start <= now && now <= a.End:
			m.states[a.ID], underWay = planner.Running, append(underWay, a)
		case a.End < now && a.Finished:
			m.states[a.ID] = planner.Finished
		default:
			continue
		}
		if sizes := sizesOf(a); sizes != m.sizes(a.ID) {
			m.resized[a.ID] = sizes
		}
	}
	for _, o := range m.Run.Outputs {
		m.spilled[o.ID] = o.Spilled && o.SpilledAt < now
	}
	return underWay
}

func total(s record.Sizes) int64 { return s.Scratch + s.Output + s.Keep }

func (m *moment) declared(id int) record.Sizes {
	return record.Sizes{ID: id, Scratch: m.Tree.Scratch(id), Output: m.Tree.Output(id), Keep: m.Tree.Keep(id)}
}

func (m *moment) sizes(id int) record.Sizes {
	if s, ok := m.resized[id]; ok {
		return s
	}
	return m.declared(id)
}

func (m *moment) outputSize(output int) int64 {
	if output < m.Tree.Len() {
		return m.sizes(output).Output
	}
	if bytes, ok := m.further[output]; ok {
		return bytes
	}
	return m.Tree.Output(output)
}

// running returns what a running task holds, without its inputs.
func (m *moment) running(id int) Holder {
	s := m.sizes(id)
	return Holder{ID: id, Running: true, Scratch: s.Scratch, Output: s.Output + furtherBytes(m.Tree, id, m.further), Keep: s.Keep}
}

func (m *moment) peak(time float64, bytes int64) Peak {
	p := Peak{Time: time, Bytes: bytes, Measured: m.measured, Buffers: m.buffers}
	inputs := map[int]int64{} // by running task
	for output := range m.Tree.NumOutputs() {
		if h, held := m.waiting(output, inputs); held {
			p.Holders = append(p.Holders, h)
		}
	}
	for id, state := range m.states {
		if state == planner.Running {
			h := m.running(id)
			h.Inputs = inputs[id]
			p.Holders = append(p.Holders, h)
		}
		if keep := m.sizes(id).Keep; state == planner.Finished && keep > 0 {
			p.Kept, p.Keepers = p.Kept+keep, p.Keepers+1
		}
	}
	slices.SortFunc(p.Holders, func(a, b Holder) int { return cmp.Or(cmp.Compare(b.Bytes(), a.Bytes()), a.ID-b.ID, a.Index-b.Index) })
	p.Rest = bytes - p.Kept - p.Buffers
	for _, h := range p.Holders {
		p.Rest -= h.Bytes()
	}
	return p
}

// waiting reports whether an output is held on its own account. If it is held on that of
// running readers, it adds to their inputs.
func (m *moment) waiting(output int, inputs map[int]int64) (h Holder, held bool) {
	h.ID, h.Index = m.Tree.Producer(output)
	if h.Output = m.outputSize(output); h.Output == 0 || m.states[h.ID] != planner.Finished {
		return h, false
	}
	readers, copies := m.Tree.Readers(output), 0
	for _, reader := range readers {
		reader := int(reader)
		if m.states[reader] == planner.Finished {
			continue
		}
		if h.Readers++; h.Readers == 1 || m.ends[reader] >= m.ends[h.LastReader] {
			h.LastReader = reader
		}
		// A plan counts a copy from disk for each reader, and in a run they share one.
		if m.spilled[output] && m.states[reader] == planner.Running && (copies == 0 || !m.measured) {
			inputs[reader] += h.Output
			copies++
		}
	}
	if !m.spilled[output] && h.Readers == 1 && m.states[h.LastReader] == planner.Running {
		inputs[h.LastReader] += h.Output
		return h, false
	}
	return h, !m.spilled[output] && (h.Readers > 0 || len(readers) == 0)
}
