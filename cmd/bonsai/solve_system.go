package main

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/budget"
	"github.com/bonsai-sched/bonsai/adapters/matrixfile"
	"github.com/bonsai-sched/bonsai/adapters/solver"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/internal/textio"
	"gonum.org/v1/gonum/mat"
)

const (
	patternAdvice  = "\n'bonsai plan' still works on it, as it needs only the pattern."
	triangleAdvice = "it has entries in only one triangle. If that stands for a symmetric matrix, declare it so in the file: 'symmetric' in place of 'general'"
)

// A system is A x = b, and what has been found out about it.
type system struct {
	input
	a        *sparse.Matrix
	b        mat.Matrix
	method   solver.Method
	analysis *solver.Analysis

	solving       time.Duration
	backwardError float64
}

func (c *solveCommand) read(arg string) (*system, error) {
	a, err := readMatrix(arg)
	if err != nil {
		return nil, err
	}
	sys := &system{a: a, input: input{name: arg, seconds: true, matrix: &matrixSummary{Rows: a.Shape().Rows}}}
	if arg == "-" {
		sys.name = "standard input"
	}
	if err := c.chooseMethod(sys); err != nil {
		return nil, err
	}
	if rows := sys.matrix.Rows; c.rhs == "" {
		if err := c.process.Reserve(8 * int64(rows)); err != nil {
			return nil, err
		}
		sys.b = mat.NewDense(rows, 1, slices.Repeat([]float64{1}, rows))
		return sys, nil
	}
	r, err := textio.Open(c.rhs)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	sys.b, err = matrixfile.ReadSides(r, sys.matrix.Rows)
	return sys, err
}

// chooseMethod checks that the matrix suits --method, and keeps one triangle of it
// where that will do.
func (c *solveCommand) chooseMethod(sys *system) (err error) {
	if sys.method, err = solver.ParseMethod(c.factorization); err != nil {
		return err
	}
	if sys.method != solver.LU {
		lower, err := c.process.Lower(sys.a)
		if errors.As(err, new(*budget.Error)) {
			return err
		} else if err == nil { // Check names any other fault
			sys.a = lower
		}
	}
	if c.factorization == "" && sys.a.Shape().Symmetric {
		sys.method = solver.Cholesky
	}
	if _, err := solver.Check(sys.a, sys.method); err != nil {
		if refusal := sys.refuse(err); !errors.Is(err, refusal) {
			return refusal
		}
		if rows, cols := sys.a.Dims(); rows == cols && rows > 0 {
			err = fmt.Errorf("%w%s", err, patternAdvice)
		}
		return usageErrorf("%s: %w", sys.name, err)
	}
	if c.factorization != string(solver.LU) && !sys.a.Shape().Symmetric && sys.a.Triangular() {
		warn("%s is taken to be triangular: %s", sys.name, triangleAdvice)
	}
	return nil
}

// refuse says what can still be done with a matrix that the solver finds fault with.
// It returns any other error as it is.
func (sys *system) refuse(err error) error {
	status, advice := statusFailed, ""
	switch {
	case errors.As(err, new(*solver.SingularError)):
	case errors.Is(err, solver.ErrUnstable):
		advice = "\nAnother --ordering may avoid the growth."
	case errors.As(err, new(*solver.NotPositiveDefiniteError)):
		advice = "\n--method ldlt solves indefinite systems, and --method auto any." + patternAdvice
	case errors.As(err, new(*sparse.UnsymmetricError)):
		status, advice = statusUsage, "\n--method lu solves unsymmetric systems."
		if sys.a.Triangular() {
			advice += " But " + triangleAdvice + "."
		}
		advice += patternAdvice
	default:
		return err
	}
	return withStatus(status, fmt.Errorf("%s: %w%s", sys.name, err, advice))
}

// blockWidth returns the number of right-hand sides that are held densely at a time.
func (sys *system) blockWidth() int {
	const narrow, wide = 8, 32 // what the solver takes at once, at least and at most
	rows, sides := sys.b.Dims()
	switch _, dense := sys.b.(*mat.Dense); {
	case dense:
		return sides
	case 8*wide*int64(rows) > sys.analysis.FactorBytes()/8:
		return min(sides, narrow)
	}
	return min(sides, wide)
}

// blockBytes returns what solutions allocates.
func (sys *system) blockBytes() int64 {
	if _, dense := sys.b.(*mat.Dense); dense {
		return 0
	}
	return 8 * int64(sys.matrix.Rows) * int64(sys.blockWidth())
}

// solutions yields the solutions in blocks of columns, each valid until the next, and
// ends after an error. It overwrites a dense b.
func (sys *system) solutions(ctx context.Context, factor *solver.Factor) iter.Seq2[mat.Matrix, error] {
	return func(yield func(mat.Matrix, error) bool) {
		rows, sides := sys.b.Dims()
		block, dense := sys.b.(*mat.Dense)
		room := make([]float64, sys.blockBytes()/8)
		for first, width := 0, sys.blockWidth(); first < sides; first += width {
			start := time.Now()
			if width = min(width, sides-first); !dense {
				block = mat.NewDense(rows, width, room[:rows*width])
				for k := range rows * width {
					room[k] = sys.b.At(k/width, first+k%width)
				}
			}
			backwardError, err := factor.SolveTo(ctx, block, block)
			sys.solving, sys.backwardError = sys.solving+time.Since(start), max(sys.backwardError, backwardError)
			if !yield(block, err) || err != nil {
				return
			}
		}
	}
}
