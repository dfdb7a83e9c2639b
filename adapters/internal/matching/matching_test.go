package matching

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/bonsai-sched/bonsai/adapters/internal/symbolic"
	"github.com/bonsai-sched/bonsai/adapters/matrixfile"
	"github.com/bonsai-sched/bonsai/adapters/ordering"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/internal/dataset"
)

// randomMatrix has about perColumn entries in each column, over so many decades,
// a few of them stored zeros. If regular, it also has those of a permutation.
func randomMatrix(seed uint64, n, perColumn int, decades float64, symmetric, regular bool) *sparse.Matrix {
	random := rand.New(rand.NewPCG(seed, 0))
	var rows, cols []int32
	var values []float64
	add := func(i, j int, sign float64) {
		rows, cols = append(rows, int32(i)), append(cols, int32(j))
		values = append(values, sign*math.Pow(10, decades*(random.Float64()-0.5)))
	}
	for j, i := range random.Perm(n) {
		if regular {
			add(i, j, math.Pi)
		}
		for range perColumn {
			add(random.IntN(n), random.IntN(n), float64(random.IntN(7)-3))
		}
	}
	a, err := sparse.FromTriplets(sparse.Shape{Rows: n, Cols: n, Symmetric: symmetric}, rows, cols, values)
	if err != nil {
		panic(err)
	}
	return a
}

func drawMatrix(t *rapid.T, most int, symmetric, regular bool) *sparse.Matrix {
	return randomMatrix(rapid.Uint64().Draw(t, "seed"), rapid.IntRange(1, most).Draw(t, "rows"), rapid.IntRange(0, 5).Draw(t, "density"),
		rapid.SampledFrom([]float64{0, 1, 8}).Draw(t, "decades"), symmetric, regular)
}

// exhaustive returns the greatest sum of log₂|a| over the ways to match the rows
// from i on with the columns not taken, leaving out the row skip.
func exhaustive(a *sparse.Matrix, i, skip int, taken uint) float64 {
	n, _ := a.Dims()
	switch i {
	case n:
		return 0
	case skip:
		return exhaustive(a, i+1, skip, taken)
	}
	best := math.Inf(-1)
	for j := range n {
		if v := a.At(i, j); v != 0 && taken>>j&1 == 0 {
			best = max(best, math.Log2(math.Abs(v))+exhaustive(a, i+1, skip, taken|1<<j))
		}
	}
	return best
}

func TestProductIsTheGreatest(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := drawMatrix(t, 7, false, rapid.Bool().Draw(t, "regular"))
		n, want := a.Shape().Rows, exhaustive(a, 0, none, 0)
		s, err := assign(context.Background(), generalCosts(a))
		if singular, ok := errors.AsType[*SingularError](err); ok != math.IsInf(want, -1) {
			t.Fatalf("error %v, but the best matching has the logarithm %v", err, want)
		} else if ok {
			// Where leaving out one row is enough, the row named must be such a one.
			enough := func(skip int) bool { return !math.IsInf(exhaustive(a, 0, skip, 0), -1) }
			for skip := range n {
				if enough(skip) && !enough(singular.Row) {
					t.Fatalf("row %d is named, but %d is to blame", singular.Row, skip)
				}
			}
			return
		}
		got := 0.0
		for i, j := range s.column {
			got += math.Log2(math.Abs(a.At(i, int(j))))
		}
		if got < want-1.2*float64(n)/octave {
			t.Fatalf("the product's logarithm is %v, want %v", got, want)
		}
	})
}

func TestDualsProveTheCostLeast(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := randomMatrix(rapid.Uint64().Draw(t, "seed"), rapid.SampledFrom([]int{50, 2000}).Draw(t, "rows"), rapid.IntRange(0, 6).Draw(t, "density"), 4, false, true)
		s, err := assign(context.Background(), generalCosts(a))
		if err != nil {
			t.Fatal(err)
		}
		for k, cost := range generalCosts(a).cost {
			if cut := cost - s.cost[k]; cut < 0 || cut > 1 {
				t.Fatalf("the auction took %d off a cost", cut)
			}
		}
		for j := range int32(s.len()) {
			matched := false
			for k := s.start[j]; k < s.start[j+1]; k++ {
				cost := s.reducedCost(k, j)
				if cost < 0 {
					t.Fatalf("entry (%d, %d) has the reduced cost %d", s.rows[k], j, cost)
				}
				matched = matched || cost == 0 && s.column[s.rows[k]] == j
			}
			if !matched {
				t.Fatalf("column %d is not matched at no reduced cost", j)
			}
		}
	})
}

// checkScaled fails unless the scaled matrix is bounded, and large where it is matched.
func checkScaled(t rapid.TB, a *sparse.Matrix, rowScale, colScale []float64, column []int32) {
	for _, scale := range slices.Concat(rowScale, colScale) {
		if fraction, _ := math.Frexp(scale); fraction != 0.5 {
			t.Fatalf("the scale %v is not a power of two", scale)
		}
	}
	a.DoNonZero(func(i, j int, v float64) {
		if v = math.Abs(v) * (rowScale[i] * colScale[j]); v > 9 {
			t.Fatalf("entry (%d, %d) is scaled to %v", i, j, v)
		}
	})
	for i, j := range column {
		if v := math.Abs(a.At(i, int(j))) * (rowScale[i] * colScale[j]); v < 0.4 && int(j) != none {
			t.Fatalf("the matched entry (%d, %d) is scaled to %v", i, j, v)
		}
	}
}

