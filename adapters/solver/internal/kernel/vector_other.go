//go:build !amd64 || purego

package kernel

import "math"

func product(sums *[Height]float64, strip, x []float64) {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	for j, factor := range x {
		c, f := (*[Height]float64)(strip[j*Height:]), -factor
		s0, s1, s2, s3 = math.FMA(f, c[0], s0), math.FMA(f, c[1], s1), math.FMA(f, c[2], s2), math.FMA(f, c[3], s3)
		s4, s5, s6, s7 = math.FMA(f, c[4], s4), math.FMA(f, c[5], s5), math.FMA(f, c[6], s6), math.FMA(f, c[7], s7)
	}
	*sums = [Height]float64{s0, s1, s2, s3, s4, s5, s6, s7}
}

func transposedVector(x []float64, y *[Height]float64, l []float64) {
	for j, sum := range x {
		for r, entry := range (*[Height]float64)(l[j*Height:]) {
			sum = math.FMA(-entry, y[r], sum)
		}
		x[j] = sum
	}
}

func forwardVector(c []float64, sums *[Height]float64, tile []float64) {
	for j := range c {
		column := (*[Height]float64)(tile[j*Height:])
		c[j] = (c[j] + sums[j]) * column[j]
		for later := j + 1; later < Height; later++ {
			sums[later] = math.FMA(-c[j], column[later], sums[later])
		}
	}
}

func backVector(x, tile []float64) { backTilePortable(x, tile, 1) }

func backTile(x, tile []float64) { backTilePortable(x, tile, Height) }

func signColumns(dst, src []float64, signs []float32) { signColumnsPortable(dst, src, signs) }

func within(tile, limits []float64) int { return withinPortable(tile, limits) }

// Prefetch is a hint that this processor does without.
func Prefetch([]float64) {}

// PrefetchRows is another.
func PrefetchRows([]float64, []int32, int) {}
