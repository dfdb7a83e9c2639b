package front

import (
	"math"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"
)

// A product is the part of L·Lᵀ that comes from some of the panel's tiles.
type product struct {
	panel  trapezoid
	slice  span // those tiles
	offset int  // the panel's strip that matches strip 0 of the destination
}

// operand returns the product's part of a strip.
func (p *product) operand(strip int) []float64 {
	return p.panel.strip(p.offset + strip)[p.slice.from*height*height:]
}

// group sets g to the strips from last−1 down to first. In that order, cutting
// the group short drops the strips that end soonest.
func (p *product) group(g *kernel.Group, dst trapezoid, first, last int) {
	g.N = last - first
	for i := range g.N {
		g.A[i], g.C[i] = p.operand(last-1-i), dst.strip(last-1-i)
	}
}

// ahead returns a part of the group of strips from next on. Each tile of a
// sweep fetches another part, so the next sweep finds its rows in the cache.
func (p *product) ahead(next, end, tile, depth int) *float64 {
	const parts = 4
	if depth < 4*height || tile >= parts*kernel.MaxStrips || next+tile/parts >= end {
		return nil
	}
	return &p.operand(next + tile/parts)[tile%parts*(depth/parts)*height]
}

// apply subtracts the product from a block of dst, or assigns its negative. It
// sweeps each group of strips across the tiles, whose operands stay in the
// second-level cache from one sweep to the next.
func (p *product) apply(mode kernel.Mode, dst trapezoid, strips, tiles span) {
	var g kernel.Group
	t := kernel.Tile{Depth: min(p.slice.to*height, p.panel.columns) - p.slice.from*height}
	for first := strips.from; first < strips.to; first += kernel.MaxStrips {
		last := min(first+kernel.MaxStrips, strips.to)
		p.group(&g, dst, first, last)
		for j := tiles.from; j < min(tiles.to, last); j++ {
			g.N = min(g.N, last-j)
			t.B, t.Column, t.Width = p.operand(j), j*height, dst.width(j)
			t.Ahead = p.ahead(last, strips.to, j-tiles.from, t.Depth)
			g.Multiply(mode, &t)
		}
	}
}

// solve finishes some tiles of some strips of the panel, given the tiles of the
// slice before them and the finished diagonal above them.
func (p *product) solve(strips, tiles span) {
	var g kernel.Group
	var t kernel.Tile
	for first := strips.from; first < strips.to; first += kernel.MaxStrips {
		p.group(&g, p.panel, first, min(first+kernel.MaxStrips, strips.to))
		for j := tiles.from; j < tiles.to; j++ {
			t.B, t.Depth = p.operand(j), (j-p.slice.from)*height
			t.Column, t.Width = j*height, p.panel.width(j)
			g.Multiply(kernel.Solve, &t)
		}
	}
}

// factorDiagonal factors the slice's block on the diagonal, from which the
// earlier slices have been subtracted.
func (p *product) factorDiagonal() error {
	for j := p.slice.from; j < p.slice.to; j++ {
		diagonal := span{j, j + 1}
		if j > p.slice.from {
			earlier := product{panel: p.panel, slice: span{p.slice.from, j}}
			earlier.apply(kernel.Subtract, p.panel, diagonal, diagonal)
		}
		if column, ok := factorTile(p.panel.strip(j)[j*height*height:]); !ok {
			return &PivotError{Pivot: j*height + column}
		}
		p.solve(span{j + 1, p.slice.to}, diagonal)
	}
	return nil
}

// factorTile factors a tile on the diagonal, or returns the first column whose
// pivot is not a positive number.
func factorTile(tile []float64) (column int, ok bool) {
	width := len(tile) / height
	for j := range width {
		x := (*[height]float64)(tile[j*height:])
		if pivot := x[j]; !(pivot > 0 && pivot <= math.MaxFloat64) {
			return j, false
		}
		reciprocal := 1 / math.Sqrt(x[j])
		for r := range j {
			x[r] = 0
		}
		x[j] = reciprocal
		for r := j + 1; r < height; r++ {
			x[r] *= reciprocal
		}
		for later := j + 1; later < width; later++ {
			y, entry := (*[height]float64)(tile[later*height:]), x[later]
			for r := later; r < height; r++ {
				y[r] -= x[r] * entry
			}
		}
	}
	return 0, true
}
