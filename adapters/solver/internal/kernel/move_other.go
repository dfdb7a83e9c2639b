//go:build !amd64 || purego

package kernel

func spread(dst []float64, rows uint8, src []float64, columns []int32, shift int) {
	spreadPortable(dst, rows, src, columns, shift)
}

func squeeze(strips []float64, masks []byte) { squeezePortable(strips, masks) }

func expand(strips, nonzeros []float64, masks []byte) { expandPortable(strips, nonzeros, masks) }
