// Package front assembles, factors and solves with the dense fronts of a
// multifrontal factorization (Liu, SIAM Review 34(1), 1992).
//
// A front is a square matrix whose first rows are pivots. It is never stored
// whole: its pivot columns are the panel, which becomes part of L where it
// lies, and the rest is the update that its parent takes. Both are stored as the
// strips of package kernel, each strip stopping at the diagonal:
//
//	     panel        update
//	┌───┐
//	│   └───┐                     pivot rows, padded with zeros to whole strips
//	│       └─┐
//	├─────────┤     ┌───┐
//	│         │     │   └───┐     update rows, padded likewise
//	└─────────┘     └───────┘
//
// L's diagonal is stored as reciprocals, with zeros above it. The entries above
// the update's diagonal mean nothing.
//
// LDLᵀ is stored as L·S·Lᵀ, where S holds only signs: a 2×2 pivot is rotated into
// two 1×1 pivots, and their square roots go into L. LU has a second panel and a
// second update of the same shapes, for the transpose of the upper triangle. So all
// three methods multiply, assemble and substitute with the same code.
package front

import "github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"

const height = kernel.Height

// A Shape is the size of a front.
type Shape struct {
	Pivots  int // rows that are fully summed here; at least 1
	Updates int // rows left to the ancestors
	Delayed int // pivots that failed, and go to the parent too
}

// Eliminated is the number of pivots that were not delayed.
func (s Shape) Eliminated() int { return s.Pivots - s.Delayed }

// columns is the width of the panel. Delayed pivots leave it, but for those that
// share a tile with eliminated ones, which stay as columns of the identity.
func (s Shape) columns() int { return min(s.Pivots, stripsFor(s.Eliminated())*height) }

// delayed is the shape of the panel that takes the delayed columns to the parent.
func (s Shape) delayed() Shape { return Shape{Pivots: s.Delayed, Updates: s.Updates} }

// FirstUpdate is the position of the first update row. Pivots have the
// positions from 0, and the padding after them counts.
func (s Shape) FirstUpdate() int { return stripsFor(s.Pivots) * height }

// Positions is the number of rows, padding included.
func (s Shape) Positions() int { return s.panel(nil).strips * height }

// PanelLen is the number of values in a panel.
func (s Shape) PanelLen() int { return s.panel(nil).len() }

// UpdateLen is the number of values in an update.
func (s Shape) UpdateLen() int { return s.update(nil).len() }

// Flops is the number of operations that factoring takes in one triangle, padding included.
func (s Shape) Flops() float64 {
	k, kp := float64(s.Pivots), float64(s.FirstUpdate())
	u := float64(s.Positions()) - kp
	return k*kp*(kp/3+height) + k*kp*u + k*u*(u+height)
}

// Strips is the number of strips in the panel.
func (s Shape) Strips() int { return s.panel(nil).strips }

// StripStart is where strip i starts in the panel; i may be Strips.
func (s Shape) StripStart(i int) int { return s.panel(nil).start(i) }

func (s Shape) panel(data []float64) trapezoid {
	return trapezoid{data, stripsFor(s.Pivots) + stripsFor(s.Updates), s.columns()}
}

func (s Shape) update(data []float64) trapezoid {
	return trapezoid{data, stripsFor(s.Updates), s.Updates}
}

func stripsFor(rows int) int { return (rows + height - 1) >> 3 }

// A trapezoid is the first columns of a lower triangle. Strip i ends with tile i
// or with the last column, whichever comes first.
type trapezoid struct {
	data    []float64
	strips  int
	columns int
}

func (t trapezoid) start(i int) int {
	growing := min(i, t.columns>>3)
	return height*height/2*growing*(growing+1) + (i-growing)*height*t.columns
}

func (t trapezoid) len() int { return t.start(t.strips) }

func (t trapezoid) strip(i int) []float64 {
	return t.data[t.start(i):][:height*min((i+1)*height, t.columns)]
}

// at returns the entry in row i and column j ≤ i.
func (t trapezoid) at(i, j int) *float64 { return &t.data[t.start(i>>3)+j*height+i&7] }

// row returns row i, whose entries are height apart.
func (t trapezoid) row(i int) []float64 { return t.data[t.start(i>>3)+i&7:] }

// tiles is the number of tiles in the longest strip.
func (t trapezoid) tiles() int { return stripsFor(t.columns) }

// width is the number of columns in tile j.
func (t trapezoid) width(j int) int { return min(height, t.columns-j*height) }

// A span is a half-open range of strips, tiles or columns.
type span struct{ from, to int }

func (s span) len() int { return s.to - s.from }

// pieces is the number of pieces of a given size that cover s.
func (s span) pieces(size int) int { return (s.len() + size - 1) / size }

// piece returns the i-th of them. Beyond the last, it is empty.
func (s span) piece(i, size int) span {
	return span{min(s.from+i*size, s.to), min(s.from+(i+1)*size, s.to)}
}
