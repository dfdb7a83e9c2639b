package analysis

import (
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/record"
)

// A Timeline is a plan or a run in one form, with times on a clock's axis.
type Timeline struct {
	Workers int
	Spans   []Span // in order of start
	End     float64
}

// A Span is a task on a worker.
type Span struct {
	ID, Worker int
	Workers    int // that the task holds, with its own
	// Ready is when its predecessors were done, and Booked when its memory was set aside.
	Ready, Booked, Start, End float64
	Took                      float64 // by the task, of which an extra span may be a part
	Borrowed                  float64 // time that other workers spent on it
	Scratch, Output, Keep     int64   // with all its outputs
	Failed                    bool
	// Extra marks a span on a worker that the task holds beside its own.
	Extra bool
}

// MemoryWait returns how long the task had its inputs but not its memory.
func (s *Span) MemoryWait() float64 { return max(s.Booked-s.Ready, 0) }

// Planned returns the timeline of a record's plan.
func Planned(r *record.Record, c Clock) *Timeline {
	g, booked := r.Tree, newLedger(r).bookingTimes()
	t := &Timeline{Workers: r.Plan.Workers, Spans: make([]Span, len(r.Plan.Slots)), End: r.Plan.Makespan * c.Scale}
	for i, s := range r.Plan.Slots {
		t.Spans[i] = Span{
			ID: s.ID, Worker: s.Worker, Booked: booked[i] * c.Scale, Start: s.Start * c.Scale, End: s.Finish * c.Scale,
			Scratch: g.Scratch(s.ID), Output: g.Output(s.ID) + furtherBytes(g, s.ID, nil), Keep: g.Keep(s.ID),
		}
		if g.Task(s.ID).Divisible > 0 {
			t.Spans[i].Borrowed = max(g.Work(s.ID)-(s.Finish-s.Start), 0) * c.Scale
		}
	}
	t.complete(r)
	return t
}

// Measured returns the timeline of a record's run, in seconds.
func Measured(r *record.Record) *Timeline {
	t := &Timeline{Workers: r.Plan.Workers, Spans: make([]Span, len(r.Run.Attempts)), End: r.Run.Makespan.Seconds()}
	further := furtherSizes(r)
	for i, a := range r.Run.Attempts {
		t.Spans[i] = Span{
			ID: a.ID, Worker: a.Worker, Failed: !a.Finished,
			Booked: a.Booked.Seconds(), Start: a.Start.Seconds(), End: a.End.Seconds(), Borrowed: a.Borrowed.Seconds(),
			Scratch: a.Scratch, Output: a.Output + furtherBytes(r.Tree, a.ID, further), Keep: a.Keep,
		}
	}
	t.complete(r)
	return t
}

// complete sorts the spans and finds when each was ready: after its predecessors, and
// after any earlier attempt at it.
func (t *Timeline) complete(r *record.Record) {
	if !slices.IsSortedFunc(t.Spans, byStart) {
		slices.SortFunc(t.Spans, byStart)
	}
	ended := make([]float64, r.Tree.Len())
	for i := range t.Spans {
		s := &t.Spans[i]
		if s.Booked <= t.Spans[0].Start {
			s.Booked = 0 // until then the run was getting ready, and no memory was held
		}
		ready := ended[s.ID]
		for _, earlier := range r.Tree.Predecessors(s.ID) {
			ready = max(ready, ended[earlier])
		}
		// The workers that it holds count as working for it, whether or not they help.
		s.Workers = min(max(r.Tree.Task(s.ID).Workers, 1), t.Workers)
		s.Took = s.End - s.Start
		s.Borrowed = max(s.Borrowed-float64(s.Workers-1)*s.Took, 0)
		s.Ready, s.Booked = min(ready, s.Start), min(s.Booked, s.Start)
		ended[s.ID], t.End = s.End, max(t.End, s.End)
	}
}
