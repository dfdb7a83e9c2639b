package record

import (
	"context"
	"errors"
	"time"

	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// A Recorder follows one run. Call [Start] just before the run, give the run
// [Recorder.Options], and call [Recorder.Finish] however it ends.
type Recorder struct {
	plan    *planner.Plan
	sampler *sampler
	began   time.Time // zero until the run has reported progress
}

// Start begins to sample the process's memory, on a goroutine that lasts until
// [Recorder.Finish].
func Start(plan *planner.Plan) *Recorder {
	return &Recorder{plan: plan, sampler: startSampler()}
}

// Options returns what [runtime.Run] needs to be recorded.
func (r *Recorder) Options() []runtime.Option {
	return []runtime.Option{runtime.WithMeasurements(), runtime.WithProgress(r.align)}
}

// align finds when the run's clock started. Reports only ever come late, so the
// earliest estimate is the best.
func (r *Recorder) align(p runtime.Progress) {
	if began := time.Now().Add(-p.Elapsed); r.began.IsZero() || began.Before(r.began) {
		r.began = began
	}
}

// Finish stops the recorder and returns the record. Its arguments are what
// [runtime.Run] returned: the result may be nil or closed.
func (r *Recorder) Finish(result *runtime.Result, err error) *Record {
	r.sampler.stop()
	run := &Run{Began: r.began, Outcome: outcomeOf(err)}
	if run.Began.IsZero() {
		run.Began = r.sampler.began
	}
	if err != nil {
		run.Error = err.Error()
	}
	if result != nil {
		run.Makespan, run.SpillBytes = result.Makespan(), result.SpillBytes()
		run.Peak, run.Profile = result.Peak(), result.Profile()
		run.Replans = result.Replans()
		run.addAttempts(result)
		run.addSizes(result)
	}
	r.sampler.describe(run)
	rec := New(r.plan)
	rec.Run = run
	return rec
}

func (r *Run) addAttempts(result *runtime.Result) {
	order := result.Plan().Order()
	r.Attempts = make([]Attempt, 0, len(order))
	for _, id := range order {
		if m, started := result.Measurement(id); started {
			r.Attempts = append(r.Attempts, Attempt{
				ID: id, Worker: m.Worker, Finished: m.Finished,
				Booked: m.Booked, Start: m.Start, End: m.End, Borrowed: m.Borrowed,
				Scratch: m.Scratch, Output: m.Output, Keep: m.Keep,
			})
		}
	}
}

// addSizes notes the outputs and the sizes of which the attempts do not tell.
func (r *Run) addSizes(result *runtime.Result) {
	declared := result.Plan().Graph()
	seen := declared
	if r.Outcome != Succeeded { // otherwise every task has been measured
		if g, err := result.MeasuredGraph(); err == nil {
			seen = g
		}
	}
	for output := range declared.NumOutputs() {
		m, finished := result.OutputMeasurement(output)
		if !finished {
			m.Bytes = seen.Output(output)
		}
		switch id := output; {
		case m.Spilled || output >= declared.Len() && m.Bytes != declared.Output(output):
			r.Outputs = append(r.Outputs, Output{output, m.Bytes, m.Spilled, m.SpilledAt})
		case output < declared.Len() && !finished && sizesOf(seen, id) != sizesOf(declared, id):
			r.Unfinished = append(r.Unfinished, sizesOf(seen, id))
		}
	}
}

func sizesOf(g *planner.Graph, id int) Sizes {
	return Sizes{id, g.Scratch(id), g.Output(id), g.Keep(id)}
}

func outcomeOf(err error) Outcome {
	switch {
	case err == nil:
		return Succeeded
	case errors.Is(err, context.Canceled):
		return Interrupted
	}
	return Failed
}
