package main

import (
	"context"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	collectmetrics "go.opentelemetry.io/proto/otlp/collector/metrics/v1"
	collecttrace "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	commonpb "go.opentelemetry.io/proto/otlp/common/v1"
	tracepb "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/durationpb"
)

// A collector receives OTLP on loopback, and takes 5 ms over each batch of spans.
type collector struct {
	collecttrace.UnimplementedTraceServiceServer
	env []string // that sends the program's telemetry here

	mu       sync.Mutex
	remark   *collecttrace.ExportTracePartialSuccess // on every batch of spans
	busy     map[string]bool                         // signals whose next batch is put off for a second
	requests int
	service  string
	spans    map[string][]*tracepb.Span // by name
	units    map[string]string          // by metric
}

func newCollector(t *testing.T, protocol string) *collector {
	c := &collector{spans: map[string][]*tracepb.Span{}, units: map[string]string{}}
	c.env = []string{"OTEL_EXPORTER_OTLP_PROTOCOL=" + protocol, "OTEL_EXPORTER_OTLP_ENDPOINT="}
	if protocol != "grpc" {
		server := httptest.NewServer(c)
		t.Cleanup(server.Close)
		c.env[1] += server.URL
		return c
	}
	listener, server := listen(t), grpc.NewServer()
	collecttrace.RegisterTraceServiceServer(server, c)
	collectmetrics.RegisterMetricsServiceServer(server, metricsService{collector: c})
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	c.env[1] += "http://" + listener.Addr().String()
	return c
}

func listen(t *testing.T) net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

func (c *collector) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	spans, metrics := new(collecttrace.ExportTraceServiceRequest), new(collectmetrics.ExportMetricsServiceRequest)
	var answer proto.Message
	var err error
	switch {
	case r.URL.Path == "/v1/traces" && proto.Unmarshal(body, spans) == nil:
		answer, err = c.Export(r.Context(), spans)
	case r.URL.Path == "/v1/metrics" && proto.Unmarshal(body, metrics) == nil:
		answer, err = metricsService{collector: c}.Export(r.Context(), metrics)
	default:
		http.NotFound(w, r)
		return
	}
	if err != nil {
		w.Header().Set("Retry-After", "1")
		w.WriteHeader(http.StatusTooManyRequests)
		return
	}
	body, _ = proto.Marshal(answer)
	w.Header().Set("Content-Type", "application/x-protobuf")
	_, _ = w.Write(body)
}

// putOff returns a request for a pause, if the collector is busy.
func (c *collector) putOff(signal string) error {
	if !c.busy[signal] {
		return nil
	}
	delete(c.busy, signal)
	s, _ := status.New(codes.ResourceExhausted, "busy").WithDetails(&errdetails.RetryInfo{RetryDelay: durationpb.New(time.Second)})
	return s.Err()
}

func (c *collector) Export(_ context.Context, r *collecttrace.ExportTraceServiceRequest) (*collecttrace.ExportTraceServiceResponse, error) {
	time.Sleep(5 * time.Millisecond)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.requests++
	if err := c.putOff("spans"); err != nil {
		return nil, err
	}
	for _, resource := range r.ResourceSpans {
		c.service = valueOf(resource.Resource.Attributes, "service.name").GetStringValue()
		for _, scope := range resource.ScopeSpans {
			for _, span := range scope.Spans {
				c.spans[span.Name] = append(c.spans[span.Name], span)
			}
		}
	}
	return &collecttrace.ExportTraceServiceResponse{PartialSuccess: c.remark}, nil
}

type metricsService struct {
	collectmetrics.UnimplementedMetricsServiceServer
	collector *collector
}

func (m metricsService) Export(_ context.Context, r *collectmetrics.ExportMetricsServiceRequest) (*collectmetrics.ExportMetricsServiceResponse, error) {
	c := m.collector
	c.mu.Lock()
	defer c.mu.Unlock()
	c.requests++
	if err := c.putOff("metrics"); err != nil {
		return nil, err
	}
	for _, resource := range r.ResourceMetrics {
		for _, scope := range resource.ScopeMetrics {
			for _, metric := range scope.Metrics {
				c.units[metric.Name] = metric.Unit
			}
		}
	}
	return new(collectmetrics.ExportMetricsServiceResponse), nil
}

// finish keeps the collector from changing, so that a test can look at it.
func (c *collector) finish(t *testing.T) {
	c.mu.Lock()
	t.Cleanup(c.mu.Unlock)
}

// only returns the one span of a name.
func (c *collector) only(t *testing.T, name string) *tracepb.Span {
	t.Helper()
	if len(c.spans[name]) != 1 {
		t.Fatalf("%d spans are named %s", len(c.spans[name]), name)
	}
	return c.spans[name][0]
}

// names returns those of all spans, attributes and metrics, but for commands' spans.
func (c *collector) names() map[string]bool {
	names := map[string]bool{}
	for name, spans := range c.spans {
		if !strings.Contains(name, " ") {
			names[name] = true
		}
		for _, attribute := range spans[0].Attributes {
			names[attribute.Key] = true
		}
	}
	for name := range c.units {
		names[name] = true
	}
	return names
}

func valueOf(attributes []*commonpb.KeyValue, key string) *commonpb.AnyValue {
	for _, a := range attributes {
		if a.Key == key {
			return a.Value
		}
	}
	return nil
}
