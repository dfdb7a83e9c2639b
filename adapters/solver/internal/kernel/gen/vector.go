package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// vectorKernels emits the kernels that do little with each value they load.
// Memory sets their pace, so AVX-512 has none of its own.
func vectorKernels() {
	product()
	transposedVector()
	backTile()
	forwardVector()
	backVector()
	signColumns()
	within()
	prefetch()
}

// readAhead is how far ahead of itself a pass over the factor asks for memory.
const readAhead = 16 * line

// repeat emits body, to run n times. n must be positive.
func repeat(label string, n reg.Register, body func()) {
	build.Label(label)
	body()
	build.DECQ(n)
	build.JNZ(operand.LabelRef(label))
}

func advance(bytes uint32, pointers ...reg.Register) {
	for _, p := range pointers {
		build.ADDQ(operand.U32(bytes), p)
	}
}

func product() {
	begin("productAVX2", "func(sums, strip, x *float64, n int)")
	sums, strip, x, n := load("sums"), load("strip"), load("x"), load("n")
	lower, upper, factor := build.YMM(), build.YMM(), build.YMM()
	build.VXORPD(lower, lower, lower)
	build.VXORPD(upper, upper, upper)
	repeat("column", n, func() {
		build.PREFETCHT0(at(strip, readAhead))
		build.VBROADCASTSD(at(x, 0), factor)
		build.VFNMADD231PD(at(strip, 0), factor, lower)
		build.VFNMADD231PD(at(strip, line/2), factor, upper)
		advance(line, strip)
		advance(8, x)
	})
	build.VMOVUPD(lower, at(sums, 0))
	build.VMOVUPD(upper, at(sums, line/2))
	end()
}

// transposedVector is scalar, to add in the order that transposed does.
func transposedVector() {
	begin("transposedVectorAVX2", "func(x, y, l *float64, n int)")
	x, rows, l, n := load("x"), scalars(load("y")), load("l"), load("n")
	repeat("column", n, func() {
		sum := build.XMM()
		build.PREFETCHT0(at(l, readAhead))
		build.VMOVSD(at(x, 0), sum)
		for r, row := range rows {
			build.VFNMADD231SD(at(l, 8*r), row, sum)
		}
		build.VMOVSD(sum, at(x, 0))
		advance(line, l)
		advance(8, x)
	})
	end()
}

// backTile is unrolled from the last column, and entered at the tile's width.
func backTile() {
	begin("backTileAVX2", "func(x, tile *float64, width int)")
	x, tile, width := load("x"), load("tile"), load("width")
	for j := height - 1; j >= 0; j-- {
		skip := "skip" + string(rune('0'+j))
		build.CMPQ(width, operand.U32(j))
		build.JLE(operand.LabelRef(skip))
		entry, solved := build.YMM(), []reg.VecVirtual{build.YMM(), build.YMM()}
		build.VBROADCASTSD(at(tile, j*line+8*j), entry)
		for half, v := range solved {
			build.VMULPD(at(x, j*line+half*line/2), entry, v)
			build.VMOVUPD(v, at(x, j*line+half*line/2))
		}
		for earlier := j - 1; earlier >= 0; earlier-- {
			build.VBROADCASTSD(at(tile, earlier*line+8*j), entry)
			for half, v := range solved {
				sum := build.YMM()
				build.VMOVUPD(at(x, earlier*line+half*line/2), sum)
				build.VFNMADD231PD(entry, v, sum)
				build.VMOVUPD(sum, at(x, earlier*line+half*line/2))
			}
		}
		build.Label(skip)
	}
	end()
}

// scalars loads a row of a whole tile.
func scalars(row reg.Register) (values [height]reg.VecVirtual) {
	for j := range values {
		values[j] = build.XMM()
		build.VMOVSD(at(row, 8*j), values[j])
	}
	return values
}

