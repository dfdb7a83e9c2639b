package cholesky

import "github.com/bonsai-sched/bonsai/adapters/solver"

// The types of package solver.
type (
	Options                  = solver.Options
	Analysis                 = solver.Analysis
	PlanOptions              = solver.PlanOptions
	Plan                     = solver.Plan
	Factor                   = solver.Factor
	NotPositiveDefiniteError = solver.NotPositiveDefiniteError
	BudgetError              = solver.BudgetError
)

// The functions of package solver.
var (
	Analyse = solver.Analyse
	Check   = solver.Check
)
