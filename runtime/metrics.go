package runtime

import (
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/metric/noop"
)

type instruments struct {
	usage                     metric.Int64UpDownCounter
	peak, predictedPeak       metric.Int64Gauge
	runDuration, taskDuration metric.Float64Histogram
	replans                   metric.Int64Counter
}

// The default buckets suit milliseconds; tasks take from microseconds to hours.
var durationBuckets = metric.WithExplicitBucketBoundaries(1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 1, 10, 100, 1e3, 1e4)

// newInstruments falls back on instruments that do nothing, as a broken meter must
// not cost the run.
func newInstruments(m metric.Meter) (i instruments) {
	bytes, seconds := metric.WithUnit("By"), metric.WithUnit("s")
	var errs [6]error
	i.usage, errs[0] = m.Int64UpDownCounter("bonsai.memory.usage", bytes,
		metric.WithDescription("Bytes that runs and open results hold."))
	i.peak, errs[1] = m.Int64Gauge("bonsai.memory.peak", bytes,
		metric.WithDescription("The measured peak of the last run to end."))
	i.predictedPeak, errs[2] = m.Int64Gauge("bonsai.memory.predicted_peak", bytes,
		metric.WithDescription("The predicted peak of the last run to start."))
	i.runDuration, errs[3] = m.Float64Histogram("bonsai.run.duration", seconds, durationBuckets,
		metric.WithDescription("The measured makespan of runs."))
	i.taskDuration, errs[4] = m.Float64Histogram("bonsai.task.duration", seconds, durationBuckets,
		metric.WithDescription("The duration of tasks."))
	i.replans, errs[5] = m.Int64Counter("bonsai.replans", metric.WithUnit("{replan}"),
		metric.WithDescription("Times that runs planned again because sizes were wrong."))
	for _, err := range errs {
		if err != nil {
			otel.Handle(err)
			return newInstruments(noop.Meter{})
		}
	}
	return i
}
