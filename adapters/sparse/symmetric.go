package sparse

import (
	"fmt"
	"math"
)

// UnsymmetricError names the first entry below the diagonal, in column order,
// that differs from its mirror image.
type UnsymmetricError struct {
	Row, Col      int     // counted from 0
	Value, Mirror float64 // the entries at (Row, Col) and (Col, Row)
}

func (e *UnsymmetricError) Error() string {
	return fmt.Sprintf("the matrix is unsymmetric: entry (%d, %d) is %v but entry (%d, %d) is %v",
		e.Row+1, e.Col+1, e.Value, e.Col+1, e.Row+1, e.Mirror)
}

// Lower returns m in symmetric storage: m itself if it is stored so already,
// or else a copy of its lower triangle. It fails if m is rectangular, and with
// an [*UnsymmetricError] unless m equals its transpose but for rounding:
// mirror images may differ by 4e-15 times the larger of them, or times the smaller
// of their two diagonal entries. A stored zero equals a missing entry, and a NaN
// equals a NaN.
func (m *Matrix) Lower() (*Matrix, error) {
	if m.shape.Symmetric {
		return m, nil
	}
	if err := m.checkSquare(); err != nil {
		return nil, err
	}
	if err := m.checkSymmetric(); err != nil {
		return nil, err
	}
	n := m.shape.Cols
	lower := &Matrix{shape: m.shape, start: make([]int32, n+1)}
	lower.shape.Symmetric = true
	for j := range n {
		for _, i := range m.rows[m.start[j]:m.start[j+1]] {
			if int(i) >= j {
				lower.start[j+1]++
			}
		}
	}
	accumulate(lower.start)
	lower.rows = make([]int32, lower.start[n])
	if m.shape.Field == Real {
		lower.values = make([]float64, lower.start[n])
	}
	for j := range n {
		to := m.start[j+1]
		from := to - (lower.start[j+1] - lower.start[j])
		copy(lower.rows[lower.start[j]:], m.rows[from:to])
		if lower.values != nil {
			copy(lower.values[lower.start[j]:], m.values[from:to])
		}
	}
	return lower, nil
}

// Triangular reports whether m has nonzeros on one side of its diagonal and none on
// the other. That is how a symmetric matrix looks if one triangle of it was saved
// as a general matrix.
func (m *Matrix) Triangular() bool {
	var below, above bool
	m.DoNonZero(func(i, j int, _ float64) { below, above = below || i > j, above || i < j })
	return below != above
}

func (m *Matrix) checkSquare() error {
	if m.shape.Rows != m.shape.Cols {
		return fmt.Errorf("the matrix is rectangular (%d×%d), not square", m.shape.Rows, m.shape.Cols)
	}
	return nil
}

func (m *Matrix) checkSymmetric() error {
	var first *UnsymmetricError
	for j := range m.shape.Cols {
		for p := m.start[j]; p < m.start[j+1]; p++ {
			i := int(m.rows[p])
			if first != nil && min(i, j) > first.Col {
				break // The rest of the column comes later too.
			}
			value, mirror := m.value(p), m.At(j, i)
			if value == mirror || math.IsNaN(value) && math.IsNaN(mirror) || m.differByRounding(i, j, value, mirror) {
				continue
			}
			// An entry that is missing below the diagonal only shows in a
			// later column, so the first found need not be the first.
			row, col := max(i, j), min(i, j)
			if first == nil || col < first.Col || col == first.Col && row < first.Row {
				first = &UnsymmetricError{Row: row, Col: col, Value: m.At(row, col), Mirror: m.At(col, row)}
			}
		}
	}
	if first != nil {
		return first
	}
	return nil
}

// differByRounding reports whether entry (i, j) and its mirror image could be one
// sum taken in two orders. Where its terms cancel, the diagonal shows how large
// they were. Taking the smaller diagonal entry keeps a penalty from excusing all.
func (m *Matrix) differByRounding(i, j int, value, mirror float64) bool {
	const tolerance = 4e-15
	size := max(math.Abs(value), math.Abs(mirror), min(math.Abs(m.At(i, i)), math.Abs(m.At(j, j))))
	return math.Abs(value-mirror)/size <= tolerance
}
