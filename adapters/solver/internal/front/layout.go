// Package front assembles, factors and solves with the dense fronts of a
// multifrontal Cholesky factorization (Liu, SIAM Review 34(1), 1992).
//
// A front is a symmetric matrix whose first rows are pivots. It is never stored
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
package front

import "github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"

const height = kernel.Height

// A Shape is the size of a front.
type Shape struct {
	Pivots  int // rows eliminated here; at least 1
	Updates int // rows left to the ancestors
}

// FirstUpdate is the position of the first update row. Pivots have the
// positions from 0, and the padding after them counts.
func (s Shape) FirstUpdate() int { return stripsFor(s.Pivots) * height }

// Positions is the number of rows, padding included.
func (s Shape) Positions() int { return s.panel(nil).strips * height }

// PanelLen is the number of values in the panel.
func (s Shape) PanelLen() int { return s.panel(nil).len() }

// UpdateLen is the number of values in the update.
func (s Shape) UpdateLen() int { return s.update(nil).len() }

// Flops is the number of operations that factoring takes, padding included.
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
	return trapezoid{data, stripsFor(s.Pivots) + stripsFor(s.Updates), s.Pivots}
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

// tiles is the number of tiles in the longest strip.
func (t trapezoid) tiles() int { return stripsFor(t.columns) }

// width is the number of columns in tile j.
func (t trapezoid) width(j int) int { return min(height, t.columns-j*height) }

// A span is a half-open range of strips or of tiles.
type span struct{ from, to int }

func (s span) len() int { return s.to - s.from }

// pieces is the number of pieces of a given size that cover s.
func (s span) pieces(size int) int { return (s.len() + size - 1) / size }

// piece returns the i-th of them. Beyond the last, it is empty.
func (s span) piece(i, size int) span {
	return span{min(s.from+i*size, s.to), min(s.from+(i+1)*size, s.to)}
}
