package kernel

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// eachSet runs f once with every set that this processor has.
func eachSet(f func()) {
	best := Active
	defer func() { Active = best }()
	for Active = Gonum; Active <= best; Active++ {
		f()
	}
}

func randomStrip(rng *rand.Rand, columns int) []float64 {
	strip := make([]float64, columns*Height)
	for i := range strip {
		strip[i] = rng.Float64() - 0.5
	}
	return strip
}

// view returns the first rows and some columns of a strip as a gonum matrix.
func view(strip []float64, rows, from, to int) mat.Matrix {
	return mat.NewDense(len(strip)/Height, Height, strip).Slice(from, to, 0, rows).T()
}

// expected works out one strip of Multiply's result with gonum.
func expected(t *testing.T, mode Mode, a, c []float64, tile *Tile) []float64 {
	t.Helper()
	result := mat.NewDense(Height, tile.Width, nil)
	if tile.Depth > 0 {
		result.Mul(view(a, Height, 0, tile.Depth), view(tile.B, tile.Width, 0, tile.Depth).T())
		result.Scale(-1, result)
	}
	if mode != Assign {
		result.Add(result, view(c, Height, tile.Column, tile.Column+tile.Width))
	}
	if mode == Solve {
		triangle := mat.NewTriDense(tile.Width, mat.Lower, nil)
		triangle.Copy(view(tile.B, tile.Width, tile.Depth, tile.Depth+tile.Width))
		for j := range tile.Width {
			triangle.SetTri(j, j, 1/triangle.At(j, j))
		}
		if err := triangle.InverseTri(triangle); err != nil {
			t.Fatal(err)
		}
		result.Mul(mat.DenseCopyOf(result), triangle.T())
	}
	want := slices.Clone(c)
	copy(want[tile.Column*Height:], mat.DenseCopyOf(result.T()).RawMatrix().Data)
	return want
}

// fused works out the same with the roundings of the assembly kernels.
func fused(mode Mode, a, c []float64, tile *Tile) []float64 {
	result := slices.Clone(c)
	x := result[tile.Column*Height:]
	for i := range tile.Width * Height {
		j, r, sum := i/Height, i%Height, 0.0
		for k := range tile.Depth {
			sum = math.FMA(-a[k*Height+r], tile.B[k*Height+j], sum)
		}
		triangle := tile.B[tile.Depth*Height:]
		for k := 0; mode == Solve && k < j; k++ {
			sum = math.FMA(-x[k*Height+r], triangle[k*Height+j], sum)
		}
		switch mode {
		case Assign:
			x[i] = sum
		case Subtract:
			x[i] += sum
		case Solve:
			x[i] = (x[i] + sum) * triangle[j*Height+j]
		}
	}
	return result
}

func checkMultiply(t *testing.T, mode Mode, strips, depth, width int) {
	t.Helper()
	eachSet(func() {
		rng := rand.New(rand.NewPCG(uint64(depth), uint64(width)))
		tile := &Tile{B: randomStrip(rng, depth+width), Depth: depth, Column: 1, Width: width}
		g, want, exact := Group{N: strips}, []float64(nil), []float64(nil)
		for s := range strips {
			// C has a column on either side of the tile, which must not change.
			g.A[s], g.C[s] = randomStrip(rng, depth), randomStrip(rng, width+2)
			want = append(want, expected(t, mode, g.A[s], g.C[s], tile)...)
			exact = append(exact, fused(mode, g.A[s], g.C[s], tile)...)
			if mode == Assign {
				g.C[s][Height] = math.NaN()
			}
		}
		g.Multiply(mode, tile)
		got := slices.Concat(g.C[:]...)
		name := fmt.Sprintf("%v, mode %d, %d strips, depth %d, width %d", Active, mode, strips, depth, width)
		if !floats.EqualApprox(got, want, 1e-12) {
			t.Fatalf("%s:\n got %v\nwant %v", name, got, want)
		}
		if Active != Gonum && !slices.Equal(got, exact) {
			t.Fatalf("%s: not the bits that every processor must give", name)
		}
	})
}

