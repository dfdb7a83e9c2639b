// Package otlp sends the program's spans and metrics to the collector that the
// standard OpenTelemetry variables name. It is the only package that links the SDK:
// the libraries emit through the API, to whatever their embedder has set up.
package otlp

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/resource"
	"go.opentelemetry.io/otel/sdk/trace"

	"github.com/bonsai-sched/bonsai/internal/version"
)

// How long the last spans and metrics may delay the exit, if the collector has been
// answering and if it has not. A pause that it asks for comes on top.
const flushLimit, flushLimitWhenDown = 5 * time.Second, 500 * time.Millisecond

// An Export is the telemetry of one process. One that has no collector does nothing.
type Export struct {
	warn         func(error)
	loss, remark sync.Once
	links        []*link
	shutdowns    []func(context.Context) error
}

// Start installs global providers for the signals that have an endpoint. Without
// one it opens no connection. No trouble with telemetry is an error: the first loss
// and the collector's first remark go to warn, and the rest are dropped.
func Start(ctx context.Context, warn func(error)) *Export {
	e := &Export{warn: warn}
	if strings.EqualFold(env("OTEL_SDK_DISABLED"), "true") {
		return e
	}
	traces, tracesErr := configure("TRACES")
	metrics, metricsErr := configure("METRICS")
	e.check(tracesErr)
	e.check(metricsErr)
	if !traces.enabled && !metrics.enabled {
		return e
	}
	otel.SetErrorHandler(otel.ErrorHandlerFunc(e.check))
	// Later options win, so the environment can rename the service.
	service, err := resource.New(ctx, resource.WithTelemetrySDK(), resource.WithHost(),
		resource.WithAttributes(attribute.String("service.name", "bonsai"), attribute.String("service.version", version.Number)),
		resource.WithFromEnv())
	e.check(err)
	if traces.enabled {
		e.check(e.startTraces(ctx, traces, service))
	}
	if metrics.enabled {
		e.check(e.startMetrics(ctx, metrics, service))
	}
	return e
}

func (e *Export) check(err error) {
	if rejected, partial := partialSuccess(err); partial && rejected == 0 {
		e.remark.Do(func() { e.warn(fmt.Errorf("the collector took the telemetry, with a remark: %w", err)) })
	} else if err != nil {
		e.loss.Do(func() { e.warn(fmt.Errorf("telemetry may be lost: %w", err)) })
	}
}

func (e *Export) newLink(s signal) *link {
	l := &link{patience: s.patience, report: e.check}
	e.links = append(e.links, l)
	return l
}

func (e *Export) startTraces(ctx context.Context, s signal, service *resource.Resource) error {
	exporter, err := s.spanExporter(ctx)
	if err != nil {
		return err
	}
	// Unless it blocks, the batcher silently drops what overflows its queue.
	provider := trace.NewTracerProvider(trace.WithResource(service), trace.WithBatcher(spanLink{exporter, e.newLink(s)}, trace.WithBlocking()))
	otel.SetTracerProvider(provider)
	e.shutdowns = append(e.shutdowns, provider.Shutdown)
	return nil
}

func (e *Export) startMetrics(ctx context.Context, s signal, service *resource.Resource) error {
	exporter, err := s.metricExporter(ctx)
	if err != nil {
		return err
	}
	reader := metric.NewPeriodicReader(metricLink{exporter, e.newLink(s)}, metric.WithTimeout(maxPause+s.patience))
	provider := metric.NewMeterProvider(metric.WithResource(service), metric.WithReader(reader))
	otel.SetMeterProvider(provider)
	e.shutdowns = append(e.shutdowns, provider.Shutdown)
	return nil
}

// Close sends what is left. It takes no context, because it must also work after an
// interrupt.
func (e *Export) Close() {
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)
	go func(began time.Time) {
		for wait := time.Duration(1); wait > 0; wait = time.Until(e.flushDeadline(began)) {
			select {
			case <-time.After(min(wait, flushLimitWhenDown)):
			case <-ctx.Done():
				return
			}
		}
		e.check(errors.New("the collector was too slow to take the last of it"))
		cancel(context.DeadlineExceeded)
	}(time.Now())
	var flushing sync.WaitGroup
	for _, shutdown := range e.shutdowns {
		flushing.Go(func() { e.check(shutdown(ctx)) })
	}
	flushing.Wait()
}

// flushDeadline returns when to give up a flush, as things stand.
func (e *Export) flushDeadline(began time.Time) time.Time {
	var pause time.Duration
	for _, l := range e.links {
		down, resume := l.state()
		if down && l == e.links[0] { // spans go on if only metrics are refused
			return began.Add(flushLimitWhenDown)
		}
		pause = max(pause, resume.Sub(began))
	}
	return began.Add(flushLimit + min(pause, maxPause))
}

// Parent returns ctx with the span that TRACEPARENT and TRACESTATE name, if any.
func Parent(ctx context.Context) context.Context {
	return propagation.TraceContext{}.Extract(ctx, propagation.MapCarrier{
		"traceparent": env("TRACEPARENT"),
		"tracestate":  env("TRACESTATE"),
	})
}

func env(name string) string { return strings.TrimSpace(os.Getenv(name)) }
