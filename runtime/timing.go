package runtime

import (
	"context"
	"time"

	"go.opentelemetry.io/otel/trace"

	"github.com/bonsai-sched/bonsai/runtime/internal/arena"
)

// timing follows a worker's current task, if measurements, spans or metrics want it.
type timing struct {
	Measurement
	further      int64 // bytes in the outputs after the first
	open, sized  bool
	span         trace.Span // nil if there is none yet
	spansOmitted int
}

func (r *run) timed() bool { return r.measure || r.telemetry.perTask }

// startTiming returns the context for the task's function.
func (w *worker) startTiming() context.Context {
	r, t := w.run, &w.timing
	t.Measurement = Measurement{Worker: w.index, Workers: w.task.Workers(), Booked: r.bookedAt[w.task.id], Start: r.elapsed(), started: true}
	t.open, t.sized, t.span = true, false, nil
	ctx := r.ctx
	if r.telemetry.tracing && r.minSpan <= 0 {
		ctx, t.span = r.telemetry.startTask(ctx, r.graph, w.task.id, r.began.Add(t.Start))
	}
	return ctx
}

// noteSizes records the task's buffers, the first time it is called for a task.
func (w *worker) noteSizes() {
	if t := &w.timing; !t.sized {
		t.sized = true
		t.Scratch, t.Output, t.Keep = w.task.scratch.Len(), w.task.output.Len(), w.task.keep.Len()
		t.further = 0
		for i, b := range w.task.further {
			t.further += b.Len()
			if r := w.run; r.measure {
				r.result.further[r.graph.OutputID(w.task.id, i+1)-r.graph.Len()] = b.Len()
			}
		}
	}
}

func (w *worker) endTiming(err error) {
	r, t, id := w.run, &w.timing, w.task.id
	t.open, t.Finished, t.End = false, err == nil, r.elapsed()
	t.Borrowed = time.Duration(w.loan.lent.Swap(0))
	if r.measure {
		r.result.measurements[id] = t.Measurement
	}
	r.telemetry.taskTook(t.End-t.Start, err)
	if !r.telemetry.tracing {
		return
	}
	r.endedAt[id] = t.End
	if t.span == nil && err == nil && t.End-t.Start < r.minSpan {
		t.spansOmitted++
		return
	}
	if t.span == nil {
		_, t.span = r.telemetry.startTask(r.ctx, r.graph, id, r.began.Add(t.Start))
	}
	ready := time.Duration(0)
	for _, earlier := range r.graph.Predecessors(id) {
		ready = max(ready, r.endedAt[earlier])
	}
	describeTask(t.span, id, r.graph.Name(id), t, ready)
	endSpan(t.span, err, trace.WithTimestamp(r.began.Add(t.End)))
}

// settleAndSample holds a lock, so that samples are in the order of the changes.
func (r *run) settleAndSample(c *arena.Cache) {
	r.sampling.Lock()
	defer r.sampling.Unlock()
	if live, changed := c.Settle(); changed {
		r.result.profile = append(r.result.profile, Sample{r.elapsed(), live})
	}
}