func TestMultiplyAgreesWithGonum(t *testing.T) {
	for _, mode := range []Mode{Subtract, Assign, Solve} {
		for strips := 1; strips <= MaxStrips; strips++ {
			for _, depth := range []int{0, 1, 3, 4, 5, 8, 63, 65, 127, 129} {
				for width := 1; width <= Height; width++ {
					checkMultiply(t, mode, strips, depth, width)
				}
			}
		}
	}
}

func TestMultiplyRefusesAShortStrip(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	g := Group{N: 1}
	g.A[0], g.C[0] = make([]float64, Height), make([]float64, Height)
	g.Multiply(Subtract, &Tile{B: make([]float64, 2*Height), Depth: 2, Width: 1})
}

func TestSubtractTransposedAgreesWithGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	eachSet(func() {
		for _, n := range []int{1, 7, 63, 65, 257} {
			x, y, l := randomStrip(rng, n), randomStrip(rng, Height), randomStrip(rng, n)
			var want mat.Dense
			want.Mul(view(y, Height, 0, Height), view(l, Height, 0, n))
			want.Sub(view(x, Height, 0, n), &want)
			SubtractTransposed(x, y, l)
			if !mat.EqualApprox(view(x, Height, 0, n), &want, 1e-14) {
				t.Errorf("%v, %d columns: wrong result", Active, n)
			}
		}
	})
}

func TestSpreadReachesEverySetOfRows(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	const shift = 16
	columns := []int32{16, 17, 20, 22}
	eachSet(func() {
		for rows := uint8(1); rows != 0; rows++ {
			for first := range Height - bits.OnesCount8(rows) + 1 {
				dst, src := randomStrip(rng, 7), randomStrip(rng, len(columns))
				want, from := slices.Clone(dst), first
				for r := range Height {
					if rows>>r&1 == 0 {
						continue
					}
					for j, column := range columns {
						want[int(column-shift)*Height+r] += src[j*Height+from]
					}
					from++
				}
				Spread(dst, rows, src, first, columns, shift)
				if !slices.Equal(dst, want) {
					t.Fatalf("%v, rows %08b from %d:\n got %v\nwant %v", Active, rows, first, dst, want)
				}
			}
		}
	})
}

func TestExpandUndoesSqueeze(t *testing.T) {
	// Column j has a nonzero in the rows whose bits are set in j.
	strips, nonzeros := make([]float64, 255*Height), []float64(nil)
	for i := range strips {
		if strips[i] = math.Copysign(0, float64(i%3-1)); i/Height>>(i%Height)&1 == 1 {
			strips[i] = float64(i) * math.SmallestNonzeroFloat64
			nonzeros = append(nonzeros, strips[i])
		}
	}
	eachSet(func() {
		masks, got := make([]byte, 255), slices.Repeat([]float64{1}, len(strips))
		if !slices.Equal(Squeeze(slices.Clone(strips), masks), nonzeros) {
			t.Errorf("%v: wrong nonzeros", Active)
		}
		if Expand(got, nonzeros, masks); !slices.Equal(got, strips) {
			t.Errorf("%v: wrong strips", Active)
		}
	})
}

func BenchmarkMultiply(b *testing.B) {
	const depth = 256
	rng := rand.New(rand.NewPCG(1, 2))
	g, tile := Group{N: MaxStrips}, Tile{B: randomStrip(rng, depth), Depth: depth, Width: Height}
	for s := range g.N {
		g.A[s], g.C[s] = randomStrip(rng, depth), randomStrip(rng, Height)
	}
	eachSet(func() {
		b.Run(Active.String(), func(b *testing.B) {
			for b.Loop() {
				g.Multiply(Assign, &tile)
			}
			b.ReportMetric(2*MaxStrips*Height*Height*depth*float64(b.N)/float64(b.Elapsed()), "GFLOP/s")
		})
	})
}