// forwardVector is the end of multiply's Solve, for one row.
func forwardVector() {
	begin("forwardVectorAVX2", "func(c, sums, tile *float64, width int)")
	c, sums, tile, width := load("c"), scalars(load("sums")), load("tile"), load("width")
	for j, sum := range sums {
		build.VADDSD(at(c, 8*j), sum, sum)
		build.VMULSD(at(tile, j*line+8*j), sum, sum)
		build.VMOVSD(sum, at(c, 8*j))
		build.CMPQ(width, operand.U32(j+1))
		build.JEQ(operand.LabelRef("done"))
		for later := j + 1; later < height; later++ {
			build.VFNMADD231SD(at(tile, j*line+8*later), sum, sums[later])
		}
	}
	build.Label("done")
	end()
}

// backVector is backTile for one row, of which it reads a whole tile's width.
func backVector() {
	begin("backVectorAVX2", "func(x, tile *float64, width int)")
	x, tile, width := load("x"), load("tile"), load("width")
	row := scalars(x)
	for j := height - 1; j >= 0; j-- {
		skip := "skip" + string(rune('0'+j))
		build.CMPQ(width, operand.U32(j))
		build.JLE(operand.LabelRef(skip))
		build.VMULSD(at(tile, j*line+8*j), row[j], row[j])
		build.VMOVSD(row[j], at(x, 8*j))
		for earlier := j - 1; earlier >= 0; earlier-- {
			build.VFNMADD231SD(at(tile, earlier*line+8*j), row[j], row[earlier])
		}
		build.Label(skip)
	}
	end()
}

func signColumns() {
	begin("signColumnsAVX2", "func(dst, src *float64, signs *float32, n int)")
	dst, src, signs, n := load("dst"), load("src"), load("signs"), load("n")
	repeat("column", n, func() {
		narrow, sign := build.XMM(), build.YMM()
		build.VBROADCASTSS(at(signs, 0), narrow)
		build.VCVTPS2PD(narrow, sign)
		for offset := 0; offset < line; offset += line / 2 {
			v := build.YMM()
			build.VMULPD(at(src, offset), sign, v)
			build.VMOVUPD(v, at(dst, offset))
		}
		advance(line, dst, src)
		advance(4, signs)
	})
	end()
}

func within() {
	const notAtMost = 0x16 // NLE_UQ, which a NaN satisfies
	begin("withinAVX2", "func(tile, limits *float64, n int) int")
	tile, limits, n := load("tile"), load("limits"), load("n")
	magnitude, left := build.YMM(), build.GP64()
	build.VPCMPEQD(magnitude, magnitude, magnitude)
	build.VPSRLQ(operand.U8(1), magnitude, magnitude)
	build.MOVQ(n, left)
	repeat("column", left, func() {
		limit, lower, upper := build.YMM(), build.YMM(), build.YMM()
		build.VBROADCASTSD(at(limits, 0), limit)
		for half, v := range []reg.VecVirtual{lower, upper} {
			build.VANDPD(at(tile, half*line/2), magnitude, v)
			build.VCMPPD(operand.U8(notAtMost), limit, v, v)
		}
		build.VORPD(lower, upper, upper)
		build.VTESTPD(upper, upper)
		build.JNZ(operand.LabelRef("done"))
		advance(line, tile)
		advance(8, limits)
	})
	build.Label("done")
	build.SUBQ(left, n)
	build.Store(n, build.ReturnIndex(0))
	end()
}

func prefetch() {
	begin("prefetchLines", "func(first *float64, n int)")
	first, n := load("first"), load("n")
	repeat("line", n, func() {
		build.PREFETCHT1(at(first, 0))
		advance(line, first)
	})
	build.RET()

	begin("prefetchRows", "func(base *float64, rows *int32, n, stride int)")
	base, rows, n, stride := load("base"), load("rows"), load("n"), load("stride")
	repeat("row", n, func() {
		offset := build.GP64()
		build.MOVLQSX(at(rows, 0), offset)
		build.IMULQ(stride, offset)
		build.PREFETCHT1(at(base, 0).Idx(offset, 8))
		advance(4, rows)
	})
	build.RET()
}
