package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const notEqualOrNaN = 4 // a predicate of VCMPPD

// squeezeAVX512 emits the kernel that drops zeros. It stores whole registers,
// which is quicker than a compressing store, and safe as it never overtakes its
// loads.
func squeezeAVX512() {
	begin("squeezeAVX512", "func(full, packed *float64, masks *byte, n int)")
	zero := build.ZMM()
	build.VXORPD(zero, zero, zero)
	eachMask(func(full, packed, masks operand.Mem, bits reg.GPVirtual) {
		column, mask := build.ZMM(), build.K()
		build.VMOVUPD(full, column)
		build.VCMPPD(operand.U8(notEqualOrNaN), zero, column, mask)
		build.VCOMPRESSPD_Z(column, mask, column)
		build.VMOVUPD(column, packed)
		build.KMOVB(mask, bits.As32())
		build.MOVB(bits.As8(), masks)
	})
}

// expandAVX512 emits the kernel that puts them back.
func expandAVX512() {
	begin("expandAVX512", "func(full, packed *float64, masks *byte, n int)")
	eachMask(func(full, packed, masks operand.Mem, bits reg.GPVirtual) {
		column, mask := build.ZMM(), build.K()
		build.MOVBLZX(masks, bits.As32())
		build.KMOVB(bits.As32(), mask)
		build.VEXPANDPD_Z(packed, mask, column)
		build.VMOVUPD(column, full)
	})
}

// eachMask emits the loop over columns, and returns from the function after it.
// The body leaves the column's mask in bits.
func eachMask(body func(full, packed, masks operand.Mem, bits reg.GPVirtual)) {
	full, packed, masks, n, bits := load("full"), load("packed"), load("masks"), load("n"), build.GP64()
	build.Label("column")
	body(at(full, 0), at(packed, 0), at(masks, 0), bits)
	build.POPCNTL(bits.As32(), bits.As32())
	build.LEAQ(at(packed, 0).Idx(bits, 8), packed)
	build.ADDQ(operand.U32(line), full)
	build.INCQ(masks)
	build.DECQ(n)
	build.JNZ(operand.LabelRef("column"))
	end()
}

// squeezeAVX2 and expandAVX2 take half a column at a time, and find the indexes for
// VPERMPS in a table with a row for each half mask.
func squeezeAVX2() {
	begin("squeezeAVX2", "func(full, packed *float64, masks *byte, n int, table *[16][8]int32)")
	zero, table := build.YMM(), load("table")
	build.VXORPD(zero, zero, zero)
	eachMask(func(full, packed, masks operand.Mem, bits reg.GPVirtual) {
		halves, upper := []reg.VecVirtual{build.YMM(), build.YMM()}, build.GP64()
		for half, mask := range []reg.GPVirtual{bits, upper} {
			nonzero := build.YMM()
			build.VMOVUPD(full.Offset(half*line/2), halves[half])
			build.VCMPPD(operand.U8(notEqualOrNaN), zero, halves[half], nonzero)
			build.VMOVMSKPD(nonzero, mask.As32())
			build.VPERMPS(halves[half], indexes(table, mask), halves[half])
		}
		build.VMOVUPD(halves[0], packed)
		build.VMOVUPD(halves[1], packed.Idx(population(bits), 8))
		build.SHLL(operand.U8(4), upper.As32())
		build.ORL(upper.As32(), bits.As32())
		build.MOVB(bits.As8(), masks)
	})
}

// expandAVX2 reads up to three values beyond those of its last column.
func expandAVX2() {
	begin("expandAVX2", "func(full, packed *float64, masks *byte, n int, table *[16][8]int32)")
	zero, table := build.YMM(), load("table")
	build.VXORPD(zero, zero, zero)
	eachMask(func(full, packed, masks operand.Mem, bits reg.GPVirtual) {
		lower, upper := build.GP64(), build.GP64()
		build.PREFETCHT0(packed.Offset(readAhead))
		build.MOVBLZX(masks, bits.As32())
		build.MOVL(bits.As32(), lower.As32())
		build.ANDL(operand.U8(15), lower.As32())
		build.MOVL(bits.As32(), upper.As32())
		build.SHRL(operand.U8(4), upper.As32())
		for half, from := range []operand.Mem{packed, packed.Idx(population(lower), 8)} {
			values, order := build.YMM(), indexes(table, []reg.GPVirtual{lower, upper}[half])
			build.VPERMPS(from, order, values)
			build.VBLENDVPS(order, zero, values, values) // a negative index stands for zero
			build.VMOVUPD(values, full.Offset(half*line/2))
		}
	})
}

// indexes loads the row of a table for half a mask.
func indexes(table reg.Register, mask reg.GPVirtual) reg.VecVirtual {
	offset, row := build.GP64(), build.YMM()
	build.LEAQ(at(mask, 0).Idx(mask, 1), offset)
	build.ADDQ(offset, offset)
	build.VMOVDQU(at(table, 0).Idx(offset, 8), row)
	return row
}

func population(mask reg.GPVirtual) reg.GPVirtual {
	count := build.GP64()
	build.POPCNTL(mask.As32(), count.As32())
	return count
}