func TestFindScalesTheDiagonalToOne(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, err := Full(drawMatrix(t, 200, rapid.Bool().Draw(t, "symmetric"), true))
		if err != nil {
			t.Fatal(err)
		}
		m, err := Find(context.Background(), a)
		if err != nil {
			t.Fatal(err)
		}
		if err := ordering.Check(m.Column, a.Shape().Rows); err != nil {
			t.Fatal(err)
		}
		checkScaled(t, a, m.RowScale, m.ColScale, m.Column)
		g, err := m.Graph(a)
		if err != nil {
			t.Fatal(err)
		}
		a.DoNonZero(func(i, j int, _ float64) {
			if row := m.Column[i]; int(row) != j && !slices.Contains(g.Neighbours(row), int32(j)) {
				t.Fatalf("the graph lacks the edge from %d to %d", row, j)
			}
		})
	})
}

func TestPairsAreLargeAndShareASupernode(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := drawMatrix(t, 200, true, true)
		p, err := Pair(context.Background(), a)
		if err != nil {
			t.Fatal(err)
		}
		checkScaled(t, a, p.Scale, p.Scale, nil)
		g, _ := a.Graph()
		perm, joined, err := p.Order(context.Background(), g, ordering.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if err := ordering.Check(perm, g.Len()); err != nil {
			t.Fatal(err)
		}
		s := symbolic.Analyse(joined, perm)
		for i, j := range p.Mate {
			if int(j) <= i {
				continue
			}
			if v := math.Abs(a.At(i, int(j))) * p.Scale[i] * p.Scale[j]; v < 0.4 || int(p.Mate[j]) != i {
				t.Fatalf("rows %d and %d are joined by %v, and the mate of the second is %d", i, j, v, p.Mate[j])
			}
			if k := s.Inverse[i]; s.Inverse[j] != k+1 || s.Parent[k] != k+1 || s.Counts[k] != s.Counts[k+1]+1 {
				t.Fatalf("rows %d and %d are not one supernode", i, j)
			}
		}
	})
}

func TestSaddlePointRowsAreAllPaired(t *testing.T) {
	// [I Bᵀ; B 0] with B = [1 2 0; 0 1 3].
	a, _ := sparse.FromTriplets(sparse.Shape{Rows: 5, Cols: 5, Symmetric: true},
		[]int32{0, 1, 2, 3, 3, 4, 4}, []int32{0, 1, 2, 0, 1, 1, 2}, []float64{1, 1, 1, 1, 2, 1, 3})
	p, err := Pair(t.Context(), a)
	if want := []int32{0, 3, 4, 1, 2}; err != nil || !slices.Equal(p.Mate, want) {
		t.Fatalf("got %v, %v; want the mates %v", p, err, want)
	}
}

func TestDualsOutOfRangeGiveWayToEquilibration(t *testing.T) {
	// Each row's dual must be 100 times the last one's.
	const n = 500
	var rows, cols []int32
	var values []float64
	for i := range int32(n) {
		rows, cols, values = append(rows, i, max(i-1, 0)), append(cols, i, i), append(values, 1e40, 1e42)
	}
	a, _ := sparse.FromTriplets(sparse.Shape{Rows: n, Cols: n}, rows, cols, values)
	m, err := Find(t.Context(), a)
	if err != nil {
		t.Fatal(err)
	}
	checkScaled(t, a, m.RowScale, m.ColScale, nil)
	if v := a.At(n-2, n-1) * m.RowScale[n-2] * m.ColScale[n-1]; v < 0.25 {
		t.Errorf("the largest entry of the last column is scaled to %v", v)
	}
}

func TestLargeSingularMatrixEndsTheAuction(t *testing.T) {
	a := randomMatrix(1, 5000, 3, 4, false, false)
	if _, err := Find(t.Context(), a); !errors.As(err, new(*SingularError)) {
		t.Errorf("got %v", err)
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Find(ctx, randomMatrix(1, 500, 3, 4, false, true)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestMemoryIsABound(t *testing.T) {
	for _, perColumn := range []int{0, 12} {
		a := randomMatrix(1, 20_000, perColumn, 4, true, true)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		if _, err := Pair(t.Context(), a); err != nil {
			t.Fatal(err)
		}
		runtime.ReadMemStats(&after)
		if took, bound := int64(after.TotalAlloc-before.TotalAlloc), Memory(20_000, a.Entries()); took > bound {
			t.Errorf("%d entries took %d bytes, over the bound of %d", a.Entries(), took, bound)
		}
	}
}

func BenchmarkMatch(b *testing.B) {
	run := func(name string, load func() (*sparse.Matrix, error)) {
		b.Run(name, func(b *testing.B) {
			a, err := load()
			for err == nil && b.Loop() {
				if a.Shape().Symmetric {
					_, err = Pair(b.Context(), a)
				} else {
					_, err = Find(b.Context(), a)
				}
				if _, ok := errors.AsType[*SingularError](err); ok {
					err = nil
				}
			}
			if err != nil {
				b.Fatal(err)
			}
		})
	}
	run("random", func() (*sparse.Matrix, error) { return randomMatrix(1, 200_000, 5, 4, false, true), nil })
	paths, _ := filepath.Glob(dataset.Path(b, "pivoting/*.mtx.gz"))
	for _, path := range paths {
		run(strings.TrimSuffix(filepath.Base(path), ".mtx.gz"), func() (*sparse.Matrix, error) { return matrixfile.ReadFile(path) })
	}
}
