//go:build !purego

package kernel

func product(sums *[Height]float64, strip, x []float64) {
	productAVX2(&sums[0], &strip[0], &x[0], len(x))
}

func transposedVector(x []float64, y *[Height]float64, l []float64) {
	transposedVectorAVX2(&x[0], &y[0], &l[0], len(x))
}

func forwardVector(c []float64, sums *[Height]float64, tile []float64) {
	forwardVectorAVX2(&c[0], &sums[0], &tile[0], len(c))
}

func backVector(x, tile []float64) {
	if Active == Gonum {
		backTilePortable(x, tile, 1)
	} else {
		backVectorAVX2(&x[0], &tile[0], len(tile)/Height)
	}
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

// Prefetch hints that some values will be wanted soon.
func Prefetch(values []float64) {
	if len(values) > 0 {
		prefetchLines(&values[0], (len(values)+Height-1)/Height)
	}
}

// PrefetchRows hints that values[i·stride] will be wanted soon, for each i in rows.
func PrefetchRows(values []float64, rows []int32, stride int) {
	if len(rows) > 0 {
		prefetchRows(&values[0], &rows[0], len(rows), stride)
	}
}
