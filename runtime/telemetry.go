package runtime

import (
	"context"
	"errors"
	"time"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/trace"

	"github.com/bonsai-sched/bonsai/internal/spans"
	"github.com/bonsai-sched/bonsai/planner"
)

const scope = "github.com/bonsai-sched/bonsai/runtime"

// maxLinks is as many as the SDK keeps on a span by default.
const maxLinks = 128

// telemetry is one run's spans and metrics. docs/telemetry.md lists them.
type telemetry struct {
	ctx     context.Context // of the run's span, and never cancelled
	tracer  trace.Tracer
	span    trace.Span
	metrics instruments
	spanIDs []trace.SpanID // by task; nil unless tracing
	held    int64          // what this run has added to the usage metric

	tracing   bool // the run's span is recording
	histogram bool // someone reads task durations
	perTask   bool // either
}

func startTelemetry(ctx context.Context, plan *planner.Plan, c config) (context.Context, *telemetry) {
	if c.tracerProvider == nil {
		c.tracerProvider = otel.GetTracerProvider()
	}
	if c.meterProvider == nil {
		c.meterProvider = otel.GetMeterProvider()
	}
	t := &telemetry{tracer: c.tracerProvider.Tracer(scope), metrics: newInstruments(c.meterProvider.Meter(scope))}
	ctx, t.span = t.tracer.Start(ctx, "bonsai.run", trace.WithAttributes(spans.Plan(plan)...))
	t.ctx = context.WithoutCancel(ctx)
	t.tracing, t.histogram = t.span.IsRecording(), t.metrics.taskDuration.Enabled(ctx)
	t.perTask = t.tracing || t.histogram
	if t.tracing {
		t.spanIDs = make([]trace.SpanID, plan.Graph().Len())
	}
	t.metrics.predictedPeak.Record(t.ctx, plan.Peak())
	return ctx, t
}

func (t *telemetry) end(result *Result, workers []*worker, err error) {
	omitted := 0
	for _, w := range workers {
		omitted += w.timing.spansOmitted
	}
	t.span.SetAttributes(
		attribute.Float64("bonsai.measured.makespan_seconds", result.Makespan().Seconds()),
		attribute.Int64("bonsai.measured.peak_bytes", result.Peak()),
		attribute.Int64("bonsai.measured.spill_bytes", result.SpillBytes()),
		attribute.Int("bonsai.replans", len(result.replans)),
		attribute.Int("bonsai.task_spans_omitted", omitted),
	)
	t.holding(result.account.Live())
	t.metrics.peak.Record(t.ctx, result.Peak())
	t.metrics.runDuration.Record(t.ctx, result.Makespan().Seconds(), outcome(err)...)
	endSpan(t.span, err)
}

// holding brings the usage metric up to date. Concurrent runs add up in it.
func (t *telemetry) holding(bytes int64) {
	t.metrics.usage.Add(t.ctx, bytes-t.held)
	t.held = bytes
}

func (t *telemetry) taskTook(d time.Duration, err error) {
	if t.histogram {
		t.metrics.taskDuration.Record(t.ctx, d.Seconds(), outcome(err)...)
	}
}

// startTask starts a task's span, with links to its predecessors'. All have one name,
// as span names should be few.
func (t *telemetry) startTask(ctx context.Context, g *planner.Graph, id int, at time.Time) (context.Context, trace.Span) {
	var links []trace.Link
	for _, earlier := range g.Predecessors(id) {
		if spanID := t.spanIDs[earlier]; spanID.IsValid() && len(links) < maxLinks {
			links = append(links, trace.Link{SpanContext: t.span.SpanContext().WithSpanID(spanID)})
		}
	}
	ctx, span := t.tracer.Start(ctx, "bonsai.task", trace.WithTimestamp(at), trace.WithLinks(links...))
	if span.IsRecording() {
		t.spanIDs[id] = span.SpanContext().SpanID()
	}
	return ctx, span
}

// replanned reports a re-plan of a run that began at the given time.
func (t *telemetry) replanned(e Replan, task string, began time.Time) {
	cause := attribute.String("bonsai.replan.cause", string(e.Cause))
	t.metrics.replans.Add(t.ctx, 1, metric.WithAttributes(cause))
	_, span := t.tracer.Start(t.ctx, "bonsai.replan", trace.WithTimestamp(began.Add(e.Time)), trace.WithAttributes(
		cause,
		attribute.Int("bonsai.task.id", e.ID),
		attribute.String("bonsai.task.name", task),
		attribute.Int64("bonsai.replan.declared_bytes", e.Declared),
		attribute.Int64("bonsai.replan.wanted_bytes", e.Wanted),
		attribute.Int64("bonsai.replan.held_bytes", e.Held),
		attribute.Int("bonsai.replan.finished_tasks", e.Finished),
		attribute.Float64("bonsai.replan.correction", e.Correction),
		attribute.Int64("bonsai.replan.peak_bytes", e.Peak),
	))
	span.End(trace.WithTimestamp(began.Add(e.Time + e.Duration)))
}

// describeTask sets a task span's attributes. ready is when its last predecessor ended.
func describeTask(span trace.Span, id int, name string, m *timing, ready time.Duration) {
	span.SetAttributes(
		attribute.Int("bonsai.task.id", id),
		attribute.String("bonsai.task.name", name),
		attribute.Int("bonsai.task.worker", m.Worker),
		attribute.Int("bonsai.task.workers", m.Workers),
		attribute.Int64("bonsai.task.scratch_bytes", m.Scratch),
		attribute.Int64("bonsai.task.output_bytes", m.Output+m.further),
		attribute.Int64("bonsai.task.keep_bytes", m.Keep),
		attribute.Float64("bonsai.task.memory_wait_seconds", max(m.Booked-ready, 0).Seconds()),
		attribute.Float64("bonsai.task.worker_wait_seconds", (m.Start-max(m.Booked, ready)).Seconds()),
	)
}

func endSpan(span trace.Span, err error, options ...trace.SpanEndOption) {
	if err != nil {
		span.SetAttributes(errorType(err))
		span.SetStatus(codes.Error, err.Error())
	}
	span.End(options...)
}

func outcome(err error) []metric.RecordOption {
	if err == nil {
		return nil
	}
	return []metric.RecordOption{metric.WithAttributes(errorType(err))}
}

// errorType sorts an error into the few values of the conventional error.type.
func errorType(err error) attribute.KeyValue {
	kind := "_OTHER"
	if task, ok := errors.AsType[*TaskError](err); ok && task.Stack != nil {
		kind = "panic"
	} else if _, ok := errors.AsType[*ReserveError](err); ok {
		kind = "reserve"
	} else if _, ok := errors.AsType[*ShortfallError](err); ok {
		kind = "shortfall"
	} else if errors.Is(err, context.Canceled) {
		kind = "cancelled"
	} else if errors.Is(err, context.DeadlineExceeded) {
		kind = "timeout"
	}
	return attribute.String("error.type", kind)
}
