// Package solo runs a function as the only task of a run. That gives it workers to
// borrow, and scratch that comes in huge pages and goes back to the system at once.
package solo

import (
	"context"
	"errors"

	metricnoop "go.opentelemetry.io/otel/metric/noop"
	tracenoop "go.opentelemetry.io/otel/trace/noop"

	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// Run calls task with scratch of so many bytes, and returns its error as it is. The run
// is no part of the caller's telemetry.
func Run(ctx context.Context, workers int, scratch int64, task func(*runtime.Task) error) error {
	tree, err := planner.FromParents([]planner.Task{{Work: 1, Scratch: scratch}}, []int{planner.NoParent})
	if err != nil {
		return err
	}
	plan, err := planner.Schedule(tree, planner.Options{Workers: workers, Heuristic: planner.ParDeepestFirst})
	if err != nil {
		return err
	}
	var failure error
	result, err := runtime.Run(ctx, plan, func(_ context.Context, t *runtime.Task) error {
		failure = task(t)
		return nil
	}, runtime.WithTracerProvider(tracenoop.NewTracerProvider()), runtime.WithMeterProvider(metricnoop.NewMeterProvider()))
	if err = errors.Join(err, result.Close()); failure != nil {
		return failure
	}
	return err
}
