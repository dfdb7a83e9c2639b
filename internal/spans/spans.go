// Package spans holds the attributes that the spans of planning and of running share.
package spans

import (
	"go.opentelemetry.io/otel/attribute"

	"github.com/bonsai-sched/bonsai/planner"
)

// Plan describes a plan.
func Plan(plan *planner.Plan) []attribute.KeyValue {
	return []attribute.KeyValue{
		attribute.Int("bonsai.tasks", plan.Graph().Len()),
		attribute.Int("bonsai.workers", plan.Workers()),
		attribute.String("bonsai.heuristic", string(plan.Heuristic())),
		attribute.Int64("bonsai.budget_bytes", plan.Budget()),
		attribute.Int64("bonsai.reserve_bytes", plan.Reserve()),
		attribute.Float64("bonsai.predicted.makespan", plan.Makespan()),
		attribute.Int64("bonsai.predicted.peak_bytes", plan.Peak()),
	}
}
