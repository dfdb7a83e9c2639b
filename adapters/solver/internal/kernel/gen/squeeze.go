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
