package solver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

const (
	// Refinement stops at this backward error, about the rounding of the residual
	// itself, or when a step no longer halves the error.
	goodEnough     = 0x1p-51
	maxRefinements = 5
)

// SolveTo solves A·X = B with iterative refinement, and puts X in dst. An empty
// dst is resized; dst may be b. It returns the largest backward error of any
// column, ‖A·x − b‖∞ ÷ (‖A‖∞·‖x‖∞ + ‖b‖∞).
//
// Eight columns take about as long as one, and no column's solution depends on
// the others. After an error, dst may hold some of the columns.
func (f *Factor) SolveTo(ctx context.Context, dst *mat.Dense, b mat.Matrix) (backwardError float64, err error) {
	if err := f.checkSystem(dst, b); err != nil {
		return 0, err
	}
	rows, sides := b.Dims()
	if dst.IsEmpty() {
		dst.ReuseAs(rows, sides)
	}
	r := f.newRefinement(b, min(sides, front.Lanes))
	for r.first = 0; r.first < sides; r.first += front.Lanes {
		worst, err := r.run(ctx, min(sides-r.first, front.Lanes))
		if err != nil {
			return 0, err
		}
		backwardError = max(backwardError, worst)
		for i := range rows {
			copy(dst.RawRowView(i)[r.first:], r.solution.row(i))
		}
	}
	return backwardError, nil
}

// SolveVecTo is [Factor.SolveTo] for one right-hand side.
func (f *Factor) SolveVecTo(ctx context.Context, dst *mat.VecDense, b mat.Vector) (backwardError float64, err error) {
	if dst.IsEmpty() {
		dst.ReuseAsVec(f.analysis.Rows())
	}
	raw, column := dst.RawVector(), new(mat.Dense)
	general := column.RawMatrix()
	general.Rows, general.Cols, general.Stride, general.Data = raw.N, 1, raw.Inc, raw.Data
	column.SetRawMatrix(general)
	return f.SolveTo(ctx, column, b)
}

func (f *Factor) checkSystem(dst *mat.Dense, b mat.Matrix) error {
	rows, sides := b.Dims()
	switch dstRows, dstCols := dst.Dims(); {
	case f.closed:
		return errors.New("the factor is closed")
	case rows != f.analysis.Rows() || sides == 0:
		return fmt.Errorf("the right-hand side is %d×%d, but the matrix has %d rows", rows, sides, f.analysis.Rows())
	case !dst.IsEmpty() && (dstRows != rows || dstCols != sides):
		return fmt.Errorf("the destination is %d×%d, but the solution is %d×%d", dstRows, dstCols, rows, sides)
	}
	for i := range rows {
		for j := range sides {
			if v := b.At(i, j); !finite(v) {
				return fmt.Errorf("the right-hand side holds %v in row %d, column %d", v, i+1, j+1)
			}
		}
	}
	return nil
}

// A refinement solves for a block of b's columns at a time.
type refinement struct {
	*substitution
	b                  mat.Matrix
	first              int // the block's first column
	norm               float64
	solution, residual block
}

func (f *Factor) newRefinement(b mat.Matrix, lanes int) *refinement {
	r, rows := &refinement{substitution: f.newSubstitution(lanes), b: b}, f.analysis.Rows()
	r.solution.values, r.residual.values = make([]float64, rows*lanes), make([]float64, rows*lanes)
	sums := r.residual.values[:rows]
	f.matrix.DoNonZero(func(i, _ int, v float64) { sums[i] += math.Abs(v) })
	r.norm = slices.Max(sums)
	return r
}

// run solves for a block, and returns its largest backward error.
func (r *refinement) run(ctx context.Context, lanes int) (float64, error) {
	size := r.analysis.Rows() * lanes
	r.solution, r.residual = block{lanes, r.solution.values[:size]}, block{lanes, r.residual.values[:size]}
	clear(r.solution.values)
	r.loadSides()
	sides := r.residual.norms()
	var errs [front.Lanes]float64
	var done [front.Lanes]bool
	for step := 0; step <= maxRefinements && slices.Contains(done[:lanes], false); step++ {
		if err := r.solve(ctx, r.residual); err != nil {
			return 0, err
		}
		r.correct(done)
		r.loadSides()
		subtractProduct(r.residual, r.matrix, r.solution)
		residuals, solutions := r.residual.norms(), r.solution.norms()
		for lane, last := range errs[:lanes] {
			if !finite(residuals[lane]) {
				return 0, fmt.Errorf("the solution for column %d overflows", r.first+lane+1)
			}
			errs[lane] = residuals[lane] / max(r.norm*solutions[lane]+sides[lane], math.SmallestNonzeroFloat64)
			done[lane] = errs[lane] <= goodEnough || step > 0 && errs[lane] > last/2
		}
	}
	return slices.Max(errs[:]), nil
}

func (r *refinement) loadSides() {
	for i := range r.analysis.Rows() {
		row := r.residual.row(i)
		for lane := range row {
			row[lane] = r.b.At(i, r.first+lane)
		}
	}
}

// correct adds the solved residual to the solutions that are not done.
func (r *refinement) correct(done [front.Lanes]bool) {
	for i := range r.analysis.Rows() {
		row := r.solution.row(i)
		for lane, change := range r.residual.row(i) {
			if !done[lane] {
				row[lane] += change
			}
		}
	}
}

// norms returns each vector's largest magnitude, or NaN if it holds one.
func (b block) norms() (norms [front.Lanes]float64) {
	for i := range len(b.values) / b.lanes {
		for lane, value := range b.row(i) {
			norms[lane] = max(norms[lane], math.Abs(value))
		}
	}
	return norms
}

// subtractProduct sets r to r − A·x.
func subtractProduct(r block, a *sparse.Matrix, x block) {
	a.DoNonZero(func(i, j int, v float64) {
		row := r.row(i)
		for lane, value := range x.row(j) {
			row[lane] -= v * value
		}
	})
}
