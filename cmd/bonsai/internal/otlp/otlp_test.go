package otlp

import (
	"context"
	"errors"
	"math"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"go.opentelemetry.io/otel/sdk/trace"
	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/durationpb"
)

func TestOnlyAUsableEndpointEnablesASignal(t *testing.T) {
	for _, c := range []struct {
		env  string
		want signal
		err  string
	}{
		{env: ""},
		{env: "PROTOCOL=grpc"},
		{env: "METRICS_ENDPOINT=http://a.invalid"},
		{env: "ENDPOINT=http://a.invalid", want: signal{true, false, defaultPatience}},
		{env: "TRACES_ENDPOINT=https://a.invalid PROTOCOL=http/json TRACES_PROTOCOL=grpc TIMEOUT=50", want: signal{true, true, 50 * time.Millisecond}},
		{env: "ENDPOINT=127.0.0.1:1", err: "OTEL_EXPORTER_OTLP_ENDPOINT must be a URL"},
		{env: "TRACES_ENDPOINT=a.invalid:1", err: "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT must be a URL"},
		{env: "ENDPOINT=http://a.invalid PROTOCOL=udp", err: `PROTOCOL is "udp"`},
	} {
		t.Run(c.env, func(t *testing.T) {
			for _, setting := range os.Environ() {
				if name, _, _ := strings.Cut(setting, "="); strings.HasPrefix(name, "OTEL_") {
					t.Setenv(name, "")
				}
			}
			for setting := range strings.FieldsSeq(c.env) {
				name, value, _ := strings.Cut(setting, "=")
				t.Setenv("OTEL_EXPORTER_OTLP_"+name, value)
			}
			got, err := configure("TRACES")
			if got != c.want || (err == nil) != (c.err == "") || err != nil && !strings.Contains(err.Error(), c.err) {
				t.Errorf("got %+v, %v", got, err)
			}
		})
	}
}

func TestOTLPIsSentOnlyIfItIsAmongTheExporters(t *testing.T) {
	t.Setenv("OTEL_EXPORTER_OTLP_ENDPOINT", "http://a.invalid")
	for list, want := range map[string]struct{ enabled, warned bool }{
		"": {true, false}, "otlp": {true, false}, " OTLP ": {true, false}, "none": {}, "NONE": {}, "None": {},
		"console": {false, true}, "zipkin,logging": {false, true}, "console, otlp": {true, true},
	} {
		for _, name := range []string{"TRACES", "METRICS"} {
			t.Setenv("OTEL_"+name+"_EXPORTER", list)
			if got, err := configure(name); got.enabled != want.enabled || (err != nil) != want.warned {
				t.Errorf("%s to %q: got %+v, %v", name, list, got, err)
			}
		}
	}
}

// A scripted exporter answers as its function says, given the time since the start.
type scripted struct {
	trace.SpanExporter
	began    time.Time
	answer   func(context.Context, time.Duration) error
	received atomic.Int32
}

func (s *scripted) ExportSpans(ctx context.Context, _ []trace.ReadOnlySpan) error {
	err := s.answer(ctx, time.Since(s.began))
	if err == nil {
		s.received.Add(1)
	}
	return err
}

func pauseFor(delay time.Duration) error {
	s, _ := status.New(codes.ResourceExhausted, "busy").WithDetails(&errdetails.RetryInfo{RetryDelay: durationpb.New(delay)})
	return s.Err()
}

func TestWhatTroubleAtTheCollectorCosts(t *testing.T) {
	const s = time.Second
	hang := errors.New("hangs")
	for name, c := range map[string]struct {
		trouble  error
		lasts    time.Duration
		waited   time.Duration
		received int32 // of 100 batches, one a second
	}{
		"dead":                 {hang, time.Hour, defaultPatience, 0},
		"restarting":           {hang, 3 * s, defaultPatience, 100 - 1},
		"away for a minute":    {hang, 60 * s, defaultPatience, 42},
		"one refusal":          {errors.New("400"), 1, 0, 99},
		"one pause":            {pauseFor(10 * s), 1, 10 * s, 100},
		"several pauses":       {pauseFor(2 * s), 7 * s, 8 * s, 100},
		"too long a pause":     {pauseFor(60 * s), 1, 0, 40},
		"pauses without end":   {pauseFor(2 * s), time.Hour, 14 * s, 0},
		"a pause for all time": {pauseFor(math.MaxInt64), 1, 0, 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			collector := &scripted{began: time.Now(), answer: func(ctx context.Context, at time.Duration) error {
				if at >= c.lasts {
					return nil
				}
				if errors.Is(c.trouble, hang) {
					<-ctx.Done()
				}
				return c.trouble
			}}
			var reported atomic.Bool
			l := spanLink{collector, &link{patience: defaultPatience, report: func(error) { reported.Store(true) }}}
			var waited time.Duration
			for range 100 {
				began := time.Now()
				_ = l.ExportSpans(t.Context(), nil)
				waited += time.Since(began)
				time.Sleep(s + 1)
			}
			time.Sleep(time.Minute) // for the last probe
			if got := collector.received.Load(); waited != c.waited || got != c.received || reported.Load() != (got < 100) {
				t.Errorf("%s: tasks waited %v, %d batches arrived, and reported is %t", name, waited, got, reported.Load())
			}
		})
	}
}

func TestTheExitWaitsOutAPauseButNotSilence(t *testing.T) {
	for pause, want := range map[time.Duration]time.Duration{0: defaultPatience, 8 * time.Second: 8 * time.Second, time.Hour: 0} {
		synctest.Test(t, func(t *testing.T) {
			e, began := &Export{warn: func(error) {}}, time.Now()
			l := e.newLink(signal{patience: defaultPatience})
			e.shutdowns = append(e.shutdowns, func(ctx context.Context) error {
				l.send(ctx, func(ctx context.Context) error {
					if pause == 0 {
						<-ctx.Done()
					} else if time.Since(began) < pause {
						return pauseFor(pause)
					}
					return ctx.Err()
				})
				return nil
			})
			if e.Close(); time.Since(began) != want {
				t.Errorf("with a pause of %v the exit took %v, want %v", pause, time.Since(began), want)
			}
		})
	}
}
