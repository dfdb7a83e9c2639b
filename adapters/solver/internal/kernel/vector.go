package kernel

import (
	"math"

	"gonum.org/v1/gonum/blas"
)

// MultiplyVector is [Group.Multiply] for one row, whose values are adjacent: a
// is its part of A, and c of C. It gives the bits that the row would get in a
// strip. The mode is Subtract or Solve.
func MultiplyVector(mode Mode, a, c []float64, t *Tile) {
	a, c = a[:t.Depth], c[t.Column:][:t.Width]
	strip, tile := t.B[:t.Depth*Height], t.B[t.Depth*Height:]
	if Active == Gonum {
		multiplyVectorGonum(mode, a, c, strip, tile)
		return
	}
	var sums [Height]float64
	if len(a) > 0 {
		product(&sums, strip, a)
	}
	if mode == Solve {
		forwardVector(c, &sums, tile[:len(c)*Height])
		return
	}
	for j := range c {
		c[j] += sums[j]
	}
}

func multiplyVectorGonum(mode Mode, a, c, strip, tile []float64) {
	if len(a) > 0 {
		fallback.Dgemm(blas.Trans, blas.NoTrans, len(c), 1, len(a), -1, strip, Height, a, 1, 1, c, 1)
	}
	for j := 0; mode == Solve && j < len(c); j++ {
		c[j] *= tile[j*Height+j]
		for later := j + 1; later < len(c); later++ {
			c[later] -= c[j] * tile[j*Height+later]
		}
	}
}

// SubtractTransposedVector is [SubtractTransposed] for one row, with the same bits.
func SubtractTransposedVector(x, y, l []float64) {
	x = x[:len(l)/Height]
	switch {
	case len(x) == 0:
	case Active == Gonum:
		const most = 64 // Dgemm starts goroutines for more rows
		for from := 0; from < len(x); from += most {
			fallback.Dgemm(blas.NoTrans, blas.NoTrans, min(most, len(x)-from), 1, Height,
				-1, l[from*Height:], Height, y, 1, 1, x[from:], 1)
		}
	default:
		transposedVector(x, (*[Height]float64)(y), l)
	}
}

// SolveTransposed sets the strip X to X·T⁻¹. T is the lower triangle of a tile,
// with reciprocals on its diagonal.
func SolveTransposed(x, tile []float64) { backTile(x[:len(tile)], tile) }

// SolveTransposedVector is [SolveTransposed] for one row, with the same bits. The row
// must be as long as a whole tile.
func SolveTransposedVector(x, tile []float64) {
	if len(tile) > 0 {
		backVector(x[:Height], tile)
	}
}

func backTilePortable(x, tile []float64, rows int) {
	for r := range rows {
		for j := len(tile)/Height - 1; j >= 0; j-- {
			solved := x[j*rows+r] * tile[j*Height+j]
			x[j*rows+r] = solved
			for earlier := range j {
				x[earlier*rows+r] = math.FMA(-solved, tile[earlier*Height+j], x[earlier*rows+r])
			}
		}
	}
}

// SignColumns copies a column of the strip src to dst for each of the signs,
// which are 1 or −1, and multiplies it by that.
func SignColumns(dst, src []float64, signs []float32) {
	if n := len(signs) * Height; n > 0 {
		signColumns(dst[:n], src[:n], signs)
	}
}

// Within returns the number of leading columns of a tile in which no magnitude
// exceeds the column's limit. A NaN exceeds any.
func Within(tile, limits []float64) int {
	if len(limits) == 0 {
		return 0
	}
	return within(tile[:len(limits)*Height], limits)
}

func signColumnsPortable(dst, src []float64, signs []float32) {
	for i, value := range src {
		dst[i] = value * float64(signs[i/Height])
	}
}

func withinPortable(tile, limits []float64) int {
	for i, value := range tile {
		if !(math.Abs(value) <= limits[i/Height]) {
			return i / Height
		}
	}
	return len(limits)
}
