package front

import "github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"

// A product is the part of A·Bᵀ that comes from some columns of two panels.
type product struct {
	a, b   trapezoid
	slice  span // those columns
	offset int  // the panels' strip that matches strip 0 of the destination
	skip   int  // the destination's columns before this one are left alone

	// If there are signs, one for each column of the slice, each group of A's strips
	// is multiplied by them into signed.
	signs  []float32
	signed *signedGroup
}

type signedGroup [kernel.MaxStrips][sliceColumns * height]float64

// operand returns the product's part of a strip of a panel.
func (p *product) operand(panel trapezoid, strip int) []float64 {
	return panel.strip(p.offset + strip)[p.slice.from*height:]
}

// group sets g to the strips from last−1 down to first. In that order, cutting
// the group short drops the strips that end soonest.
func (p *product) group(g *kernel.Group, dst trapezoid, first, last int) {
	g.N = last - first
	for i := range g.N {
		g.A[i], g.C[i] = p.operand(p.a, last-1-i), dst.strip(last-1-i)
		if p.signs != nil {
			kernel.SignColumns(p.signed[i][:], g.A[i], p.signs)
			g.A[i] = p.signed[i][:]
		}
	}
}

// ahead returns a part of the group of strips from next on. Each tile of a
// sweep fetches another part, so the next sweep finds its rows in the cache.
func (p *product) ahead(next, end, tile, depth int) *float64 {
	const parts = 4
	if depth < 4*height || tile >= parts*kernel.MaxStrips || next+tile/parts >= end {
		return nil
	}
	return &p.operand(p.a, next+tile/parts)[tile%parts*(depth/parts)*height]
}

// apply subtracts the product from a block of dst, or assigns its negative. It
// sweeps each group of strips across the tiles, whose operands stay in the
// second-level cache from one sweep to the next.
func (p *product) apply(mode kernel.Mode, dst trapezoid, strips, tiles span) {
	var g kernel.Group
	t := kernel.Tile{Depth: p.slice.len()}
	for first := strips.from; first < strips.to; first += kernel.MaxStrips {
		last := min(first+kernel.MaxStrips, strips.to)
		p.group(&g, dst, first, last)
		for j := tiles.from; j < min(tiles.to, last); j++ {
			g.N = min(g.N, last-j)
			skipped := max(0, p.skip-j*height)
			t.B, t.Column, t.Width = p.operand(p.b, j)[skipped:], j*height+skipped, dst.width(j)-skipped
			t.Ahead = p.ahead(last, strips.to, j-tiles.from, t.Depth)
			g.Multiply(mode, &t)
		}
	}
}
