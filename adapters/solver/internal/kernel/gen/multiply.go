package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These match kernel.Mode, in which Subtract is 0.
const (
	modeAssign = 1
	modeSolve  = 2
)

const unroll = 4

// A vector is the part of a strip's column that one register holds.
type vector struct{ strip, offset int }

// A pass computes as much of a tile as fits in registers: the whole of it with
// AVX-512, and 12×4 or 8×4 entries with AVX2.
type pass struct {
	isa
	name    string
	vectors []vector
	column  int                // the first column
	sums    [][]reg.VecVirtual // minus the products, by column and vector
	a, c    map[int]reg.Register
	b       reg.Register
}

// multiply emits the kernel for a number of strips.
func multiply(set isa, strips int) {
	begin(fmt.Sprintf("multiply%d%s", strips, set.name),
		"func(a0, a1, a2, c0, c1, c2, b, ahead *float64, depth, width, mode int)")
	var vectors []vector
	for s := range strips {
		for lane := 0; lane < height; lane += set.lanes {
			vectors = append(vectors, vector{s, 8 * lane})
		}
	}
	groups := [][]vector{vectors}
	if len(vectors) > 3 {
		groups = [][]vector{vectors[:len(vectors)/2], vectors[len(vectors)/2:]}
	}
	for g, group := range groups {
		done := fmt.Sprintf("done%d", g)
		for column := 0; column < height; column += set.columns {
			p := pass{isa: set, name: fmt.Sprintf("%d_%d", g, column), vectors: group, column: column}
			p.start()
			p.accumulate()
			p.finish(done)
		}
		build.Label(done)
	}
	end()
}

// start loads the pointers, clears the sums and asks for C, which then arrives
// while the products are summed.
func (p *pass) start() {
	p.a, p.c, p.b = map[int]reg.Register{}, map[int]reg.Register{}, load("b")
	for _, v := range p.vectors {
		if p.a[v.strip] != nil {
			continue
		}
		p.a[v.strip] = load(fmt.Sprint("a", v.strip))
		p.c[v.strip] = load(fmt.Sprint("c", v.strip))
		for j := range p.columns {
			build.PREFETCHT0(at(p.c[v.strip], (p.column+j)*line))
		}
	}
	p.sums = make([][]reg.VecVirtual, p.columns)
	for j := range p.sums {
		for range p.vectors {
			sum := p.register()
			build.VXORPD(sum, sum, sum)
			p.sums[j] = append(p.sums[j], sum)
		}
	}
}

// accumulate runs down the depth, and leaves a and b just past it.
func (p *pass) accumulate() {
	left, ahead := load("depth"), load("ahead")
	p.loop("unrolled", left, unroll, func() {
		build.PREFETCHT1(at(ahead, 0))
		build.ADDQ(operand.U32(line), ahead)
	})
	p.loop("single", left, 1, func() {})
}

// loop takes steps at a time while that many are left.
func (p *pass) loop(name string, left reg.Register, steps int, also func()) {
	top, test := name+p.name, name+"Test"+p.name
	build.JMP(operand.LabelRef(test))
	build.Label(top)
	also()
	for step := range steps {
		p.step(step)
	}
	for s := p.vectors[0].strip; p.a[s] != nil; s++ {
		build.ADDQ(operand.U32(steps*line), p.a[s])
	}
	build.ADDQ(operand.U32(steps*line), p.b)
	build.SUBQ(operand.U32(steps), left)
	build.Label(test)
	build.CMPQ(left, operand.U32(steps))
	build.JGE(operand.LabelRef(top))
}

// step subtracts the outer product of one column of A and one of B.
func (p *pass) step(step int) {
	var a []reg.VecVirtual
	for i, v := range p.vectors {
		a = append(a, p.register())
		build.VMOVUPD(at(p.a[v.strip], step*line+v.offset), a[i])
	}
	for j := range p.sums {
		p.subtract(j, a, step)
	}
}

// subtract takes a times B's entry (j, step) from column j of the sums.
func (p *pass) subtract(j int, a []reg.VecVirtual, step int) {
	b := p.broadcast(j, step)
	for i, sum := range p.sums[j] {
		build.VFNMADD231PD(b, a[i], sum)
	}
}

func (p *pass) broadcast(j, step int) reg.VecVirtual {
	b := p.register()
	build.VBROADCASTSD(at(p.b, step*line+8*(p.column+j)), b)
	return b
}

// finish writes C as the mode says, and jumps to done after the tile's last
// column.
func (p *pass) finish(done string) {
	assign, solve, next := "assign"+p.name, "solve"+p.name, "next"+p.name
	mode, width := load("mode"), load("width")
	columns := func(prepare func(j int)) {
		for j := range p.sums {
			prepare(j)
			for i, sum := range p.sums[j] {
				build.VMOVUPD(sum, p.entry(i, p.column+j))
			}
			build.CMPQ(width, operand.U32(p.column+j+1))
			build.JEQ(operand.LabelRef(done))
		}
		build.JMP(operand.LabelRef(next))
	}
	build.CMPQ(mode, operand.U32(modeAssign))
	build.JEQ(operand.LabelRef(assign))
	build.CMPQ(mode, operand.U32(modeSolve))
	build.JEQ(operand.LabelRef(solve))
	columns(p.add)

	build.Label(assign)
	columns(func(int) {})

	build.Label(solve)
	p.substituteEarlier()
	columns(p.substitute)

	build.Label(next)
	build.NOP()
}

func (p *pass) entry(i, column int) operand.Mem {
	v := p.vectors[i]
	return at(p.c[v.strip], column*line+v.offset)
}

// add adds C to column j of the sums.
func (p *pass) add(j int) {
	for i, sum := range p.sums[j] {
		build.VADDPD(p.entry(i, p.column+j), sum, sum)
	}
}

// substituteEarlier subtracts the columns that an earlier pass solved.
func (p *pass) substituteEarlier() {
	for column := range p.column {
		var x []reg.VecVirtual
		for i := range p.vectors {
			x = append(x, p.register())
			build.VMOVUPD(p.entry(i, column), x[i])
		}
		for j := range p.sums {
			p.subtract(j, x, column)
		}
	}
}

// substitute solves for column j, and subtracts it from the later ones.
func (p *pass) substitute(j int) {
	p.add(j)
	reciprocal := p.broadcast(j, p.column+j)
	for _, sum := range p.sums[j] {
		build.VMULPD(reciprocal, sum, sum)
	}
	for later := j + 1; later < p.columns; later++ {
		p.subtract(later, p.sums[j], p.column+j)
	}
}
