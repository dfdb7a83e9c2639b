package front

import "github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"

// Lanes is the number of right-hand sides that make a strip, with a column for each
// position of the front. Lanes never mix, and a right-hand side that is solved as a
// vector gets the same bits as in a lane.
const Lanes = height

// forward returns the step that strip i of a factored panel takes.
func (s Shape) forward(i int, strip []float64) (kernel.Mode, kernel.Tile) {
	columns, first := s.columns(), i*height
	if first < columns {
		return kernel.Solve, kernel.Tile{B: strip, Depth: first, Column: first, Width: min(height, columns-first)}
	}
	return kernel.Subtract, kernel.Tile{B: strip, Depth: columns, Column: first, Width: height}
}

// Forward applies strip i of a factored panel to x, which is one or more strips of
// Positions columns, or else a vector. Applying the panel's strips in increasing
// order solves with L.
func (s Shape) Forward(i int, strip, x []float64) {
	mode, t := s.forward(i, strip)
	size := s.Positions() * Lanes
	if len(x) < size {
		kernel.MultiplyVector(mode, x, x, &t)
		return
	}
	for len(x) > 0 {
		var g kernel.Group
		for ; g.N < 2 && len(x) > 0; g.N++ {
			g.A[g.N], g.C[g.N], x = x, x, x[size:]
		}
		g.Multiply(mode, &t)
	}
}

// Backward is like Forward, but applying the strips in decreasing order solves
// with Lᵀ. The padding of x must be zero.
func (s Shape) Backward(i int, strip, x []float64) {
	first, size := i*height, s.Positions()*Lanes
	split := min(first*height, len(strip))
	strip, tile := strip[:split], strip[split:]
	if len(x) < size {
		kernel.SolveTransposedVector(x[first:], tile)
		kernel.SubtractTransposedVector(x, x[first:], strip)
		return
	}
	for ; len(x) > 0; x = x[size:] {
		if len(tile) > 0 {
			kernel.SolveTransposed(x[first*Lanes:], tile)
		}
		kernel.SubtractTransposed(x, x[first*Lanes:], strip)
	}
}
