package matching

import (
	"math"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

// maxExponent bounds the scales, so that the product of two is a normal number.
const maxExponent = 511

// powerOfTwo returns the scale that takes away about the given cost.
func powerOfTwo(cost int64) float64 {
	exponent := min(max((cost+octave/2)>>octaveBits, -maxExponent), maxExponent)
	return math.Float64frombits(uint64(exponent+1023) << 52)
}

// diagonalScale returns the scale that brings a's diagonal near 1, or nil if that
// leaves a much larger entry. Such a diagonal is worth more than the best
// matching: it is free, it keeps the pattern symmetric, and its scales cannot
// drift from row to row as duals do along the flow in a convection problem.
func diagonalScale(a *sparse.Matrix) []float64 {
	const tolerated = 4
	start, rows, values := a.Columns()
	roots := make([]float64, len(start)-1)
	for j := range roots {
		if roots[j] = math.Sqrt(math.Abs(a.At(j, j))); roots[j] == 0 {
			return nil
		}
	}
	for j, root := range roots {
		for k := start[j]; k < start[j+1]; k++ {
			if math.Abs(values[k]) > tolerated*root*roots[rows[k]] {
				return nil
			}
		}
	}
	for j, root := range roots {
		cost, _ := costOf(root)
		roots[j] = powerOfTwo(int64(cost))
	}
	return roots
}

// scales returns the duals as scales, or nil if they are out of range.
func (s *assignment) scales() (rowScale, colScale []float64) {
	// Any amount may move from the rows to the columns. Centre them.
	low := min(slices.Min(s.rowDual), -slices.Max(s.colDual))
	high := max(slices.Max(s.rowDual), -slices.Min(s.colDual))
	if high-low > 2*maxExponent*octave {
		return nil, nil
	}
	shift := (low + high) / 2 &^ (octave - 1)
	rowScale, colScale = make([]float64, s.len()), make([]float64, s.len())
	for i := range rowScale {
		rowScale[i], colScale[i] = powerOfTwo(s.rowDual[i]-shift), powerOfTwo(s.colDual[i]+shift)
	}
	return rowScale, colScale
}

// symmetricScale is like scales for a symmetric matrix. There the duals hold
// with rows and columns exchanged, and so does the mean of the two.
func (s *assignment) symmetricScale() []float64 {
	scale := make([]float64, s.len())
	for i := range scale {
		mean := (s.rowDual[i] + s.colDual[i]) >> 1
		if max(mean, -mean) > maxExponent*octave {
			return nil
		}
		scale[i] = powerOfTwo(mean)
	}
	return scale
}

// equilibrate returns scales that bring the largest entry of each row and column
// near 1 (Ruiz, RAL-TR-2001-034). If symmetric, the two are equal.
func equilibrate(a *sparse.Matrix, symmetric bool) (rowScale, colScale []float64) {
	const sweeps = 12 // each about halves the exponents
	start, rows, values := a.Columns()
	n := len(start) - 1
	// Columns have the second half of each array, unless they share the rows'.
	offset := n
	if symmetric {
		offset = 0
	}
	scale, largest := slices.Repeat([]float64{1}, offset+n), make([]float64, offset+n)
	for sweep, changed := 0, true; changed && sweep < sweeps; sweep++ {
		clear(largest)
		for j := range n {
			for k := start[j]; k < start[j+1]; k++ {
				v := math.Abs(values[k]) * (scale[rows[k]] * scale[offset+j])
				largest[rows[k]], largest[offset+j] = max(largest[rows[k]], v), max(largest[offset+j], v)
			}
		}
		changed = false
		for i, v := range largest {
			if cost, ok := costOf(v); ok && (cost > octave || cost < -octave) {
				undone, _ := costOf(scale[i])
				scale[i], changed = powerOfTwo(int64(cost/2-undone)), true
			}
		}
	}
	return scale[:n:n], scale[offset:]
}
