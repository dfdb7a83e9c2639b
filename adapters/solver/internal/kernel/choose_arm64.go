//go:build !purego

package kernel

import "unsafe"

// NEON is the one set after Gonum. Every processor of this kind has it.
const NEON = Gonum + 1

var names = []string{"gonum", "NEON"}

func detect() Set { return NEON }

//go:noescape
func multiplyNEON(a, c, b *float64, depth, width, mode int)

//go:noescape
func transposedNEON(x, y, l *float64, n int)

func multiply(g *Group, mode Mode, t *Tile) {
	if Active == Gonum {
		multiplyGonum(g, mode, t)
		return
	}
	for s := range g.N {
		multiplyNEON(unsafe.SliceData(g.A[s]), &g.C[s][t.Column*Height], unsafe.SliceData(t.B), t.Depth, t.Width, int(mode))
	}
}

func transposed(x []float64, y *[Height * Height]float64, l []float64) {
	if Active == Gonum {
		transposedGonum(x, y, l)
	} else {
		transposedNEON(&x[0], &y[0], &l[0], len(l)/Height)
	}
}
