package solver

import (
	"errors"
	"fmt"

	"github.com/bonsai-sched/bonsai/adapters/internal/matching"
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/planner"
)

// ErrUnstable says that entries grew so much in the elimination that the factor is of no use,
// although each pivot passed the threshold. That is rare, and depends on the ordering.
var ErrUnstable = errors.New("the factorization is unstable")

// A SingularError says that a matrix is singular, or so nearly that rounding hides
// the difference. Scaling rows or columns does not make it so.
type SingularError struct {
	Row int // one that is zero, or a combination of others
}

func (e *SingularError) Error() string {
	return fmt.Sprintf("the matrix is singular: row %d is zero or a combination of other rows", e.Row+1)
}

// fromMatching makes a pattern that allows no matching a singular matrix.
func fromMatching(err error) error {
	if e, ok := errors.AsType[*matching.SingularError](err); ok {
		return &SingularError{Row: e.Row}
	}
	return err
}

// A NotPositiveDefiniteError says that a matrix is not positive definite, or is
// too close to singular to be told from one that is not.
type NotPositiveDefiniteError struct {
	// Row is the first whose diagonal entry is not positive, or else the first in
	// the order of elimination whose pivot is not. It is numbered as in the matrix.
	Row int
}

func (e *NotPositiveDefiniteError) Error() string {
	return fmt.Sprintf("the matrix is not positive definite: the pivot in row %d is not positive", e.Row+1)
}

// A BudgetError says that [PlanOptions.Memory] is too small. Sizes are in bytes,
// and include [PlanOptions.Held].
type BudgetError struct {
	Budget    int64
	InMemory  int64 // the least budget that works with the factor in memory
	WithSpill int64 // the least that works with a SpillDir
	// Heuristic is set if the budget is enough for [planner.Auto] but not for the
	// heuristic that was asked for, which takes Needed.
	Heuristic planner.Heuristic
	Needed    int64
	// Delayed is set if the plan fitted, but delayed pivots outgrew the budget while
	// factoring. InMemory and WithSpill are then estimates from what was seen so far.
	Delayed bool
}

func (e *BudgetError) Error() string {
	if e.Delayed {
		return fmt.Sprintf("delayed pivots have outgrown the budget of %s: try %s in memory, or %s if factoring may spill to disk",
			units.Size(e.Budget), units.ExactSize(e.InMemory), units.ExactSize(e.WithSpill))
	}
	if e.Heuristic != "" {
		return fmt.Sprintf("heuristic %s needs %s, over the budget of %s; %s fits",
			e.Heuristic, units.ExactSize(e.Needed), units.Size(e.Budget), planner.Auto)
	}
	return fmt.Sprintf("a budget of %s is too small: factoring takes %s in memory, or %s if it may spill to disk",
		units.Size(e.Budget), units.ExactSize(e.InMemory), units.ExactSize(e.WithSpill))
}
