package solver

import (
	"errors"
	"fmt"
	"math"

	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/planner"
)

// Check reports why a matrix cannot be factored, as far as that shows without
// factoring it: it is rectangular, complex or only a pattern, holds NaN or an
// infinity, is unsymmetric (a [*sparse.UnsymmetricError]), or has a diagonal entry
// that is not positive (a [*NotPositiveDefiniteError]). [Plan.Factor] calls it;
// calling it first saves analysing in vain.
func Check(a *sparse.Matrix) error {
	if err := checkSquare(a); err != nil {
		return err
	}
	switch a.Shape().Field {
	case sparse.Pattern:
		return errors.New("the matrix is pattern-only: it has no values to factor")
	case sparse.Complex:
		return errors.New("the matrix is complex, and only real matrices can be factored")
	}
	diagonal := checkValues(a)
	if _, ok := errors.AsType[*NotPositiveDefiniteError](diagonal); diagonal != nil && !ok {
		return diagonal
	}
	if _, err := a.Lower(); err != nil {
		return err
	}
	return diagonal
}

func checkSquare(a *sparse.Matrix) error {
	switch rows, cols := a.Dims(); {
	case rows != cols:
		return fmt.Errorf("the matrix is rectangular, with %d rows and %d columns: only a square one can be factored", rows, cols)
	case rows == 0:
		return errors.New("the matrix is empty")
	}
	return nil
}

// checkValues reports the first value that is not finite, or failing that the
// first diagonal entry that is not positive.
func checkValues(a *sparse.Matrix) (err error) {
	start, rows, values := a.Columns()
	for j := range len(start) - 1 {
		positive := false
		for k := start[j]; k < start[j+1]; k++ {
			if !finite(values[k]) {
				return fmt.Errorf("the matrix holds %v in row %d, column %d", values[k], rows[k]+1, j+1)
			}
			positive = positive || int(rows[k]) == j && values[k] > 0
		}
		if !positive && err == nil {
			err = &NotPositiveDefiniteError{Row: j}
		}
	}
	return err
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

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
}

func (e *BudgetError) Error() string {
	if e.Heuristic != "" {
		return fmt.Sprintf("heuristic %s needs %s, over the budget of %s; %s fits",
			e.Heuristic, units.ExactSize(e.Needed), units.Size(e.Budget), planner.Auto)
	}
	return fmt.Sprintf("a budget of %s is too small: factoring takes %s in memory, or %s if it may spill to disk",
		units.Size(e.Budget), units.ExactSize(e.InMemory), units.ExactSize(e.WithSpill))
}
