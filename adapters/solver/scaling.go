package solver

import (
	"context"
	"math"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/internal/matching"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

// A scaling multiplies each row, and each column, by 2 to some power, which changes
// no digit. It holds the exponents.
type scaling [2][]int16

func newScaling(rows, columns []float64) (s scaling) {
	for side, scales := range [2][]float64{rows, columns} {
		s[side] = make([]int16, len(scales))
		for i, scale := range scales {
			s[side][i] = int16(exponent(scale))
		}
	}
	return s
}

// exponent returns ⌊log₂|v|⌋, or −1023 if v is zero or subnormal.
func exponent(v float64) int { return int(math.Float64bits(v)>>52&0x7ff) - 1023 }

// diagonalScaling brings a positive diagonal near 1.
func diagonalScaling(a *sparse.Matrix) scaling {
	exponents := make([]int16, a.Shape().Rows)
	for i := range exponents {
		exponents[i] = int16(-(exponent(a.At(i, i)) >> 1))
	}
	return scaling{exponents, exponents}
}

// suited returns s if it suits a, and otherwise the scaling of a's own matching.
func (s scaling) suited(ctx context.Context, a *sparse.Matrix, symmetric bool) (scaling, error) {
	if s.suits(a, symmetric) {
		return s, nil
	}
	if symmetric {
		pairing, err := matching.Pair(ctx, a)
		if err != nil {
			return s, fromMatching(err)
		}
		return newScaling(pairing.Scale, pairing.Scale), nil
	}
	found, err := matching.Find(ctx, a)
	if err != nil {
		return s, fromMatching(err)
	}
	return newScaling(found.RowScale, found.ColScale), nil
}

// suits reports whether s brings the largest entry of each row and column near 1.
func (s scaling) suits(a *sparse.Matrix, symmetric bool) bool {
	const near = 4 // in octaves
	start, rows, values := a.Columns()
	reached := [2][]bool{make([]bool, len(s[0])), make([]bool, len(s[1]))}
	if symmetric {
		reached[1] = reached[0]
	}
	for j, column := range s[1] {
		for k := start[j]; k < start[j+1]; k++ {
			switch e := exponent(values[k]) + int(s[0][rows[k]]+column); {
			case values[k] == 0:
			case e >= near:
				return false
			case e >= -near:
				reached[0][rows[k]], reached[1][j] = true, true
			}
		}
	}
	return !slices.Contains(reached[0], false) && !slices.Contains(reached[1], false)
}

// apply scales an entry in row i and column j. The zero scaling leaves it alone.
func (s *scaling) apply(v float64, i, j int) float64 {
	if s[0] == nil {
		return v
	}
	return front.Scale(v, int(s[0][i]+s[1][j]))
}

// entries returns the exponent for each of a's stored entries.
func (s scaling) entries(a *sparse.Matrix) []int16 {
	start, rows, _ := a.Columns()
	exponents := make([]int16, len(rows))
	for j, column := range s[1] {
		for k := start[j]; k < start[j+1]; k++ {
			exponents[k] = s[0][rows[k]] + column
		}
	}
	return exponents
}

// logDet returns the logarithm of what the scaling multiplies a determinant by.
func (s scaling) logDet() float64 {
	sum := int64(0)
	for _, exponents := range s {
		for _, e := range exponents {
			sum += int64(e)
		}
	}
	return float64(sum) * math.Ln2
}

// spread returns the octaves by which the scaling can change a condition number.
func (s scaling) spread() int {
	return int(slices.Max(s[0]) - slices.Min(s[0]) + slices.Max(s[1]) - slices.Min(s[1]))
}

// inverse returns the scaling that undoes a symmetric one.
func (s scaling) inverse() scaling {
	exponents := make([]int16, len(s[0]))
	for i, e := range s[0] {
		exponents[i] = -e
	}
	return scaling{exponents, exponents}
}
