package solver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"github.com/bonsai-sched/bonsai/adapters/internal/matching"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/factors"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/runtime"
)

// suspect is the size of pivot, in the scaled matrix, that rounding might have made
// out of zero. Smaller ones call for a test of whether the matrix is singular.
const suspect = 1e-7

// A Factor is a factored matrix. It lives outside the Go heap, so it must be closed.
// It is safe for concurrent solves.
type Factor struct {
	plan    *Plan
	matrix  *sparse.Matrix
	scaling scaling // of the matrix that was factored; none under Cholesky
	factors *factors.Factors
	summary factors.Summary
	size    footprint // with the true sizes
	lanes   int       // the most right-hand sides that are solved together
	closed  bool

	norms [2]atomic.Uint64 // the bits of ‖A‖∞ and ‖Aᵀ‖∞, once they are known

	mu        sync.Mutex
	condition Condition // as far as it has been estimated
}

// Factor factors a matrix that has the analysed pattern. It fails as [Check] does,
// with a [*SingularError], a [*NotPositiveDefiniteError] or [ErrUnstable], with a [*BudgetError] if
// delayed pivots outgrow the budget, or as [runtime.Run] does. If the run began, a
// failure also returns a Factor that is closed already, for its Result.
//
// If delayed pivots make a factor that was planned in memory too large for it, factoring
// starts again: with the factor on disk if there is a SpillDir, and else, if little was
// lacking, one front at a time. The Result then has another plan than [Plan.Schedule].
//
// The options go to [runtime.Run]. To factor again and again, pass the same
// [runtime.WithArena] each time, as [PlanOptions.KeptArena] announces, and close
// each Factor before making the next.
//
// Two things take memory outside the budget, before the run. A symmetric matrix that
// stores both triangles is copied to check its symmetry; [sparse.Matrix.Lower] gives
// one that is not. And values far from the analysed ones are scaled afresh, in less
// memory than the analysis took.
//
// Solving refines against a, so its values must not change while the Factor is
// in use.
func (p *Plan) Factor(ctx context.Context, a *sparse.Matrix, options ...runtime.Option) (*Factor, error) {
	_, err := Check(a, p.analysis.Method())
	if err == nil {
		err = p.analysis.checkPattern(a)
	}
	if err != nil {
		return nil, err
	}
	f, err := p.factor(ctx, a, options)
	if short, ok := errors.AsType[*BudgetError](err); ok {
		if leaner := p.leaner(short); leaner != nil {
			f, err = leaner.factor(ctx, a, options)
		}
	}
	if bad, ok := errors.AsType[*factors.PivotError](err); ok {
		err = p.diagnose(ctx, a, bad, options) // it is the matrix's fault, whichever task gave it
	} else if errors.Is(err, front.ErrOverflow) {
		err = fmt.Errorf("%w: its entries overflow", ErrUnstable)
	}
	return f, err
}

func (p *Plan) factor(ctx context.Context, a *sparse.Matrix, options []runtime.Option) (_ *Factor, err error) {
	an := p.analysis
	f := &Factor{plan: p, matrix: a, size: p.size}
	job := factors.Job{Layout: an.layout(p.onDisk), Plan: p.schedule, Dir: p.opts.SpillDir, Solvers: an.solvers(p.opts.Workers)}
	assembled := a
	if an.expanded {
		if assembled, err = matching.Full(a); err != nil {
			return nil, err
		}
	}
	if _, _, job.Values = assembled.Columns(); an.kind != front.Cholesky {
		if f.scaling, err = an.scaling.suited(ctx, assembled, an.kind == front.LDLT); err != nil {
			return nil, err
		}
		job.Exponents = f.scaling.entries(assembled)
	}
	if p.onDisk || p.opts.SpillDir != "" && an.kind != front.Cholesky {
		options = append([]runtime.Option{runtime.WithSpillDir(p.opts.SpillDir)}, options...)
	}
	if f.factors, f.summary, err = factors.Compute(ctx, job, options...); f.factors == nil {
		return nil, err
	}
	if err == nil {
		err = f.accept(ctx)
	}
	if short, ok := errors.AsType[*runtime.ShortfallError](err); ok {
		err = p.refuseDelayed(p.size.process(short.Suggested), float64(short.Suggested)/float64(p.schedule.Peak()))
	}
	if err != nil {
		err = errors.Join(err, f.Close())
	}
	return f, err
}

