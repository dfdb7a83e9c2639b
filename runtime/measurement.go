package runtime

import (
	"errors"
	"time"

	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime/internal/banker"
)

// A Measurement is what one task really did. Times count from the start of the run.
type Measurement struct {
	// Finished is false if the task failed.
	Finished bool
	started  bool
	Worker   int
	// Booked is when the task's memory was set aside. If its predecessors ended before
	// that, it waited for memory.
	Booked time.Duration
	// Start and End take in the time to get, spill and free the task's buffers.
	Start, End time.Duration
	// Borrowed is the time that other workers spent in the task's ParallelFor.
	Borrowed time.Duration
	// The sizes of its buffers when it ended. Output is that of the first.
	Scratch, Output, Keep int64
	// Workers is how many it held, its own among them.
	Workers int
}

// An OutputMeasurement is what became of one output.
type OutputMeasurement struct {
	// Bytes is the length that its producer left it.
	Bytes int64
	// If Spilled, it went to disk at SpilledAt, and was in memory again only while a
	// reader ran. A result comes back at the end.
	Spilled   bool
	SpilledAt time.Duration
}

// A Sample is the bytes that a run held from one moment on.
type Sample struct {
	Time  time.Duration
	Bytes int64
}

// Measurement returns what a task did. It reports false if the task never started,
// or the run lacked [WithMeasurements].
func (r *Result) Measurement(id int) (Measurement, bool) {
	if r.measurements == nil {
		return Measurement{}, false
	}
	return r.measurements[id], r.measurements[id].started
}

// OutputMeasurement returns what became of an output, by its id in the graph. It
// reports false if its producer never finished, or the run lacked [WithMeasurements].
func (r *Result) OutputMeasurement(output int) (OutputMeasurement, bool) {
	g := r.plan.Graph()
	id, index := g.Producer(output)
	m, _ := r.Measurement(id)
	if !m.Finished {
		return OutputMeasurement{}, false
	}
	out := OutputMeasurement{Bytes: m.Output}
	if index > 0 {
		out.Bytes = r.further[output-g.Len()]
	}
	out.SpilledAt, out.Spilled = r.spilledAt[output]
	return out, true
}

// Profile returns every change in the bytes that the run held, in order of time.
// It is nil without [WithMeasurements]. The caller must not modify it.
func (r *Result) Profile() []Sample { return r.profile }

// MeasuredGraph returns the plan's graph with the weights that the run showed, to
// plan the next run from. It needs [WithMeasurements], or for sizes alone
// [WithReplanning].
//
// After a measured run that succeeded, work is in seconds, and includes that of
// borrowed workers. After a failure only sizes change: those of the tasks that
// finished or were sized, and that of a buffer whose [*ReserveError] or
// [*ShortfallError] ended the run, which gets what it wanted.
func (r *Result) MeasuredGraph() (*planner.Graph, error) {
	if r.measurements == nil && r.sizes == nil {
		return nil, errors.New("the run took no measurements: pass WithMeasurements to Run")
	}
	sizes := r.sizes
	if sizes == nil {
		sizes = r.measuredSizes()
	}
	return sizes.Graph(func(id int, t *planner.Task) {
		if r.measurements != nil && r.err == nil {
			// The work of a task that holds several workers is its duration.
			m := r.measurements[id]
			took := m.End - m.Start
			t.Work = (took + max(0, m.Borrowed-time.Duration(m.Workers-1)*took)).Seconds()
		}
	})
}

// MeasuredTree is [Result.MeasuredGraph].
func (r *Result) MeasuredTree() (*planner.Tree, error) { return r.MeasuredGraph() }

func (r *Result) measuredSizes() *banker.Sizes {
	g := r.plan.Graph()
	sizes := banker.DeclaredSizes(g)
	for id, m := range r.measurements {
		if !m.Finished {
			continue
		}
		sizes.Set(id, banker.Scratch, m.Scratch)
		sizes.Set(id, banker.Keep, m.Keep)
		for index := range g.OutputCount(id) {
			out, _ := r.OutputMeasurement(g.OutputID(id, index))
			sizes.Set(id, banker.Buffer(index), out.Bytes)
		}
	}
	if e, ok := errors.AsType[*ReserveError](r.err); ok && e.plan == r.plan { // not a nested run's
		sizes.Set(e.ID, e.which, e.Wanted)
	}
	return sizes
}
