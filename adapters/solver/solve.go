package solver

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/factors"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
)

const (
	// A solution is refined until its backward error is this small, about the rounding
	// of the residual itself, or a step no longer halves the error.
	goodEnough     = 0x1p-48
	maxRefinements = 10
	// A solution whose backward error stays above this is none.
	useless = 1e-6
)

// SolveTo solves A·X = B, and puts X in dst. An empty dst is resized; dst may be b.
// It returns the largest backward error of any column, ‖A·x − b‖∞ ÷ (‖A‖∞·‖x‖∞ + ‖b‖∞),
// and refines the columns for which that is more than rounding.
//
// It runs on the plan's workers, and takes up to 32 columns at a time. No column's
// solution depends on the others. After an error, dst may hold some of the columns.
// A huge solution may lead to a [*SingularError] that no pivot gave reason for, and one
// that refinement cannot mend to [ErrUnstable].
func (f *Factor) SolveTo(ctx context.Context, dst *mat.Dense, b mat.Matrix) (backwardError float64, err error) {
	return f.solve(ctx, 0, dst, b)
}

// SolveTransTo is [Factor.SolveTo] for Aᵀ·X = B.
func (f *Factor) SolveTransTo(ctx context.Context, dst *mat.Dense, b mat.Matrix) (backwardError float64, err error) {
	return f.solve(ctx, 1, dst, b)
}

// SolveVecTo is [Factor.SolveTo] for one right-hand side.
func (f *Factor) SolveVecTo(ctx context.Context, dst *mat.VecDense, b mat.Vector) (backwardError float64, err error) {
	return f.solve(ctx, 0, f.asColumn(dst), b)
}

// SolveVecTransTo is [Factor.SolveTransTo] for one right-hand side.
func (f *Factor) SolveVecTransTo(ctx context.Context, dst *mat.VecDense, b mat.Vector) (backwardError float64, err error) {
	return f.solve(ctx, 1, f.asColumn(dst), b)
}

// asColumn returns a view of v, which it resizes if that is empty.
func (f *Factor) asColumn(v *mat.VecDense) *mat.Dense {
	if v.IsEmpty() {
		v.ReuseAsVec(f.plan.analysis.Rows())
	}
	raw, column := v.RawVector(), new(mat.Dense)
	general := column.RawMatrix()
	general.Rows, general.Cols, general.Stride, general.Data = raw.N, 1, raw.Inc, raw.Data
	column.SetRawMatrix(general)
	return column
}

// solve solves with A if side is 0, and with Aᵀ if it is 1.
func (f *Factor) solve(ctx context.Context, side int, dst *mat.Dense, b mat.Matrix) (backwardError float64, err error) {
	rows, sides := b.Dims()
	switch dstRows, dstCols := dst.Dims(); {
	case rows != f.plan.analysis.Rows() || sides == 0:
		return 0, fmt.Errorf("the right-hand side is %d×%d, but the matrix has %d rows", rows, sides, f.plan.analysis.Rows())
	case dst.IsEmpty():
		dst.ReuseAs(rows, sides)
	case dstRows != rows || dstCols != sides:
		return 0, fmt.Errorf("the destination is %d×%d, but the solution is %d×%d", dstRows, dstCols, rows, sides)
	}
	if v, ok := b.(*mat.VecDense); ok {
		b = f.asColumn(v)
	}
	lanes := min(f.lanes, lanesFor(sides))
	r := &refinement{side: side, b: b, dst: dst}
	err = f.withSession(ctx, lanes, 2*rows*lanes, func(s *session, vectors []float64) error {
		r.session, r.norm = s, s.norm(side, vectors[:rows])
		for r.first = 0; r.first < sides; r.first += lanes {
			r.columns = min(sides-r.first, lanes)
			r.lanes = lanesFor(r.columns)
			r.residual, r.solution = vectors[:rows*r.lanes], vectors[rows*lanes:][:rows*r.lanes]
			worst, err := r.run()
			if err != nil {
				return err
			}
			backwardError = max(backwardError, worst)
		}
		return nil
	})
	if err == nil {
		err = f.checkGrowth(ctx, r.growth)
	}
	if err == nil && backwardError > useless {
		err = fmt.Errorf("%w: the backward error is %.1e even after refinement", ErrUnstable, backwardError)
	}
	if err != nil {
		return 0, err
	}
	return backwardError, nil
}

// A refinement solves for a block of b's columns at a time.
type refinement struct {
	*session
	side   int
	b      mat.Matrix
	dst    *mat.Dense
	norm   float64
	growth float64 // the greatest ‖A‖·‖x‖ ÷ ‖b‖ so far

	first, columns     int       // of b
	lanes              int       // at least as many as columns
	residual, solution []float64 // by rows
}

// run solves for a block, and returns its largest backward error.
func (r *refinement) run() (float64, error) {
	sides, _, err := r.inParts(r.loadSides)
	if err == nil && slices.ContainsFunc(sides[:], func(v float64) bool { return !finite(v) }) {
		err = r.findNotFinite()
	}
	var errs [maxLanes]float64
	var done [maxLanes]bool
	for step := 0; err == nil && step <= maxRefinements && slices.Contains(done[:r.columns], false); step++ {
		r.drop(done)
		sys := factors.System{Add: step > 0, Lanes: r.lanes, B: r.residual, X: r.solution}
		if err := r.substitute(sys, r.side, r.scaling); err != nil {
			return 0, err
		}
		var residuals, solutions magnitudes
		residuals, solutions, err = r.inParts(r.findResiduals)
		for lane, last := range errs[:r.columns] {
			if !finite(residuals[lane]) || !finite(solutions[lane]) {
				return 0, fmt.Errorf("the solution for column %d overflows", r.first+lane+1)
			}
			errs[lane] = residuals[lane] / max(r.norm*solutions[lane]+sides[lane], math.SmallestNonzeroFloat64)
			r.growth = max(r.growth, r.norm*solutions[lane]/max(sides[lane], math.SmallestNonzeroFloat64))
			done[lane] = errs[lane] <= goodEnough && (step > 0 || !r.isMixed(lane, solutions[lane])) || step > 0 && errs[lane] > last/2
		}
	}
	if err != nil {
		return 0, err
	}
	return slices.Max(errs[:]), r.share(r.store)
}

// isMixed reports whether rounding may have swamped some unknowns of a solution, unseen by
// the backward error. A 2×2 pivot mixes two of the scaled unknowns, so each has the error of
// the largest, which undoing the scaling can make far more than that of the solution's norm.
func (r *refinement) isMixed(lane int, norm float64) bool {
	const harmless = 12 // octaves
	if r.plan.analysis.kind != front.LDLT || !r.summary.Moved {
		return false
	}
	largest, most := math.MinInt16, math.MinInt16
	for i, e := range r.scaling[1] {
		largest, most = max(largest, exponent(r.solution[i*r.lanes+lane])-int(e)), max(most, int(e))
	}
	return largest+most > exponent(norm)+harmless
}

// drop clears the residuals of the columns that are done, so that they stay as they are.
func (r *refinement) drop(done [maxLanes]bool) {
	for lane, dropped := range done {
		for i := lane; dropped && i < len(r.residual); i += r.lanes {
			r.residual[i] = 0
		}
	}
}

func (r *refinement) findNotFinite() error {
	i := slices.IndexFunc(r.residual, func(v float64) bool { return !finite(v) })
	return fmt.Errorf("the right-hand side holds %v in row %d, column %d", r.residual[i], i/r.lanes+1, r.first+i%r.lanes+1)
}
