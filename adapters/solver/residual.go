package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

// norm returns ‖A‖∞ if side is 0, and ‖Aᵀ‖∞ if it is 1. It may use sums, of one value
// for each row.
func (f *Factor) norm(side int, sums []float64) float64 {
	bits := f.norms[side].Load()
	if bits == 0 {
		bits = math.Float64bits(norm(f.matrix, side, scaling{}, sums))
		f.norms[side].Store(bits)
	}
	return math.Float64frombits(bits)
}

// norm returns the largest sum of magnitudes in a row of the scaled matrix, or in a
// column if side is 1.
func norm(a *sparse.Matrix, side int, by scaling, sums []float64) float64 {
	clear(sums)
	start, rows, values := a.Columns()
	symmetric := a.Shape().Symmetric
	for j := range int32(len(sums)) {
		for k := start[j]; k < start[j+1]; k++ {
			i, v := rows[k], math.Abs(values[k])
			if symmetric && i != j {
				sums[[2]int32{j, i}[side]] += by.apply(v, int(j), int(i))
			}
			sums[[2]int32{i, j}[side]] += by.apply(v, int(i), int(j))
		}
	}
	return slices.Max(sums)
}

// magnitudes holds the largest in each lane, or NaN for a lane that holds one.
type magnitudes [maxLanes]float64

// take raises m to the magnitudes in some rows.
func (m *magnitudes) take(values []float64, lanes int) {
	// Without their signs, floats are in the order of their bits, with NaNs last.
	var most [maxLanes]uint64
	if lanes == 1 {
		for _, v := range values {
			most[0] = max(most[0], math.Float64bits(v)<<1)
		}
	}
	for ; lanes > 1 && len(values) > 0; values = values[lanes:] {
		for lane, v := range values[:lanes] {
			if bits := math.Float64bits(v) << 1; bits > most[lane%maxLanes] {
				most[lane%maxLanes] = bits
			}
		}
	}
	for lane, bits := range most {
		m[lane] = max(m[lane], math.Float64frombits(bits>>1))
	}
}

// share calls body on a range of rows for each worker. Any b but a *mat.Dense may not
// be safe to read from several.
func (r *refinement) share(body func(part, from, to int)) error {
	rows, parts := r.plan.analysis.Rows(), r.workers
	if _, dense := r.b.(*mat.Dense); !dense {
		parts = 1
	}
	return r.team.ParallelFor(parts, func(_, i int) error {
		body(i, i*rows/parts, (i+1)*rows/parts)
		return nil
	})
}

// inParts shares out body, and returns the norms of the residuals and of the solutions
// that it leaves.
func (r *refinement) inParts(body func(from, to int)) (residuals, solutions magnitudes, err error) {
	parts := make([][2]magnitudes, r.workers)
	err = r.share(func(part, from, to int) {
		body(from, to)
		parts[part][0].take(r.residual[from*r.lanes:to*r.lanes], r.lanes)
		parts[part][1].take(r.solution[from*r.lanes:to*r.lanes], r.lanes)
	})
	for i := range parts {
		residuals.take(parts[i][0][:], maxLanes)
		solutions.take(parts[i][1][:], maxLanes)
	}
	return residuals, solutions, err
}

// load sets some rows of the residual to b's.
func (r *refinement) load(from, to int) {
	if r.columns < r.lanes {
		clear(r.residual[from*r.lanes : to*r.lanes])
	}
	if dense, ok := r.b.(*mat.Dense); ok {
		raw := dense.RawMatrix()
		copyRows(r.residual, r.lanes, raw.Data[r.first:], raw.Stride, r.columns, from, to)
		return
	}
	for i := from; i < to; i++ {
		for lane := range r.columns {
			r.residual[i*r.lanes+lane] = r.b.At(i, r.first+lane)
		}
	}
}

// store copies some rows of the solution to dst.
func (r *refinement) store(_, from, to int) {
	raw := r.dst.RawMatrix()
	copyRows(raw.Data[r.first:], raw.Stride, r.solution, r.lanes, r.columns, from, to)
}

func copyRows(dst []float64, dstStride int, src []float64, srcStride, columns, from, to int) {
	if dstStride == columns && srcStride == columns {
		copy(dst[from*columns:to*columns], src[from*columns:])
		return
	}
	for i := from; i < to; i++ {
		copy(dst[i*dstStride:][:columns], src[i*srcStride:])
	}
}

// subtractProduct takes the matrix times the solution from some rows of the residual.
// Each row takes its terms in the same order, however the rows are shared out.
func (r *refinement) subtractProduct(from, to int) {
	start, rows, values := r.matrix.Columns()
	symmetric := r.matrix.Shape().Symmetric
	// A stored entry (i, j) acts on row i as itself, and on row j as its mirror image.
	direct, mirrored := symmetric || r.side == 0, symmetric || r.side == 1
	for j := range len(start) - 1 {
		column, entries := rows[start[j]:start[j+1]], values[start[j]:start[j+1]]
		if mirrored && from <= j && j < to {
			for k, i := range column {
				if !symmetric || int(i) != j {
					r.subtractRow(j, entries[k], int(i))
				}
			}
		}
		if !direct || len(column) == 0 || int(column[0]) >= to || int(column[len(column)-1]) < from {
			continue
		}
		for k, i := range column {
			if from <= int(i) && int(i) < to {
				r.subtractRow(int(i), entries[k], j)
			}
		}
	}
}

// subtractRow takes v times row j of the solution from row i of the residual. Its
// conversions forbid fusing, so that a lane gets the same bits as a vector.
func (r *refinement) subtractRow(i int, v float64, j int) {
	if r.lanes == 1 {
		r.residual[i] -= float64(v * r.solution[j])
	} else {
		r.subtractLanes(i, v, j)
	}
}

func (r *refinement) subtractLanes(i int, v float64, j int) {
	for lane := 0; lane < r.lanes; lane += front.Lanes {
		y, x := (*[front.Lanes]float64)(r.residual[i*r.lanes+lane:]), (*[front.Lanes]float64)(r.solution[j*r.lanes+lane:])
		y[0], y[1], y[2], y[3] = y[0]-float64(v*x[0]), y[1]-float64(v*x[1]), y[2]-float64(v*x[2]), y[3]-float64(v*x[3])
		y[4], y[5], y[6], y[7] = y[4]-float64(v*x[4]), y[5]-float64(v*x[5]), y[6]-float64(v*x[6]), y[7]-float64(v*x[7])
	}
}
