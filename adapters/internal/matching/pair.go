package matching

import (
	"context"
	"math"

	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

// A Pairing turns a symmetric A into D·A·D, which has no entry much over 1 in
// magnitude, and names the rows that should make good 2×2 pivots in it (Duff and
// Pralet, SIAM J. Matrix Anal. Appl. 27, 2005).
type Pairing struct {
	Mate  []int32 // of each row, or the row itself
	Scale []float64
}

// Pair returns the pairing for the symmetric matrix that has a's lower triangle.
// It fails with a [*SingularError], or with ctx's error.
func Pair(ctx context.Context, a *sparse.Matrix) (*Pairing, error) {
	if scale := diagonalScale(a); scale != nil {
		return &Pairing{Mate: identity(len(scale)), Scale: scale}, nil
	}
	s, err := assign(ctx, symmetricCosts(a))
	if err != nil {
		return nil, err
	}
	p := &Pairing{Mate: identity(s.len())}
	if p.Scale = s.symmetricScale(); p.Scale == nil {
		p.Scale, _ = equilibrate(a, true)
	}
	cycle := make([]int32, 0, s.len())
	for first := range int32(s.len()) {
		cycle = cycle[:0]
		for i := first; s.column[i] != none; i, s.column[i] = s.column[i], none {
			cycle = append(cycle, i)
		}
		p.split(a, cycle)
	}
	return p, nil
}

// split pairs off the neighbours in a cycle of the matching. Any two of them
// are joined by a large entry, so it chooses the pairs that cover the rows with
// weak diagonals, and no more: each pair restricts the ordering.
func (p *Pairing) split(a *sparse.Matrix, cycle []int32) {
	if len(cycle) < 2 {
		return
	}
	const strong = 0.1
	diagonal := func(i int32) float64 { return math.Abs(a.At(int(i), int(i))) * (p.Scale[i] * p.Scale[i]) }
	best := 0
	for k, i := range cycle {
		if diagonal(i) > diagonal(cycle[best]) {
			best = k
		}
	}
	// Only the last row can be left without a mate, so end with the strongest.
	at := func(k int) int32 { return cycle[(best+k)%len(cycle)] }
	for k := 1; k < len(cycle); k++ {
		if i, j := at(k), at(k+1); diagonal(i) < strong {
			p.Mate[i], p.Mate[j] = j, i
			k++
		}
	}
}
