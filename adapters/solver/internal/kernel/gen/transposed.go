package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// transposed emits the kernel of back substitution. It holds y in registers
// and runs once along the strip l for each register's worth of lanes.
func transposed(set isa) {
	begin("transposed"+set.name, "func(x, y, l *float64, n int)")
	for lane := 0; lane < height; lane += set.lanes {
		x, y, l, n := load("x"), load("y"), load("l"), load("n")
		var rows [height]reg.VecVirtual
		for r := range rows {
			rows[r] = set.register()
			build.VMOVUPD(at(y, r*line+8*lane), rows[r])
		}
		top := "lanes" + string(rune('0'+lane))
		build.Label(top)
		sum := set.register()
		build.VMOVUPD(at(x, 8*lane), sum)
		for r, row := range rows {
			entry := set.register()
			build.VBROADCASTSD(at(l, 8*r), entry)
			build.VFNMADD231PD(entry, row, sum)
		}
		build.VMOVUPD(sum, at(x, 8*lane))
		build.ADDQ(operand.U32(line), x)
		build.ADDQ(operand.U32(line), l)
		build.DECQ(n)
		build.JNZ(operand.LabelRef(top))
	}
	end()
}
