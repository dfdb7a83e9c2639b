// Command gen writes the assembly of package kernel. It is a module of its own
// so that avo stays out of users' dependencies. Run it with go generate in the
// folder above.
package main

import (
	"log"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	height = 8          // rows in a strip, and columns in a tile
	line   = 8 * height // bytes in one column of a strip
)

// An isa is a set of vector instructions.
type isa struct {
	name     string
	lanes    int // float64 values in a register
	columns  int // columns of a tile whose sums fit in registers at once
	register func() reg.VecVirtual
}

var (
	avx512 = isa{name: "AVX512", lanes: 8, columns: 8, register: build.ZMM}
	avx2   = isa{name: "AVX2", lanes: 4, columns: 4, register: build.YMM}
)

func main() {
	build.ConstraintExpr("!purego")
	for _, set := range []isa{avx512, avx2} {
		for strips := 1; strips <= 3; strips++ {
			multiply(set, strips)
		}
		transposed(set)
	}
	spreadAVX512()
	spreadAVX2()
	squeezeAVX512()
	expandAVX512()
	squeezeAVX2()
	expandAVX2()
	vectorKernels()
	build.Generate()
	if err := writeNEON("../asm_arm64.s"); err != nil {
		log.Fatal(err)
	}
}

// begin starts a function that keeps none of the pointers it is given.
func begin(name, signature string) {
	build.TEXT(name, build.NOSPLIT, signature)
	build.Pragma("noescape")
}

// end returns, leaving the vector unit clean for the SSE code that Go compiles.
func end() {
	build.VZEROUPPER()
	build.RET()
}

// load puts an argument in a new register.
func load(name string) reg.Register {
	return build.Load(build.Param(name), build.GP64())
}

func at(base reg.Register, offset int) operand.Mem {
	return operand.Mem{Base: base, Disp: offset}
}