// accept makes sure that a finished factor leaves room to solve, and is not singular.
func (f *Factor) accept(ctx context.Context) error {
	opts, peak := f.plan.opts, f.Result().Peak()
	f.size.kept, f.size.workLen = f.summary.Kept, f.factors.WorkLen
	f.lanes = min(f.plan.lanes, f.size.widen(peak, opts.Memory))
	f.size.lanes = min(f.lanes, f.size.lanes)
	if opts.Memory > 0 && f.Peak() > opts.Memory {
		return f.plan.refuseDelayed(f.Peak(), float64(peak)/float64(f.plan.schedule.Peak()))
	}
	if f.summary.Least >= suspect {
		return nil
	}
	_, err := f.estimate(ctx, false)
	return err
}

// refuseDelayed returns the error for a run that needs at least so many bytes, and
// whose fronts are so many times their planned size.
func (p *Plan) refuseDelayed(needed int64, growth float64) error {
	e := &BudgetError{Budget: p.opts.Memory, Delayed: true}
	room := replanningBytes(p.analysis.tree.Len(), noBudget)
	grown := func(least int64) int64 {
		return p.size.fixed + room + int64(max(growth, 1)*float64(least-p.size.fixed))
	}
	needed += room
	inMemory, withSpill := p.analysis.MinMemory(p.opts)
	e.InMemory, e.WithSpill = max(needed, grown(inMemory)), grown(withSpill)
	if p.onDisk {
		e.WithSpill = max(e.WithSpill, needed)
	}
	e.WithSpill = min(e.WithSpill, e.InMemory)
	return e
}

// diagnose says why Cholesky failed. A pivot near zero may come of a singular matrix
// or of an indefinite one, and only pivoting can tell which.
func (p *Plan) diagnose(ctx context.Context, a *sparse.Matrix, bad *factors.PivotError, options []runtime.Option) error {
	const nearZero = 1e-4
	size := math.Abs(bad.Value) / a.At(bad.Row, bad.Row)
	if size <= nearZero {
		err := p.tryPivoting(ctx, a, options)
		_, singular := errors.AsType[*SingularError](err)
		switch {
		case singular || err != nil && ctx.Err() != nil:
			return err
		case err != nil && size <= float64(p.analysis.Rows())*epsilon: // no room to find out
			return &SingularError{Row: bad.Row}
		}
	}
	return &NotPositiveDefiniteError{Row: bad.Row}
}

// tryPivoting factors a matrix by LDLᵀ, on the fronts and in the budget of a plan for
// Cholesky, for the error alone.
func (p *Plan) tryPivoting(ctx context.Context, a *sparse.Matrix, options []runtime.Option) error {
	an, opts := *p.analysis, p.opts
	an.kind, an.scaling, opts.Heuristic, opts.RightHandSides = front.LDLT, diagonalScaling(a), "", 1
	opts.Held += bytesPerTask * int64(an.tree.Len()) // the first plan and its run
	if err := an.finish(); err != nil {
		return err
	}
	plan, err := an.Plan(opts)
	if err != nil {
		return err
	}
	f, err := plan.Factor(ctx, a, options...)
	if err != nil {
		return err
	}
	return f.Close()
}

// Method returns the factorization that was computed. It is never Auto.
func (f *Factor) Method() Method {
	if an := f.plan.analysis; !an.auto || an.kind == front.LU || f.summary.Negative > 0 || f.summary.Moved {
		return an.Method()
	}
	return Cholesky
}

// LogDet returns the natural logarithm of the magnitude of the matrix's determinant,
// and its sign, 1 or −1.
func (f *Factor) LogDet() (log float64, sign int) {
	sign = 1 - 2*(f.summary.Negative%2)
	if f.summary.Odd != f.plan.analysis.oddMatching {
		sign = -sign
	}
	return f.summary.LogDet - f.scaling.logDet(), sign
}

// Inertia returns the numbers of positive and of negative eigenvalues. LU does not
// find them, and reports false.
func (f *Factor) Inertia() (positive, negative int, ok bool) {
	if f.plan.analysis.kind == front.LU {
		return 0, 0, false
	}
	return f.plan.analysis.Rows() - f.summary.Negative, f.summary.Negative, true
}

// Delayed returns the number of times that a pivot was passed on to a parent front.
func (f *Factor) Delayed() int { return f.summary.Delayed }

// Bytes returns the size of the factor, wherever it is.
func (f *Factor) Bytes() int64 { return f.summary.Bytes }

// OnDisk reports whether the factor is in the spill folder.
func (f *Factor) OnDisk() bool { return f.plan.onDisk }

// Peak is [Plan.Peak] with the sizes that the run measured in place of the planned.
func (f *Factor) Peak() int64 { return f.size.process(f.Result().Peak()) }

// Result returns the figures of the run that made the factor. They stay valid
// after Close. The caller must not close the result.
func (f *Factor) Result() *runtime.Result { return f.factors.Result }

// Close frees the factor's memory and disk space. It must not be called during
// a solve. Closing twice does nothing.
func (f *Factor) Close() error {
	f.closed = true
	return f.factors.Close()
}
