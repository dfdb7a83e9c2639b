package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const spreadArguments = "dst, src *float64, columns *int32, n, shift int"

// spreadAVX512 emits the extend-add kernel: one expanding load a column.
func spreadAVX512() {
	begin("spreadAVX512", "func("+spreadArguments+", rows int)")
	mask := build.K()
	build.KMOVW(load("rows").(reg.GPVirtual).As32(), mask)
	eachColumn(func(dst, src operand.Mem) {
		sum := build.ZMM()
		build.VEXPANDPD_Z(src, mask, sum)
		build.VADDPD(dst, sum, sum)
		build.VMOVUPD(sum, dst)
	})
}

// spreadAVX2 does the same in two halves. The lower half takes the first values
// of src, and the upper half those from skip on. Each has a table of eight
// indexes for VPERMPS, in which a negative index marks a row that gets nothing.
func spreadAVX2() {
	begin("spreadAVX2", "func("+spreadArguments+", skip int, lower, upper *[8]int32)")
	skip, zero := load("skip"), build.YMM()
	build.VXORPD(zero, zero, zero)
	var tables [2]reg.VecVirtual
	for half, name := range []string{"lower", "upper"} {
		tables[half] = build.YMM()
		build.VMOVDQU(at(load(name), 0), tables[half])
	}
	eachColumn(func(dst, src operand.Mem) {
		for _, table := range tables {
			sum := build.YMM()
			build.VPERMPS(src, table, sum)
			build.VBLENDVPD(table, zero, sum, sum)
			build.VADDPD(dst, sum, sum)
			build.VMOVUPD(sum, dst)
			dst, src = dst.Offset(line/2), src.Idx(skip, 8)
		}
	})
}

// eachColumn emits the loop over the columns of src, and returns from the
// function after it.
func eachColumn(body func(dst, src operand.Mem)) {
	dst, src, columns, n, shift := load("dst"), load("src"), load("columns"), load("n"), load("shift")
	offset := build.GP64()
	build.Label("column")
	build.MOVLQSX(at(columns, 0), offset)
	build.SUBQ(shift, offset)
	build.SHLQ(operand.U8(6), offset)
	body(at(dst, 0).Idx(offset, 1), at(src, 0))
	build.ADDQ(operand.U32(4), columns)
	build.ADDQ(operand.U32(line), src)
	build.DECQ(n)
	build.JNZ(operand.LabelRef("column"))
	end()
}
