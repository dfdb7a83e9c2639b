//go:build !purego

package kernel

import (
	"math/bits"
	"unsafe"

	"golang.org/x/sys/cpu"
)

// The sets after Gonum.
const (
	AVX2 = Gonum + 1 + iota
	AVX512
)

var names = []string{"gonum", "AVX2", "AVX-512"}

func detect() Set {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return Gonum
	case !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512DQ:
		return AVX2
	}
	return AVX512
}

func multiply(g *Group, mode Mode, t *Tile) {
	if Active == Gonum {
		multiplyGonum(g, mode, t)
		return
	}
	last, column := g.N-1, t.Column*Height
	a0, a1, a2 := unsafe.SliceData(g.A[0]), unsafe.SliceData(g.A[1]), unsafe.SliceData(g.A[2])
	c0, c1, c2 := &g.C[0][column], &g.C[min(1, last)][column], &g.C[last][column]
	b, ahead := unsafe.SliceData(t.B), t.Ahead
	if ahead == nil {
		ahead = c0 // fetching from an unmapped page would walk the page tables
	}
	// Calls through a table would make the pointers escape to the heap.
	switch wide := Active == AVX512; {
	case wide && g.N == 3:
		multiply3AVX512(a0, a1, a2, c0, c1, c2, b, ahead, t.Depth, t.Width, int(mode))
	case wide && g.N == 2:
		multiply2AVX512(a0, a1, a2, c0, c1, c2, b, ahead, t.Depth, t.Width, int(mode))
	case wide:
		multiply1AVX512(a0, a1, a2, c0, c1, c2, b, ahead, t.Depth, t.Width, int(mode))
	case g.N == 3:
		multiply3AVX2(a0, a1, a2, c0, c1, c2, b, ahead, t.Depth, t.Width, int(mode))
	case g.N == 2:
		multiply2AVX2(a0, a1, a2, c0, c1, c2, b, ahead, t.Depth, t.Width, int(mode))
	default:
		multiply1AVX2(a0, a1, a2, c0, c1, c2, b, ahead, t.Depth, t.Width, int(mode))
	}
}

func transposed(x []float64, y *[Height * Height]float64, l []float64) {
	switch Active {
	case AVX512:
		transposedAVX512(&x[0], &y[0], &l[0], len(l)/Height)
	case AVX2:
		transposedAVX2(&x[0], &y[0], &l[0], len(l)/Height)
	default:
		transposedGonum(x, y, l)
	}
}

func spread(dst []float64, rows uint8, src []float64, columns []int32, shift int) {
	switch n := len(columns); {
	case Active == AVX512:
		spreadAVX512(&dst[0], &src[0], &columns[0], n, shift, int(rows))
	case Active == AVX2 && n > 1:
		// Its loads run into the next column, so it cannot do the last one.
		skip := bits.OnesCount8(rows & 15)
		spreadAVX2(&dst[0], &src[0], &columns[0], n-1, shift, skip, &expansions[rows&15], &expansions[rows>>4])
		spreadPortable(dst, rows, src[(n-1)*Height:], columns[n-1:], shift)
	default:
		spreadPortable(dst, rows, src, columns, shift)
	}
}

func squeeze(strips []float64, masks []byte) {
	switch {
	case Active == AVX512 && len(masks) > 0:
		squeezeAVX512(&strips[0], &strips[0], &masks[0], len(masks))
	case Active == AVX2 && len(masks) > 0:
		squeezeAVX2(&strips[0], &strips[0], &masks[0], len(masks), &compressions)
	default:
		squeezePortable(strips, masks)
	}
}

func expand(strips, nonzeros []float64, masks []byte) {
	if Active == AVX512 && len(nonzeros) > 0 {
		expandAVX512(&strips[0], &nonzeros[0], &masks[0], len(masks))
		return
	}
	// AVX2's loads run ahead, so it cannot do the columns of the last few values.
	n, left := len(masks), 0
	for ; n > 0 && (left < Height/2 || Active != AVX2); n-- {
		left += bits.OnesCount8(masks[n-1])
	}
	if n > 0 {
		expandAVX2(&strips[0], &nonzeros[0], &masks[0], n, &expansions)
	}
	expandPortable(strips[n*Height:], nonzeros[len(nonzeros)-left:], masks[n:])
}

// compressions holds the indexes that undo expansions.
var compressions = func() (tables [16][8]int32) {
	for rows, table := range expansions {
		for half, from := range table {
			if from >= 0 {
				tables[rows][from] = int32(half)
			}
		}
	}
	return tables
}()

// expansions holds, for each set of four rows, the indexes with which VPERMPS
// moves consecutive values to those rows. The other rows have −1.
var expansions = func() (tables [16][8]int32) {
	for rows := range tables {
		next := int32(0)
		for half := range tables[rows] {
			tables[rows][half] = -1
			if rows>>(half/2)&1 == 1 {
				tables[rows][half] = next
				next++
			}
		}
	}
	return tables
}()
