package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// rowOf returns one row of a strip.
func rowOf(strip []float64, r int) (row []float64) {
	for i := r; i < len(strip); i += Height {
		row = append(row, strip[i])
	}
	return row
}

func TestAVectorGetsTheBitsOfARow(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	eachSet(func() {
		for _, depth := range []int{0, 1, 8, 67} {
			for width := 1; width <= Height; width++ {
				l, x := randomStrip(rng, depth+width), randomStrip(rng, depth+Height)
				vector, tile := rowOf(x, 5), Tile{B: l, Depth: depth, Column: depth, Width: width}
				for _, mode := range []Mode{Subtract, Solve} {
					g := Group{N: 1}
					g.A[0], g.C[0] = x, x
					g.Multiply(mode, &tile)
					MultiplyVector(mode, vector, vector, &tile)
				}
				SolveTransposed(x[depth*Height:], l[depth*Height:])
				SolveTransposedVector(vector[depth:], l[depth*Height:])
				SubtractTransposed(x, x[depth*Height:], l[:depth*Height])
				SubtractTransposedVector(vector, vector[depth:], l[:depth*Height])
				if !slices.Equal(vector, rowOf(x, 5)) {
					t.Fatalf("%v, depth %d, width %d: other bits", Active, depth, width)
				}
			}
		}
	})
}

func TestSignColumns(t *testing.T) {
	src, signs := randomStrip(rand.New(rand.NewPCG(1, 2)), 4), []float32{-1, 1, -1}
	eachSet(func() {
		dst := make([]float64, len(src))
		SignColumns(dst, src, signs)
		for i, got := range dst {
			if want := src[i] * []float64{-1, 1, -1, 0}[i/Height]; got != want {
				t.Fatalf("%v: value %d is %g, want %g", Active, i, got, want)
			}
		}
	})
}

func TestWithinStopsAtTheFirstExcess(t *testing.T) {
	limits := []float64{1, 1, 2, 1, 1}
	eachSet(func() {
		for i := range len(limits) * Height {
			for value, passes := range map[float64]bool{-1: true, -1.5: i/Height == 2, 3: false, math.NaN(): false} {
				tile, want := make([]float64, len(limits)*Height), i/Height
				if tile[i] = value; passes {
					want = len(limits)
				}
				if got := Within(tile, limits); got != want {
					t.Fatalf("%v, %g at %d: got %d, want %d", Active, value, i, got, want)
				}
			}
		}
	})
}
