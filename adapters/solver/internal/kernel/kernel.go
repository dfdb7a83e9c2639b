// Package kernel does the arithmetic of dense factorization on strips.
//
// A strip is Height rows of a matrix, stored column after column, so that one
// column is one cache line and one AVX-512 register. This is the form into which
// a BLAS packs its operands before it multiplies (Goto and van de Geijn, ACM
// TOMS 34(3), 2008). Fronts are stored in it from the start, so nothing is
// copied.
//
// Rows never mix: an entry's rounding depends on the depth of each call, but not
// on how strips are grouped or on what the other rows hold. The AVX-512, AVX2 and
// NEON kernels agree bit for bit. Other processors use gonum.
package kernel

//go:generate go run -C gen . -out ../asm_amd64.s -stubs ../asm_amd64.go -pkg kernel

const (
	// Height is the number of rows in a strip, and of columns in a whole tile.
	Height = 8
	// MaxStrips is the most strips in a Group: a 24×8 tile of sums takes 24 of
	// AVX-512's 32 registers.
	MaxStrips = 3
)

// A Set is a set of instructions that the kernels can use.
type Set int

// Gonum is the slowest set, which every processor has. Each architecture numbers its
// own from there on, and a processor that has one has the earlier ones too.
const Gonum Set = 0

// Active is the set in use: the best that this processor has. Only tests and
// benchmarks lower it, while no kernel runs.
var Active = detect()

func (s Set) String() string { return names[s] }

// A Mode says what Multiply does with the product A·Bᵀ.
type Mode int

const (
	// Subtract sets C to C − A·Bᵀ.
	Subtract Mode = iota
	// Assign sets C to −A·Bᵀ, whatever C held.
	Assign
	// Solve sets C to (C − A·Bᵀ)·T⁻ᵀ. T is the lower triangle of the tile that
	// follows B in its strip, with reciprocals on its diagonal.
	Solve
)

// A Group is the rows that Multiply works on: N strips of A, and of C.
type Group struct {
	N    int
	A, C [MaxStrips][]float64
}

// A Tile is the columns that Multiply works on.
type Tile struct {
	B      []float64 // one strip
	Depth  int       // columns of A and B, from their start; may be 0
	Column int       // first column of C
	Width  int       // columns of C, from 1 to Height
	// Ahead, if not nil, is the start of Depth/4 cache lines that will be
	// wanted soon. It is only a hint.
	Ahead *float64
}

// Multiply combines a tile of C with A·Bᵀ.
func (g *Group) Multiply(mode Mode, t *Tile) {
	// The assembly checks no bounds.
	extent := t.Depth
	if mode == Solve {
		extent += t.Width
	}
	short := len(t.B) < extent*Height
	for s := range g.N {
		short = short || len(g.A[s]) < t.Depth*Height || len(g.C[s]) < (t.Column+t.Width)*Height
	}
	if short || t.Width < 1 || t.Width > Height {
		panic("kernel: tile out of range")
	}
	multiply(g, mode, t)
}

// SubtractTransposed sets X to X − Y·L, where X is a strip as long as the strip
// l, and Y is a whole tile.
func SubtractTransposed(x, y, l []float64) {
	if len(l) >= Height {
		transposed(x[:len(l)], (*[Height * Height]float64)(y), l)
	}
}

// Spread adds consecutive rows of the strip src, from row first on, to the rows
// of the strip dst whose bits are set in rows. Column j of src goes to column
// columns[j]−shift of dst; columns must increase.
func Spread(dst []float64, rows uint8, src []float64, first int, columns []int32, shift int) {
	n := len(columns)
	if n == 0 {
		return
	}
	_ = dst[:len(dst):len(dst)][int(columns[0])-shift : (int(columns[n-1])-shift+1)*Height] // checks the bounds, and reads nothing
	spread(dst, rows, src[first:n*Height], columns, shift)
}
