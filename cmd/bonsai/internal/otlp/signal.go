package otlp

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetricgrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetrichttp"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracegrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/trace"
)

// defaultPatience replaces the standard 10 s, for which tasks might be held up.
const defaultPatience = 3 * time.Second

// A signal is what the environment says about traces or metrics, as far as the
// exporters do not read it for themselves.
type signal struct {
	enabled  bool
	grpc     bool
	patience time.Duration // for one batch, with its retries
}

// configure reads the settings of the signal "TRACES" or "METRICS". It may return an
// error beside a signal that is enabled, if it can do only part of what they ask.
func configure(name string) (signal, error) {
	wanted, unsupported := wantsOTLP("OTEL_" + name + "_EXPORTER")
	setting := func(key string) (variable, value string) {
		variable = "OTEL_EXPORTER_OTLP_" + name + "_" + key
		if env(variable) == "" {
			variable = "OTEL_EXPORTER_OTLP_" + key
		}
		return variable, env(variable)
	}
	endpointVariable, endpoint := setting("ENDPOINT")
	if endpoint == "" || !wanted {
		return signal{}, unsupported
	}
	s := signal{enabled: true, patience: defaultPatience}
	switch variable, protocol := setting("PROTOCOL"); strings.ToLower(protocol) {
	case "", "http/protobuf", "http/json":
	case "grpc":
		s.grpc = true
	default:
		return signal{}, fmt.Errorf("%s is %q; it must be grpc, http/protobuf or http/json", variable, protocol)
	}
	// Given an address that they cannot parse, the exporters would send to localhost.
	if u, err := url.Parse(endpoint); err != nil || !s.canReach(u) {
		return signal{}, fmt.Errorf("%s must be a URL that starts with http:// or https://", endpointVariable)
	}
	_, timeout := setting("TIMEOUT")
	if ms, err := strconv.Atoi(timeout); err == nil && ms > 0 {
		s.patience = time.Duration(ms) * time.Millisecond
	}
	return s, unsupported
}

// wantsOTLP reads a variable that lists exporters. The error names one that is not built in.
func wantsOTLP(variable string) (wanted bool, err error) {
	for name := range strings.SplitSeq(cmp.Or(env(variable), "otlp"), ",") {
		switch name = strings.TrimSpace(name); strings.ToLower(name) {
		case "otlp":
			wanted = true
		case "none":
			return false, nil
		case "":
		default:
			err = fmt.Errorf("%s names %q; the program has only otlp and none", variable, name)
		}
	}
	return wanted, err
}

func (s signal) canReach(u *url.URL) bool {
	return u.Host != "" && (u.Scheme == "http" || u.Scheme == "https") || s.grpc && u.Scheme == "unix"
}

// retry has the fields of every exporter's RetryConfig.
type retry struct {
	Enabled                                      bool
	InitialInterval, MaxInterval, MaxElapsedTime time.Duration
}

// retry gives up well within the patience, so that the warning has the collector's
// error and not a timeout. By default the first retry would come after 5 s. It gives
// up at once if the collector asks for a longer pause, which the link then waits out.
func (s signal) retry() retry { return retry{true, s.patience / 30, s.patience / 6, s.patience / 2} }

func (s signal) spanExporter(ctx context.Context) (trace.SpanExporter, error) {
	if s.grpc {
		return otlptracegrpc.New(ctx, otlptracegrpc.WithRetry(otlptracegrpc.RetryConfig(s.retry())))
	}
	return otlptracehttp.New(ctx, otlptracehttp.WithRetry(otlptracehttp.RetryConfig(s.retry())))
}

func (s signal) metricExporter(ctx context.Context) (metric.Exporter, error) {
	if s.grpc {
		return otlpmetricgrpc.New(ctx, otlpmetricgrpc.WithRetry(otlpmetricgrpc.RetryConfig(s.retry())))
	}
	return otlpmetrichttp.New(ctx, otlpmetrichttp.WithRetry(otlpmetrichttp.RetryConfig(s.retry())))
}
