package main

import (
	"bytes"
	"context"
	"encoding/hex"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bonsai-sched/bonsai/internal/race"
	collecttrace "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	tracepb "go.opentelemetry.io/proto/otlp/trace/v1"
)

// withTelemetry returns a command whose only OpenTelemetry settings are env.
func withTelemetry(ctx context.Context, env []string, args ...string) (cmd *exec.Cmd, stderr *strings.Builder) {
	cmd, stderr = exec.CommandContext(ctx, "bonsai", args...), new(strings.Builder)
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "OTEL_") || strings.HasPrefix(v, "TRACE")
	}), env...)
	cmd.Stderr = stderr
	return cmd, stderr
}

// replayTasks replays a tree of n tasks flat out, and returns standard error.
func replayTasks(t *testing.T, n int, env []string, flags ...string) string {
	t.Helper()
	// Waiting on a dead collector for each batch would take much longer.
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	tree := bytes.NewBufferString("id,parent,work,scratch,output\n")
	for id := 1; id <= n; id++ {
		fmt.Fprintf(tree, "%d,%d,1,64,8\n", id, id/2)
	}
	cmd, stderr := withTelemetry(ctx, env, append([]string{"replay", "-", "--duration", "0", "--heuristic", "par-subtrees"}, flags...)...)
	cmd.Stdin = tree
	if err := cmd.Run(); err != nil {
		t.Fatalf("%v: %s", err, stderr)
	}
	return stderr.String()
}

func TestEverySpanReachesASlowCollector(t *testing.T) {
	tasks := 50_000
	if race.Enabled {
		tasks = 5000
	}
	for _, protocol := range []string{"http/protobuf", "grpc"} {
		t.Run(protocol, func(t *testing.T) {
			c := newCollector(t, protocol)
			stderr := replayTasks(t, tasks, c.env)
			c.finish(t)
			ids := map[int64]bool{}
			for _, span := range c.spans["bonsai.task"] {
				ids[valueOf(span.Attributes, "bonsai.task.id").GetIntValue()] = true
			}
			if len(ids) != tasks || c.service != "bonsai" || stderr != "" {
				t.Errorf("spans of %d of %d tasks arrived from %q, which said %q", len(ids), tasks, c.service, stderr)
			}
			if c.units["bonsai.memory.peak"] != "By" || c.units["bonsai.task.duration"] != "s" {
				t.Errorf("the metrics are %v", c.units)
			}
		})
	}
}

func TestACollectorThatAnswersIsNotTakenForDead(t *testing.T) {
	const tasks = 3000
	for name, trouble := range map[string]struct {
		remark  *collecttrace.ExportTracePartialSuccess
		busy    bool
		warning string
	}{
		"warns":   {remark: &collecttrace.ExportTracePartialSuccess{ErrorMessage: "old schema"}, warning: "took the telemetry, with a remark"},
		"rejects": {remark: &collecttrace.ExportTracePartialSuccess{RejectedSpans: 1}, warning: "telemetry may be lost"},
		"pauses":  {busy: true},
	} {
		for _, protocol := range []string{"http/protobuf", "grpc"} {
			t.Run(name+" "+protocol, func(t *testing.T) {
				t.Parallel()
				c := newCollector(t, protocol)
				c.mu.Lock()
				c.remark, c.busy = trouble.remark, map[string]bool{"spans": trouble.busy, "metrics": trouble.busy}
				c.mu.Unlock()
				// The exporters give up on a pause of more than half the timeout.
				stderr := replayTasks(t, tasks, append(c.env, "OTEL_EXPORTER_OTLP_TIMEOUT=1900"))
				c.finish(t)
				if got := len(c.spans["bonsai.task"]); got != tasks || len(c.units) == 0 {
					t.Errorf("%d spans of %d and %d metrics arrived", got, tasks, len(c.units))
				}
				if !strings.Contains(stderr, trouble.warning) || strings.Count(stderr, "\n") != min(len(trouble.warning), 1) {
					t.Errorf("the program said %q, want %q", stderr, trouble.warning)
				}
			})
		}
	}
}

