package analysis

import (
	"context"
	"errors"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/planner"
)

// Alternatives are other plans for a record's graph and workers.
type Alternatives struct {
	Curve   []planner.Point
	Choices []Choice
}

// A Choice is one heuristic's plan under the record's budget or, if it does not fit
// in that, under none.
type Choice struct {
	Heuristic  planner.Heuristic
	Peak       int64
	Makespan   float64
	OverBudget bool
	Spills     bool
}

// Explore plans a record's graph with each heuristic that can, and for that many budgets. It
// looks at ctx between heuristics.
func Explore(ctx context.Context, r *record.Record, heuristics []planner.Heuristic, budgets int) (a Alternatives, err error) {
	_, buffers := Spills(r)
	opts := planner.Options{Workers: r.Plan.Workers, Memory: r.Plan.Budget, Reserve: r.Plan.Reserve, Spill: buffers > 0, SpillRate: r.Plan.SpillRate}
	for _, opts.Heuristic = range heuristics {
		if err := ctx.Err(); err != nil {
			return a, err
		}
		if opts.Heuristic.NeedsTree() && !r.Tree.IsTree() {
			continue
		}
		choice := Choice{Heuristic: opts.Heuristic, Peak: r.Plan.Peak, Makespan: r.Plan.Makespan, Spills: opts.Spill}
		choice.OverBudget = opts.Memory > 0 && choice.Peak+opts.Reserve > opts.Memory
		if opts.Heuristic != r.Plan.Heuristic {
			if choice, err = choose(r.Tree, opts); err != nil {
				return a, err
			}
		}
		a.Choices = append(a.Choices, choice)
	}
	if budgets > 0 {
		a.Curve, err = planner.TradeOff(r.Tree, budgets, opts)
	}
	return a, err
}

func choose(g *planner.Graph, opts planner.Options) (Choice, error) {
	plan, err := planner.Schedule(g, opts)
	_, refused := errors.AsType[*planner.BudgetError](err)
	if refused {
		opts.Memory = 0
		plan, err = planner.Schedule(g, opts)
	}
	if err != nil {
		return Choice{}, err
	}
	return Choice{opts.Heuristic, plan.Peak(), plan.Makespan(), refused, plan.SpillBytes() > 0}, nil
}
