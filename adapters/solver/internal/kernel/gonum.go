package kernel

import (
	"math/bits"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
)

// To gonum, whose matrices are stored by rows, a strip is its own transpose with
// a stride of Height.
var fallback gonum.Implementation

func multiplyGonum(g *Group, mode Mode, t *Tile) {
	for s := range g.N {
		c := g.C[s][t.Column*Height:][:t.Width*Height]
		if mode == Assign {
			clear(c)
		}
		if t.Depth > 0 {
			fallback.Dgemm(blas.Trans, blas.NoTrans, t.Width, Height, t.Depth,
				-1, t.B, Height, g.A[s], Height, 1, c, Height)
		}
		if mode == Solve {
			substitute(c, t.B[t.Depth*Height:])
		}
	}
}

// substitute sets C to C·T⁻ᵀ. Dtrsm cannot, as T's diagonal holds reciprocals.
func substitute(c, t []float64) {
	width := len(c) / Height
	for j := range width {
		x := (*[Height]float64)(c[j*Height:])
		for r := range x {
			x[r] *= t[j*Height+j]
		}
		for later := j + 1; later < width; later++ {
			y, entry := (*[Height]float64)(c[later*Height:]), t[j*Height+later]
			for r := range y {
				y[r] -= x[r] * entry
			}
		}
	}
}

func transposedGonum(x []float64, y *[Height * Height]float64, l []float64) {
	// Dgemm starts goroutines for more rows than this.
	const most = 64 * Height
	for from := 0; from < len(l); from += most {
		n := min(most, len(l)-from) / Height
		fallback.Dgemm(blas.NoTrans, blas.NoTrans, n, Height, Height,
			-1, l[from:], Height, y[:], Height, 1, x[from:], Height)
	}
}

func spreadPortable(dst []float64, rows uint8, src []float64, columns []int32, shift int) {
	for j, column := range columns {
		to, from := (*[Height]float64)(dst[(int(column)-shift)*Height:]), j*Height
		for left := rows; left != 0; left &= left - 1 {
			to[bits.TrailingZeros8(left)%Height] += src[from]
			from++
		}
	}
}
