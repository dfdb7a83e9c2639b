package kernel

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// Squeeze moves the nonzeros of some strips to their start, and returns them.
// It sets masks, a byte for each column, to the rows that they came from.
func Squeeze(strips []float64, masks []byte) []float64 {
	squeeze(strips[:len(masks)*Height], masks)
	return strips[:count(masks)]
}

// Expand undoes Squeeze, in other memory.
func Expand(strips, nonzeros []float64, masks []byte) {
	expand(strips[:len(masks)*Height], nonzeros[:count(masks)], masks)
}

func count(masks []byte) (n int) {
	for ; len(masks) >= 8; masks = masks[8:] {
		n += bits.OnesCount64(binary.LittleEndian.Uint64(masks))
	}
	for _, mask := range masks {
		n += bits.OnesCount8(mask)
	}
	return n
}

func squeezePortable(strips []float64, masks []byte) {
	next := 0
	for j := range masks {
		mask := 0
		for r, value := range (*[Height]float64)(strips[j*Height:]) {
			// Zeros come at random, so this is written to compile without a jump.
			nonzero := 0
			if math.Float64bits(value)<<1 != 0 {
				nonzero = 1
			}
			strips[next] = value
			next, mask = next+nonzero, mask|nonzero<<r
		}
		masks[j] = byte(mask)
	}
}

func expandPortable(strips, nonzeros []float64, masks []byte) {
	clear(strips)
	next := 0
	for j, mask := range masks {
		for ; mask != 0; mask &= mask - 1 {
			strips[j*Height+bits.TrailingZeros8(mask)] = nonzeros[next]
			next++
		}
	}
}