func TestSolveJoinsItsCallersTraceWithDocumentedNames(t *testing.T) {
	const traceID, parentID = "0af7651916cd43dd8448eb211c80319c", "b7ad6b7169203331"
	c := newCollector(t, "http/protobuf")
	cmd, stderr := withTelemetry(t.Context(), append(c.env, "OTEL_SERVICE_NAME=bridge", "TRACEPARENT=00-"+traceID+"-"+parentID+"-01"), "solve", "grid:8x8")
	if err := cmd.Run(); err != nil {
		t.Fatalf("%v: %s", err, stderr)
	}
	c.finish(t)
	root := c.only(t, "bonsai solve")
	if hex.EncodeToString(root.TraceId) != traceID || hex.EncodeToString(root.ParentSpanId) != parentID || c.service != "bridge" {
		t.Errorf("service %q sent %v", c.service, root)
	}
	for _, name := range []string{"bonsai.analyse", "bonsai.plan", "bonsai.run"} {
		if !bytes.Equal(c.only(t, name).ParentSpanId, root.SpanId) {
			t.Errorf("%s is not a child of the command's span", name)
		}
	}
	manual, err := os.ReadFile("../../docs/telemetry.md")
	if err != nil {
		t.Fatal(err)
	}
	for name := range c.names() {
		if !bytes.Contains(manual, []byte("`"+name+"`")) {
			t.Errorf("docs/telemetry.md does not list %s", name)
		}
	}
}

func TestShortTasksAreCountedInsteadOfSent(t *testing.T) {
	c := newCollector(t, "http/protobuf")
	replayTasks(t, 100, c.env, "--min-span", "1h")
	c.finish(t)
	omitted := valueOf(c.only(t, "bonsai.run").Attributes, "bonsai.task_spans_omitted").GetIntValue()
	if sent := len(c.spans["bonsai.task"]); sent != 0 || omitted != 100 {
		t.Errorf("%d spans were sent and %d left out", sent, omitted)
	}
}

func TestRefusedPlanHasAnErrorStatus(t *testing.T) {
	c := newCollector(t, "http/protobuf")
	cmd, _ := withTelemetry(t.Context(), c.env, "plan", "grid:8x8", "--memory", "1")
	_ = cmd.Run()
	c.finish(t)
	for _, name := range []string{"bonsai.plan", "bonsai plan"} {
		span := c.only(t, name)
		if span.Status.GetCode() != tracepb.Status_STATUS_CODE_ERROR || valueOf(span.Attributes, "error.type").GetStringValue() != "budget" {
			t.Errorf("got %v", span)
		}
	}
}

func TestDisabledSDKSendsNothing(t *testing.T) {
	c := newCollector(t, "http/protobuf")
	stderr := replayTasks(t, 10, append(c.env, "OTEL_SDK_DISABLED=True"))
	if c.finish(t); c.requests > 0 || stderr != "" {
		t.Errorf("%d requests, and %q", c.requests, stderr)
	}
}

func TestDeadCollectorCostsOneWarning(t *testing.T) {
	overloaded := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusServiceUnavailable)
	}))
	t.Cleanup(overloaded.Close)
	hangsUp := listen(t)
	go func() {
		for conn, err := hangsUp.Accept(); err == nil; conn, err = hangsUp.Accept() {
			_ = conn.Close()
		}
	}()
	endpoints := map[string]string{"silent": "http://" + listen(t).Addr().String(), "hangs up": "http://" + hangsUp.Addr().String(), "overloaded": overloaded.URL}
	for name, endpoint := range endpoints {
		for _, protocol := range []string{"http/protobuf", "grpc"} {
			t.Run(name+" "+protocol, func(t *testing.T) {
				t.Parallel()
				stderr := replayTasks(t, 5000, []string{
					"OTEL_EXPORTER_OTLP_ENDPOINT=" + endpoint, "OTEL_EXPORTER_OTLP_PROTOCOL=" + protocol,
					"OTEL_EXPORTER_OTLP_TIMEOUT=500", "OTEL_BSP_MAX_EXPORT_BATCH_SIZE=10",
				})
				if !strings.HasPrefix(stderr, "bonsai: warning: telemetry") || strings.Count(stderr, "\n") != 1 {
					t.Errorf("want one warning, got %q", stderr)
				}
			})
		}
	}
}
