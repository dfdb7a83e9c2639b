package front

import "unsafe"

// A Kind is a way to factor.
type Kind uint8

// The kinds. All but Cholesky choose their pivots.
const (
	Cholesky Kind = iota
	LDLT
	LU
)

// Triangles is the number of panels, and of updates, that a front has.
func (k Kind) Triangles() int {
	if k == LU {
		return 2
	}
	return 1
}

// OutputLen is the number of values that a front gives its parent: its updates,
// and then its delayed columns.
func (k Kind) OutputLen(s Shape) int { return k.Triangles() * (s.UpdateLen() + s.delayed().PanelLen()) }

// WorkLen is the number of values that choosing pivots needs beside the panels.
func (k Kind) WorkLen(s Shape) int {
	if k == Cholesky {
		return 0
	}
	return s.Positions() * height
}

// PivotingLen is the number of values that a front's [Pivoting] takes.
func (k Kind) PivotingLen(s Shape) int { return [...]int{Cholesky: 0, LDLT: 2, LU: 1}[k] * s.Pivots }

// Pivoting says what was done to a front's pivots. Element i of each slice is for
// the pivot that ended in position i.
type Pivoting struct {
	// Order holds the position at which each row, and each column, was assembled.
	// Under LDLᵀ the two are one slice.
	Order [2][]int32
	// Signs is the diagonal of S in L·S·Lᵀ.
	Signs []float32
	// Sines is not zero where a pivot and the next, once in order, were rotated.
	Sines []float64
}

// Pivoting returns a view of the start of data.
func (k Kind) Pivoting(s Shape, data []float64) Pivoting {
	if k == Cholesky {
		return Pivoting{}
	}
	n := s.Pivots
	words := unsafe.Slice((*int32)(unsafe.Pointer(&data[:n][0])), 2*n)
	if k == LU {
		return Pivoting{Order: [2][]int32{words[:n], words[n:]}}
	}
	signs := unsafe.Slice((*float32)(unsafe.Pointer(&words[n])), n)
	return Pivoting{Order: [2][]int32{words[:n], words[:n]}, Signs: signs, Sines: data[n : 2*n]}
}
