package front

import (
	"fmt"
	"math"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"
)

// A PivotError reports a pivot of a Cholesky factorization that is not a positive
// number.
type PivotError struct {
	Pivot int // counted within the front
	Value float64
}

func (e *PivotError) Error() string { return fmt.Sprintf("pivot %d is not positive", e.Pivot) }

// factorDefinite is a right-looking blocked Cholesky factorization of the panel.
func (f *Factorer) factorDefinite() error {
	panel := f.panels[0]
	rows, columns := span{0, panel.strips}, span{0, panel.tiles()}
	if err := factorDiagonal(panel, columns.piece(0, sliceTiles)); err != nil {
		return err
	}
	for i := range columns.pieces(sliceTiles) {
		tiles := columns.piece(i, sliceTiles)
		f.slice = span{tiles.from * height, min(tiles.to*height, f.Pivots)}
		below := span{tiles.to, rows.to}
		if err := f.loop((*Factorer).solveBelow, below, tiles, f.share(below, sliceTiles/2), sliceTiles); err != nil {
			return err
		}
		if err := f.updateRight((*Factorer).updateAndLookAhead, tiles.to); err != nil {
			return err
		}
	}
	return nil
}

func (f *Factorer) solveBelow(_ int, strips, tiles span) error {
	solve(f.panels[0], tiles.from, strips, tiles)
	return nil
}

func (f *Factorer) updateAndLookAhead(worker int, strips, tiles span) error {
	if err := f.updatePanels(worker, strips, tiles); err != nil || strips.from*height != f.slice.to {
		return err
	}
	// The first piece holds the next diagonal block. Factoring it here overlaps
	// the one serial step with the other pieces.
	return factorDiagonal(f.panels[0], tiles)
}

// solve finishes some tiles of some strips of the panel, given the tiles from
// start up to them and the finished diagonal above them.
func solve(panel trapezoid, start int, strips, tiles span) {
	var g kernel.Group
	var t kernel.Tile
	p := product{a: panel, slice: span{from: start * height}}
	for first := strips.from; first < strips.to; first += kernel.MaxStrips {
		p.group(&g, panel, first, min(first+kernel.MaxStrips, strips.to))
		for j := tiles.from; j < tiles.to; j++ {
			t.B, t.Depth = p.operand(panel, j), (j-start)*height
			t.Column, t.Width = j*height, panel.width(j)
			g.Multiply(kernel.Solve, &t)
		}
	}
}

// factorDiagonal factors a slice's block on the diagonal, from which the earlier
// slices have been subtracted.
func factorDiagonal(panel trapezoid, tiles span) error {
	for j := tiles.from; j < tiles.to; j++ {
		diagonal := span{j, j + 1}
		if j > tiles.from {
			earlier := product{a: panel, b: panel, slice: span{tiles.from * height, j * height}}
			earlier.apply(kernel.Subtract, panel, diagonal, diagonal)
		}
		tile := panel.strip(j)[j*height*height:]
		if column, ok := factorTile(tile); !ok {
			return &PivotError{Pivot: j*height + column, Value: tile[column*height+column]}
		}
		solve(panel, tiles.from, span{j + 1, tiles.to}, diagonal)
	}
	return nil
}

// factorTile factors a tile on the diagonal, or returns the first column whose
// pivot is not a positive number.
func factorTile(tile []float64) (column int, ok bool) {
	for j := range len(tile) / height {
		if pivot := tile[j*height+j]; !(pivot > 0 && pivot <= math.MaxFloat64) {
			return j, false
		}
		eliminateSymmetric(tile, j, 1)
	}
	return 0, true
}

// eliminateSymmetric turns column j of a symmetric tile into that of L, given the
// sign of its pivot, and updates the later columns.
func eliminateSymmetric(tile []float64, j int, sign float64) {
	x := (*[height]float64)(tile[j*height:])
	reciprocal := 1 / math.Sqrt(sign*x[j])
	for r := range j {
		x[r] = 0
	}
	x[j] = reciprocal
	reciprocal *= sign
	for r := j + 1; r < height; r++ {
		x[r] *= reciprocal
	}
	for later := j + 1; later < len(tile)/height; later++ {
		y, entry := (*[height]float64)(tile[later*height:]), sign*x[later]
		for r := later; r < height; r++ {
			y[r] -= x[r] * entry
		}
	}
}
