package otlp

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
	"go.opentelemetry.io/otel/sdk/trace"
)

const (
	// maxPause is the longest that a collector may put off one batch.
	maxPause = 15 * time.Second
	// The time between probes doubles from the first interval to the last.
	firstProbeInterval, lastProbeInterval = 250 * time.Millisecond, 10 * time.Second
)

// A link sends one signal's batches, and keeps track of whether the collector takes them.
type link struct {
	patience time.Duration
	report   func(error) // of each batch that fails, or gets a remark

	mu        sync.Mutex
	wasted    time.Duration // on batches that failed, since one arrived
	down      bool
	resume    time.Time // the end of the last pause
	probing   bool
	interval  time.Duration
	nextProbe time.Time
}

// send exports a batch. A refusal that comes at once loses only that batch: the
// link is down once failures have cost time, or the collector wants too long a pause.
func (l *link) send(ctx context.Context, export func(context.Context) error) {
	began := time.Now()
	err := l.persist(ctx, export)
	if err != nil {
		l.report(err)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if _, partial := partialSuccess(err); err == nil || partial {
		l.wasted, l.down, l.interval = 0, false, 0
		return
	}
	pause := retryAfter(err)
	l.wasted += time.Since(began)
	if l.down = l.wasted >= l.patience/4 || pause > 0; l.down {
		l.interval = min(max(2*l.interval, firstProbeInterval), lastProbeInterval)
		l.nextProbe = time.Now().Add(max(l.interval, pause))
	}
}

// persist exports a batch again after each pause that the collector asks for.
func (l *link) persist(ctx context.Context, export func(context.Context) error) error {
	limit := time.Now().Add(maxPause)
	for {
		try, cancel := context.WithTimeout(ctx, l.patience)
		err := export(try)
		cancel()
		pause := retryAfter(err)
		if pause <= 0 {
			return err
		}
		if pause > time.Until(limit) {
			return fmt.Errorf("the collector puts off a batch for more than %v: %w", maxPause, err)
		}
		l.mu.Lock()
		l.resume = time.Now().Add(pause)
		l.mu.Unlock()
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return err
		}
	}
}

// state reports whether the link is down, and otherwise when its last pause ends.
func (l *link) state() (down bool, resume time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.down, l.resume
}

// probe calls send in the background, if it is time to see whether the collector is back.
func (l *link) probe(send func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.probing || time.Now().Before(l.nextProbe) {
		return
	}
	l.probing = true
	go func() {
		send()
		l.mu.Lock()
		defer l.mu.Unlock()
		l.probing = false
	}()
}

// A spanLink keeps a dead collector from holding up tasks, which wait when the queue
// of spans is full. While its link is down it drops batches, but for the probes.
type spanLink struct {
	trace.SpanExporter
	*link
}

func (l spanLink) ExportSpans(ctx context.Context, spans []trace.ReadOnlySpan) error {
	export := func(ctx context.Context) error { return l.SpanExporter.ExportSpans(ctx, spans) }
	if down, _ := l.state(); !down {
		l.send(ctx, export)
		return nil
	}
	spans = slices.Clone(spans) // the batcher reuses its slice
	l.probe(func() { l.send(context.WithoutCancel(ctx), export) })
	return nil
}

// A metricLink tries every batch, since no task waits for it.
type metricLink struct {
	metric.Exporter
	*link
}

func (l metricLink) Export(ctx context.Context, metrics *metricdata.ResourceMetrics) error {
	l.send(ctx, func(ctx context.Context) error { return l.Exporter.Export(ctx, metrics) })
	return nil
}
