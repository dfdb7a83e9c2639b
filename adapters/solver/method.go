package solver

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

// A Method names a factorization.
type Method string

const (
	// Auto is LU for an unsymmetric matrix and LDLT for a symmetric one. If that is
	// positive definite, no pivot is moved and the result is its Cholesky factor.
	Auto Method = "auto"
	// Cholesky is for symmetric positive definite matrices. It is the quickest, and
	// its memory is known exactly beforehand.
	Cholesky Method = "cholesky"
	// LDLT is for any symmetric matrix, with 1×1 and 2×2 threshold pivots.
	LDLT Method = "ldlt"
	// LU is for any matrix, with threshold partial pivoting.
	LU Method = "lu"
)

var methods = [...]Method{front.Cholesky: Cholesky, front.LDLT: LDLT, front.LU: LU}

// ParseMethod returns the method with the given name, in any letter case. The
// empty name means [Auto].
func ParseMethod(name string) (Method, error) {
	switch m := Method(strings.ToLower(name)); m {
	case "":
		return Auto, nil
	case Auto, Cholesky, LDLT, LU:
		return m, nil
	}
	return "", fmt.Errorf("unknown method %q: choose cholesky, ldlt, lu or auto", name)
}

// Check returns the method that would factor a matrix, which is m unless that is
// [Auto], or why the matrix cannot be factored, as far as that shows at once: it is
// rectangular, complex or only a pattern, or holds NaN or an infinity; it is
// unsymmetric under Cholesky or LDLT (a [*sparse.UnsymmetricError]); or under
// Cholesky a diagonal entry is not positive (a [*NotPositiveDefiniteError], or a
// [*SingularError] if its whole row is zero).
//
// [Plan.Factor] calls it; calling it first saves analysing in vain.
func Check(a *sparse.Matrix, m Method) (Method, error) {
	m, err := ParseMethod(string(m))
	if err == nil {
		err = checkValues(a)
	}
	if err != nil {
		return "", err
	}
	if m == LU {
		return LU, nil
	}
	_, err = a.Lower()
	switch _, unsymmetric := errors.AsType[*sparse.UnsymmetricError](err); {
	case unsymmetric && m == Auto:
		return LU, nil
	case err != nil:
		return "", err
	case m != Cholesky:
		return LDLT, nil
	}
	return Cholesky, checkDiagonal(a)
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

func checkValues(a *sparse.Matrix) error {
	if err := checkSquare(a); err != nil {
		return err
	}
	switch a.Shape().Field {
	case sparse.Pattern:
		return errors.New("the matrix is pattern-only: it has no values to factor")
	case sparse.Complex:
		return errors.New("the matrix is complex, and only real matrices can be factored")
	}
	start, rows, values := a.Columns()
	for j := range len(start) - 1 {
		for k := start[j]; k < start[j+1]; k++ {
			if !finite(values[k]) {
				return fmt.Errorf("the matrix holds %v in row %d, column %d", values[k], rows[k]+1, j+1)
			}
		}
	}
	return nil
}

// checkDiagonal reports the first diagonal entry that is not positive.
func checkDiagonal(a *sparse.Matrix) error {
	for row := range a.Shape().Rows {
		if a.At(row, row) > 0 {
			continue
		}
		empty := true
		a.DoNonZero(func(i, _ int, _ float64) { empty = empty && i != row })
		if empty {
			return &SingularError{Row: row}
		}
		return &NotPositiveDefiniteError{Row: row}
	}
	return nil
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
