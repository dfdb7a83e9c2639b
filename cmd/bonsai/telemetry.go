package main

import (
	"context"

	"github.com/bonsai-sched/bonsai/cmd/bonsai/internal/otlp"
	"github.com/bonsai-sched/bonsai/internal/spans"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/spf13/cobra"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"
)

const tracerScope = "github.com/bonsai-sched/bonsai/cmd/bonsai"

// startTelemetry puts a command inside a span, and returns the function that ends
// the span and sends what is left. docs/telemetry.md lists the spans.
func startTelemetry(cmd *cobra.Command) (end func(status int, err error)) {
	if cmd.GroupID == "" { // help and completion must not wait for a collector
		return func(int, error) {}
	}
	export := otlp.Start(cmd.Context(), func(err error) { warn("%v", err) })
	ctx, span := otel.Tracer(tracerScope).Start(otlp.Parent(cmd.Context()), cmd.CommandPath())
	cmd.SetContext(ctx)
	return func(status int, err error) {
		span.SetAttributes(attribute.Int("process.exit.code", status))
		endSpan(span, status, err)
		export.Close()
	}
}

// tracePlanning makes a plan inside a span.
func tracePlanning(ctx context.Context, makePlan func() (*planner.Plan, error)) (*planner.Plan, error) {
	_, span := otel.Tracer(tracerScope).Start(ctx, "bonsai.plan")
	plan, err := makePlan()
	if err == nil {
		span.SetAttributes(spans.Plan(plan)...)
	}
	endSpan(span, statusOf(err), err)
	return plan, err
}

// endSpan ends a span. If there is an error, the exit status gives its type.
func endSpan(span trace.Span, status int, err error) {
	if err != nil {
		kinds := map[int]string{statusFailed: "_OTHER", statusUsage: "usage", statusBudget: "budget", statusInterrupted: "cancelled"}
		span.SetAttributes(attribute.String("error.type", kinds[status]))
		span.SetStatus(codes.Error, err.Error())
	}
	span.End()
}
