// Package matching prepares a matrix for factoring with pivoting. It puts large
// entries on the diagonal, or in 2×2 blocks along it, and scales the matrix so
// that no others are much larger. Few pivots then need to be delayed.
//
// The matching is one of maximum product, and the scales are its dual variables
// (Olschowka and Neumaier, Linear Algebra Appl. 240, 1996; Duff and Koster, SIAM
// J. Matrix Anal. Appl. 22, 2001). They are rounded to powers of two, so scaling
// changes no digit.
//
// Matrices must be square, real and finite. A stored zero counts as no entry.
package matching

import (
	"context"
	"fmt"

	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

// A SingularError says that a matrix is singular whatever its nonzeros are:
// some rows have all of theirs in fewer columns.
type SingularError struct {
	Row int // one of those rows, counted from 0
}

func (e *SingularError) Error() string {
	return fmt.Sprintf("the matrix is singular: its pattern leaves no pivot for row %d", e.Row+1)
}

// A Matching turns A into B = P·Dr·A·Dc, whose diagonal is near 1 in magnitude
// and whose other entries are not much larger.
type Matching struct {
	Column             []int32   // row i of A is row Column[i] of B
	RowScale, ColScale []float64 // by row and by column of A
}

// Find returns the matching for a matrix in general storage. It fails with a
// [*SingularError], or with ctx's error.
func Find(ctx context.Context, a *sparse.Matrix) (*Matching, error) {
	if scale := diagonalScale(a); scale != nil {
		return &Matching{Column: identity(len(scale)), RowScale: scale, ColScale: scale}, nil
	}
	s, err := assign(ctx, generalCosts(a))
	if err != nil {
		return nil, err
	}
	m := &Matching{Column: s.column}
	if m.RowScale, m.ColScale = s.scales(); m.RowScale == nil {
		m.RowScale, m.ColScale = equilibrate(a, false)
	}
	return m, nil
}

// Graph returns the graph of B + Bᵀ.
func (m *Matching) Graph(a *sparse.Matrix) (*sparse.Graph, error) {
	if isIdentity(m.Column) {
		return a.Graph()
	}
	start, rows, _ := a.Columns()
	moved := make([]int32, len(rows))
	for k, i := range rows {
		moved[k] = m.Column[i]
	}
	return graphOf(append([]int32(nil), start...), moved)
}

// graphOf returns the graph of a pattern in compressed columns, which it overwrites.
func graphOf(start, rows []int32) (*sparse.Graph, error) {
	n := len(start) - 1
	pattern, err := sparse.FromColumns(sparse.Shape{Rows: n, Cols: n, Field: sparse.Pattern}, start, rows, nil)
	if err != nil {
		return nil, err
	}
	return pattern.Graph()
}

// Full returns a in general storage: a itself, or a copy with both triangles.
func Full(a *sparse.Matrix) (*sparse.Matrix, error) {
	shape := a.Shape()
	if !shape.Symmetric {
		return a, nil
	}
	shape.Symmetric = false
	start, rows, values := mirror(a, func(v float64) (float64, bool) { return v, true })
	return sparse.FromColumns(shape, start, rows, values)
}

// mirror returns the columns of the symmetric matrix that has a's lower triangle,
// with each value converted, and without the entries that convert refuses.
func mirror[T any](a *sparse.Matrix, convert func(float64) (T, bool)) (start, rows []int32, values []T) {
	lowerStart, lowerRows, lowerValues := a.Columns()
	n := int32(len(lowerStart) - 1)
	each := func(visit func(i, j int32, v T)) {
		for j := range n {
			for k := lowerStart[j]; k < lowerStart[j+1]; k++ {
				if v, ok := convert(lowerValues[k]); ok && lowerRows[k] >= j {
					visit(lowerRows[k], j, v)
					if lowerRows[k] != j {
						visit(j, lowerRows[k], v)
					}
				}
			}
		}
	}
	// next runs one ahead of start, and becomes it as the columns fill.
	next := make([]int32, n+2)
	each(func(_, j int32, _ T) { next[j+2]++ })
	for j := range n {
		next[j+2] += next[j+1]
	}
	rows, values = make([]int32, next[n+1]), make([]T, next[n+1])
	each(func(i, j int32, v T) {
		rows[next[j+1]], values[next[j+1]] = i, v
		next[j+1]++
	})
	return next[:n+1], rows, values
}

// Memory returns a bound on the bytes that [Find] or [Pair] allocates for a
// matrix with so many rows and stored entries.
func Memory(rows, entries int) int64 {
	const perRow, perEntry, fixed = 128, 12, 256 << 10
	return perRow*int64(rows) + perEntry*int64(entries) + fixed
}

func identity(n int) []int32 {
	perm := make([]int32, n)
	for k := range perm {
		perm[k] = int32(k)
	}
	return perm
}

func isIdentity(perm []int32) bool {
	for k, v := range perm {
		if int(v) != k {
			return false
		}
	}
	return true
}
