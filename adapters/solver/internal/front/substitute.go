package front

import "github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"

// Lanes is the number of right-hand sides that are solved together. They make a
// strip, with a column for each position of the front. Lanes never mix, and one
// costs as much as all, since the time goes into reading L.
const Lanes = height

// Forward applies strip i of a factored panel to x, which has Positions·Lanes
// values. Applying the strips in increasing order solves with L.
func (s Shape) Forward(i int, strip, x []float64) {
	g := kernel.Group{N: 1}
	g.A[0], g.C[0] = x, x
	t := kernel.Tile{B: strip, Depth: s.Pivots, Column: i * height, Width: height}
	mode := kernel.Subtract
	if t.Column < s.Pivots {
		mode, t.Depth, t.Width = kernel.Solve, t.Column, s.panel(nil).width(i)
	}
	g.Multiply(mode, &t)
}

// Backward is like Forward, but applying the strips in decreasing order solves
// with Lᵀ. The padding of x must be zero.
func (s Shape) Backward(i int, strip, x []float64) {
	start := i * height * height
	if i*height < s.Pivots {
		backwardTile(strip[start:], x[start:])
		strip = strip[:start]
	}
	kernel.SubtractTransposed(x, x[start:], strip)
}

func backwardTile(tile, x []float64) {
	for j := len(tile)/height - 1; j >= 0; j-- {
		solved, reciprocal := (*[Lanes]float64)(x[j*Lanes:]), tile[j*height+j]
		for lane := range solved {
			solved[lane] *= reciprocal
		}
		for earlier := range j {
			y, entry := (*[Lanes]float64)(x[earlier*Lanes:]), tile[earlier*height+j]
			for lane := range y {
				y[lane] -= solved[lane] * entry
			}
		}
	}
}
