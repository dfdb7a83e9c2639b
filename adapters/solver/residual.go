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
	raise := func(most uint64, v float64) uint64 { return max(most, math.Float64bits(v)<<1) }
	keep := func(lane int, most uint64) { m[lane] = math.Float64frombits(raise(most, m[lane]) >> 1) }
	if lanes == 1 {
		most := uint64(0)
		for _, v := range values {
			most = raise(most, v)
		}
		keep(0, most)
		return
	}
	for lane := 0; lane < lanes; lane += 4 {
		var a, b, c, d uint64
		for i := lane; i < len(values); i += lanes {
			v := (*[4]float64)(values[i:])
			a, b, c, d = raise(a, v[0]), raise(b, v[1]), raise(c, v[2]), raise(d, v[3])
		}
		for i, most := range [...]uint64{a, b, c, d} {
			keep(lane+i, most)
		}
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
// that it finds.
func (r *refinement) inParts(body func(from, to int, residuals, solutions *magnitudes)) (residuals, solutions magnitudes, err error) {
	parts := make([][2]magnitudes, r.workers)
	err = r.share(func(part, from, to int) { body(from, to, &parts[part][0], &parts[part][1]) })
	for i := range parts {
		residuals.take(parts[i][0][:], maxLanes)
		solutions.take(parts[i][1][:], maxLanes)
	}
	return residuals, solutions, err
}

// chunk is the number of rows that go through several steps while they are in the cache.
const chunk = 256

// loadSides sets some rows of the residual to b's, and finds their norms.
func (r *refinement) loadSides(from, to int, sides, _ *magnitudes) {
	for ; from < to; from += chunk {
		end := min(from+chunk, to)
		r.load(from, end)
		sides.take(r.residual[from*r.lanes:end*r.lanes], r.lanes)
	}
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
		if columns != front.Lanes {
			copy(dst[i*dstStride:][:columns], src[i*srcStride:])
			continue
		}
		row := [front.Lanes]float64(src[i*srcStride:]) // quicker than a call
		*(*[front.Lanes]float64)(dst[i*dstStride:]) = row
	}
}

// findResiduals sets some rows of the residual to b − A·x, and finds the norms of both
// it and x there. Rows are loaded as they are reached, and measured once they are finished.
func (r *refinement) findResiduals(from, to int, residuals, solutions *magnitudes) {
	p := product{lanes: r.lanes, y: r.residual, x: r.solution, from: from, to: to}
	p.start, p.rows, p.values = r.matrix.Columns()
	symmetric := r.matrix.Shape().Symmetric
	p.direct, p.mirrored = symmetric || r.side == 0, symmetric || r.side == 1
	loaded, measured, first, last := from, from, 0, len(p.start)-1
	finish := func(end int) {
		for ; measured < end; measured = min(measured+chunk, end) {
			low, high := measured*r.lanes, min(measured+chunk, end)*r.lanes
			residuals.take(r.residual[low:high], r.lanes)
			solutions.take(r.solution[low:high], r.lanes)
		}
	}
	if p.mirrored {
		last = to
	}
	if !p.direct {
		first = from
	}
	for j := first; j < last; j += chunk {
		end := min(j+chunk, last)
		low, high := p.reach(j, end)
		if high <= from || low >= to {
			continue
		}
		if high = min(high, to); high > loaded {
			r.load(loaded, high)
			loaded = high
		}
		if p.subtract(j, end); p.mirrored {
			finish(end)
		}
	}
	r.load(loaded, to)
	finish(to)
}
