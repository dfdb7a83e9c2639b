package cholesky

import (
	"context"
	"errors"

	"go.opentelemetry.io/otel/trace"
	"gonum.org/v1/gonum/mat"

	"github.com/bonsai-sched/bonsai/adapters/ordering"
	"github.com/bonsai-sched/bonsai/adapters/solver"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

type (
	// PlanOptions say what factoring and solving may use.
	PlanOptions = solver.PlanOptions
	// A BudgetError says that the budget is too small, and gives the least that work.
	BudgetError = solver.BudgetError
	// A NotPositiveDefiniteError says that a matrix is not positive definite. If that
	// is because it is singular, the error is a [*solver.SingularError] too.
	NotPositiveDefiniteError = solver.NotPositiveDefiniteError
)

// Check reports why a matrix cannot be factored, as far as that shows without
// factoring it: it is rectangular, complex or only a pattern, holds NaN or an
// infinity, is unsymmetric (a [*sparse.UnsymmetricError]), or has a diagonal entry
// that is not positive (a [*NotPositiveDefiniteError]). [Plan.Factor] calls it;
// calling it first saves analysing in vain.
func Check(a *sparse.Matrix) error {
	_, err := solver.Check(a, solver.Cholesky)
	return convert(err)
}

// convert makes a singular matrix one that is not positive definite.
func convert(err error) error {
	if e, ok := errors.AsType[*solver.SingularError](err); ok {
		return singularError{e}
	}
	return err
}

type singularError struct{ *solver.SingularError }

func (e singularError) Unwrap() []error {
	return []error{e.SingularError, &NotPositiveDefiniteError{Row: e.Row}}
}

// Options say how to analyse. The zero value is ready to use.
type Options struct {
	// Ordering chooses the order of elimination; ordering.Auto if empty.
	Ordering ordering.Method
	// Permutation, if not nil, gives the order instead: element k is the row that
	// is eliminated k-th. The order used may differ, but has the same fill.
	Permutation []int32
	// Workers is the most goroutines that order at once; GOMAXPROCS if 0.
	Workers int
	// TracerProvider receives the analysis's span; the global provider if nil.
	TracerProvider trace.TracerProvider
}

// An Analysis is what factoring needs to know of a pattern. It never changes,
// and is safe for concurrent use.
type Analysis struct{ analysis *solver.Analysis }

// Analyse orders a square matrix and builds its tree of fronts. It looks only at
// the pattern of A + Aᵀ, so it takes matrices that cannot be factored too.
func Analyse(ctx context.Context, a *sparse.Matrix, opts Options) (*Analysis, error) {
	an, err := solver.Analyse(ctx, a, solver.Options{
		Method: solver.Cholesky, Ordering: opts.Ordering, Permutation: opts.Permutation,
		Workers: opts.Workers, TracerProvider: opts.TracerProvider,
	})
	if err != nil {
		return nil, err
	}
	return &Analysis{an}, nil
}

// Rows returns the size of the matrix.
func (an *Analysis) Rows() int { return an.analysis.Rows() }

// FactorNonzeros returns the number of nonzeros in L with its diagonal, not
// counting the zeros that merging fronts adds.
func (an *Analysis) FactorNonzeros() int64 { return an.analysis.FactorNonzeros() }

// FactorBytes returns the size of L as it is kept in memory.
func (an *Analysis) FactorBytes() int64 { return an.analysis.FactorBytes() }

// Tree returns the fronts as the tasks of a factorization in memory, with an
// estimate of their seconds as their work.
func (an *Analysis) Tree() *planner.Tree { return an.analysis.Tree() }

// MinMemory returns the least budgets that [Analysis.Plan] accepts, without a
// SpillDir and with one. It ignores the options Memory, Heuristic and SpillDir.
func (an *Analysis) MinMemory(opts PlanOptions) (inMemory, withSpill int64) {
	return an.analysis.MinMemory(opts)
}

// Plan schedules the fronts. If the budget is too small, the error is a
// [*BudgetError].
func (an *Analysis) Plan(opts PlanOptions) (*Plan, error) {
	p, err := an.analysis.Plan(opts)
	if err != nil {
		return nil, err
	}
	return &Plan{p}, nil
}

// A Plan says how to factor the matrices of one pattern. It never changes, and
// is safe for concurrent use; each factorization takes its own memory.
type Plan struct{ plan *solver.Plan }

// Schedule returns the plan of the fronts. Its peak counts only their bytes.
func (p *Plan) Schedule() *planner.Plan { return p.plan.Schedule() }

// Peak returns the predicted peak of all that the budget covers.
func (p *Plan) Peak() int64 { return p.plan.Peak() }

// DiskBytes returns the size of the factor in the spill folder, or 0 if it stays
// in memory.
func (p *Plan) DiskBytes() int64 { return p.plan.DiskBytes() }

// Factor factors a matrix that has the analysed pattern, as [solver.Plan.Factor]
// does. It fails as [Check] does, with a [*NotPositiveDefiniteError], or as
// [runtime.Run] does. If the run began, a failure also returns a Factor that is
// closed already, for its Result.
func (p *Plan) Factor(ctx context.Context, a *sparse.Matrix, options ...runtime.Option) (*Factor, error) {
	f, err := p.plan.Factor(ctx, a, options...)
	if f == nil {
		return nil, convert(err)
	}
	return &Factor{f}, convert(err)
}

// A Factor is L, where P·A·Pᵀ = L·Lᵀ. It lives outside the Go heap, so it must be
// closed. It is safe for concurrent solves.
type Factor struct{ factor *solver.Factor }

// SolveTo solves A·X = B, as [solver.Factor.SolveTo] does, and puts X in dst. An empty
// dst is resized; dst may be b. It returns the largest backward error of any column.
func (f *Factor) SolveTo(ctx context.Context, dst *mat.Dense, b mat.Matrix) (backwardError float64, err error) {
	return f.factor.SolveTo(ctx, dst, b)
}

// SolveVecTo is [Factor.SolveTo] for one right-hand side.
func (f *Factor) SolveVecTo(ctx context.Context, dst *mat.VecDense, b mat.Vector) (backwardError float64, err error) {
	return f.factor.SolveVecTo(ctx, dst, b)
}

// LogDet returns the natural logarithm of the matrix's determinant.
func (f *Factor) LogDet() float64 {
	log, _ := f.factor.LogDet()
	return log
}

// Result returns the figures of the run that made the factor. They stay valid
// after Close. The caller must not close the result.
func (f *Factor) Result() *runtime.Result { return f.factor.Result() }

// Close frees the factor's memory and disk space. It must not be called during
// a solve. Closing twice does nothing.
func (f *Factor) Close() error { return f.factor.Close() }
