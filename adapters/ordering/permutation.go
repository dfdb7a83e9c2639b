package ordering

import (
	"fmt"

	"github.com/bonsai-sched/bonsai/adapters/internal/symbolic"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

// Check returns an error unless perm holds each of 0, 1, ..., rows−1 once. The
// error counts positions from 1, like the lines of a file.
func Check(perm []int32, rows int) error {
	if len(perm) != rows {
		return fmt.Errorf("the permutation has %d entries but the matrix has %d rows", len(perm), rows)
	}
	position := make([]int32, rows)
	for k, v := range perm {
		if v < 0 || int(v) >= rows {
			return fmt.Errorf("the permutation's entry at position %d is outside the matrix's %d rows", k+1, rows)
		}
		if position[v] != 0 {
			return fmt.Errorf("the permutation has the same row at positions %d and %d", position[v], k+1)
		}
		position[v] = int32(k + 1)
	}
	return nil
}

// Invert returns the inverse of perm, which must pass [Check]. It turns the place
// of each row, which METIS calls iperm, into an order of elimination, and back.
func Invert(perm []int32) []int32 {
	inverse := make([]int32, len(perm))
	for k, v := range perm {
		inverse[v] = int32(k)
	}
	return inverse
}

// FactorNonzeros returns the nonzeros, the diagonal included, that the Cholesky
// factor has under the order perm. It takes little longer than reading g, and
// fails as [Check] does.
func FactorNonzeros(g *sparse.Graph, perm []int32) (int64, error) {
	if err := Check(perm, g.Len()); err != nil {
		return 0, err
	}
	return symbolic.Analyse(g, perm).Nonzeros(), nil
}
