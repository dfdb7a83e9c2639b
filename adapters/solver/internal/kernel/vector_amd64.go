//go:build !purego

package kernel

func product(sums *[Height]float64, strip, x []float64) {
	productAVX2(&sums[0], &strip[0], &x[0], len(x))
}

func transposedVector(x []float64, y *[Height]float64, l []float64) {
	transposedVectorAVX2(&x[0], &y[0], &l[0], len(x))
}

func backTile(x, tile []float64) {
	if Active == Gonum {
		backTilePortable(x, tile, Height)
	} else {
		backTileAVX2(&x[0], &tile[0], len(tile)/Height)
	}
}

func signColumns(dst, src []float64, signs []float32) {
	if Active == Gonum {
		signColumnsPortable(dst, src, signs)
	} else {
		signColumnsAVX2(&dst[0], &src[0], &signs[0], len(signs))
	}
}

func within(tile, limits []float64) int {
	if Active == Gonum {
		return withinPortable(tile, limits)
	}
	return withinAVX2(&tile[0], &limits[0], len(limits))
}
