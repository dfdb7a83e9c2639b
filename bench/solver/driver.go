package main

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/bonsai-sched/bonsai/adapters/budget"
	"github.com/bonsai-sched/bonsai/adapters/solver"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/internal/procmem"
)

const manySides = 32

var methods = [...]solver.Method{definite: solver.Cholesky, indefinite: solver.LDLT, unsymmetric: solver.LU}

// classify factors a symmetric matrix to see whether it is positive definite.
func classify(ctx context.Context, a *sparse.Matrix) (kind, error) {
	if !a.Shape().Symmetric {
		return unsymmetric, nil
	}
	analysis, err := solver.Analyse(ctx, a, solver.Options{Method: solver.Cholesky})
	if err != nil {
		return 0, err
	}
	plan, err := analysis.Plan(solver.PlanOptions{})
	if err != nil {
		return 0, err
	}
	factor, err := plan.Factor(ctx, a)
	if errors.As(err, new(*solver.NotPositiveDefiniteError)) || errors.As(err, new(*solver.SingularError)) {
		return indefinite, nil
	} else if err != nil {
		return 0, err
	}
	return definite, factor.Close()
}

// drive is Bonsai's driver. It takes the same arguments as those in peers/, PROBLEM
// VARIANT [FOLDER], and does the same, by the steps of the command bonsai solve. The
// variant is "default", or a budget in bytes, under which it solves only once.
func drive(ctx context.Context, args []string) error {
	if len(args) < 2 {
		return errors.New("usage: solver drive PROBLEM VARIANT [FOLDER]")
	}
	bytes, _ := strconv.ParseInt(args[1], 10, 64) // 0 for the default
	process, err := budget.Open(budget.Options{Bytes: bytes})
	if err != nil {
		return err
	}
	defer process.Close()
	var opts solver.PlanOptions
	if len(args) > 2 {
		opts.SpillDir = args[2]
	}
	s, err := measure(ctx, process, args[0], opts, bytes == 0)
	if refusal, ok := errors.AsType[*budget.Error](err); ok {
		s.Refusal = refusal
	} else if s.Singular = errors.As(err, new(*solver.SingularError)); err != nil && !s.Singular {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(s)
}

func measure(ctx context.Context, process *budget.Process, path string, opts solver.PlanOptions, again bool) (s sample, err error) {
	a, k, err := readProblem(path)
	if err != nil {
		return s, err
	}
	b := sides(a.Shape().Rows, 1)

	start := time.Now()
	analysis, err := process.Analyse(ctx, a, solver.Options{Method: methods[k]})
	if err != nil {
		return s, err
	}
	plan, err := process.Plan(analysis, opts)
	if err != nil {
		return s, err
	}
	s.Analysis, s.Predicted = time.Since(start).Seconds(), float64(plan.Peak())

	start = time.Now()
	factor, err := plan.Factor(ctx, a)
	if err != nil {
		return s, err
	}
	defer func() { err = errors.Join(err, factor.Close()) }()
	s.Factor, s.Delayed = time.Since(start).Seconds(), factor.Delayed()
	_, s.Negative, _ = factor.Inertia()

	solve := func(b *mat.Dense) (seconds float64) {
		if start := time.Now(); err == nil {
			_, err = factor.SolveTo(ctx, b, b)
			seconds = time.Since(start).Seconds()
		}
		return seconds
	}
	s.Solve, s.Peak = solve(b), float64(procmem.Peak())
	if s.Error = backwardError(a, b); again {
		s.One, s.Many = solve(sides(analysis.Rows(), 1)), solve(sides(analysis.Rows(), manySides))
	}
	if err == nil {
		_, err = factor.Condition(ctx) // which may find that the matrix is singular
	}
	return s, err
}

// side returns entry k of the right-hand sides, column by column, as in peers/driver.h.
func side(k int) float64 { return float64(uint32(k)*uint32(k)*2654435761)/(1<<32) - 0.5 }

func sides(rows, columns int) *mat.Dense {
	b := mat.NewDense(rows, columns, nil)
	b.Apply(func(i, j int, _ float64) float64 { return side(j*rows + i) }, b)
	return b
}

// backwardError returns that of x as a solution for the first right-hand side. It does
// not take the solver's word for it.
func backwardError(a *sparse.Matrix, x *mat.Dense) float64 {
	rows, _ := a.Dims()
	residual, sums := sides(rows, 1), make([]float64, rows)
	given := mat.Norm(residual, math.Inf(1))
	a.DoNonZero(func(i, j int, v float64) {
		residual.Set(i, 0, residual.At(i, 0)-v*x.At(j, 0))
		sums[i] += math.Abs(v)
	})
	return mat.Norm(residual, math.Inf(1)) / (slices.Max(sums)*mat.Norm(x, math.Inf(1)) + given)
}
