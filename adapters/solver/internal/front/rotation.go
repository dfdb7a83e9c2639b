package front

import "math"

// A Rotation mixes two rows, or two columns.
type Rotation struct{ Sine, cosine float64 }

// NewRotation returns the rotation with the given sine. The opposite sine undoes it.
func NewRotation(sine float64) Rotation { return Rotation{sine, math.Sqrt(1 - sine*sine)} }

// Apply rotates a pair of values.
func (r Rotation) Apply(p, q *float64) {
	// The conversions forbid fusing, so that every caller gets the same bits.
	*p, *q = float64(r.cosine**p)-float64(r.Sine**q), float64(r.Sine**p)+float64(r.cosine**q)
}

// applyToRows rotates the first n entries of two rows of strips.
func (r Rotation) applyToRows(p, q []float64, n int) {
	for j := 0; j < n*height; j += height {
		r.Apply(&p[j], &q[j])
	}
}

// jacobi returns the smallest rotation that makes [a b; b c] diagonal, and that
// diagonal (Golub and Van Loan, Matrix Computations, 4th edition, 8.5.2).
func jacobi(a, b, c float64) (r Rotation, first, second float64) {
	tangent := 0.0
	if b != 0 {
		tau := (c - a) / (2 * b)
		tangent = math.Copysign(1/(math.Abs(tau)+math.Sqrt(1+tau*tau)), tau)
	}
	return NewRotation(tangent / math.Sqrt(1+tangent*tangent)), a - tangent*b, c + tangent*b
}
