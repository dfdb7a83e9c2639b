package runtime

import (
	"time"

	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/trace"
)

// An Option changes how [Run] works.
type Option func(*config)

type config struct {
	arena          *Arena
	strict         bool
	countOnly      bool
	measure        bool
	replans        bool
	sizeFunc       SizeFunc
	spillDir       string
	progress       []func(Progress)
	tracerProvider trace.TracerProvider
	meterProvider  metric.MeterProvider
	minSpan        time.Duration
}

// WithArena takes the run's buffers from an arena that outlives it. Without this
// option each run has an arena of its own, which shrinks to the result's buffers
// when the run ends, and goes when the result is closed.
func WithArena(a *Arena) Option { return func(c *config) { c.arena = a } }

// WithStrictOrder makes each worker run exactly its planned tasks, in their planned
// order. Without it, an idle worker takes any task that is free to start.
func WithStrictOrder() Option { return func(c *config) { c.strict = true } }

// WithoutBuffers books and counts bytes as usual but allocates none, for callers
// whose memory lies elsewhere. Every buffer is nil, and it is up to the caller to
// move the outputs that the plan spills. With [WithReplanning] and [WithSpillDir] too
// the run is only a rehearsal, as it counts spills that the caller does not hear of.
func WithoutBuffers() Option { return func(c *config) { c.countOnly = true } }

// WithSpillDir names the folder for outputs that the plan or [WithReplanning] sends
// to disk. A plan that spills cannot run without it. The folder is made if need be,
// and no file is left in it.
func WithSpillDir(dir string) Option { return func(c *config) { c.spillDir = dir } }

// WithReplanning lets tasks outgrow their declared sizes within the plan's whole
// budget, or without limit if it has none. The plan's peak holds until a buffer is
// larger than declared, or grows.
//
// The run then corrects its estimates by the sizes that it has seen, starts tasks
// early only where that leaves room for the rest, and plans the rest again if it
// looks too large. If no order fits it sends outputs to the folder of [WithSpillDir];
// with one, it finishes whenever each task fits alone beside what is kept. Otherwise
// it ends with a [*ShortfallError]. It cannot be combined with [WithStrictOrder].
func WithReplanning() Option { return func(c *config) { c.replans = true } }

// WithSizes is [WithReplanning] with a function that gives each task's true sizes
// before it starts. That is better than growing later, as a task that holds nothing
// can always wait.
func WithSizes(f SizeFunc) Option { return func(c *config) { c.replans, c.sizeFunc = true, f } }

// WithMeasurements records each task's times and sizes, and the bytes held over
// time, in the [Result]. It costs two clock readings and about 100 bytes a task.
func WithMeasurements() Option { return func(c *config) { c.measure = true } }

// WithProgress calls report about ten times a second and once at the end, on the
// goroutine that called Run. If it is given more than once, all are called.
func WithProgress(report func(Progress)) Option {
	return func(c *config) { c.progress = append(c.progress, report) }
}

// WithTracerProvider sends spans to p instead of the global provider.
func WithTracerProvider(p trace.TracerProvider) Option {
	return func(c *config) { c.tracerProvider = p }
}

// WithMeterProvider sends metrics to p instead of the global provider.
func WithMeterProvider(p metric.MeterProvider) Option {
	return func(c *config) { c.meterProvider = p }
}

// WithMinSpanDuration gives a span only to tasks that fail or take at least d, and
// counts the others on the run's span. As a task's span is then made after it ends,
// its function receives the context of the run's span.
func WithMinSpanDuration(d time.Duration) Option { return func(c *config) { c.minSpan = d } }

// Progress is the state of a run at one moment.
type Progress struct {
	Tasks   int           // tasks that have finished
	Work    float64       // their planned work
	Bytes   int64         // bytes that the run holds
	Elapsed time.Duration // since the run began
}
