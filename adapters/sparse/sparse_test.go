package sparse_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

// drawMatrix returns a random matrix, the same as a dense one, and where entries are stored.
func drawMatrix(t *rapid.T, shape sparse.Shape) (*sparse.Matrix, *mat.Dense, map[[2]int]bool) {
	dense, stored := mat.NewDense(shape.Rows, shape.Cols, nil), map[[2]int]bool{}
	var rows, cols []int32
	var values []float64
	for range rapid.IntRange(0, 30).Draw(t, "entries") {
		i, j := rapid.IntRange(0, shape.Rows-1).Draw(t, "i"), rapid.IntRange(0, shape.Cols-1).Draw(t, "j")
		v := float64(rapid.IntRange(-2, 2).Draw(t, "v"))
		rows, cols, values = append(rows, int32(i)), append(cols, int32(j)), append(values, v)
		dense.Set(i, j, dense.At(i, j)+v)
		if shape.Symmetric {
			dense.Set(j, i, dense.At(i, j))
		}
		stored[[2]int{i, j}] = true
	}
	m, err := sparse.FromTriplets(shape, rows, cols, values)
	if rapid.Bool().Draw(t, "from columns") {
		start, byColumn, sorted := []int32{0}, []int32{}, []float64{}
		for j := range int32(shape.Cols) {
			for k := range cols {
				if cols[k] == j {
					byColumn, sorted = append(byColumn, rows[k]), append(sorted, values[k])
				}
			}
			start = append(start, int32(len(byColumn)))
		}
		m, err = sparse.FromColumns(shape, start, byColumn, sorted)
	}
	if err != nil {
		t.Fatal(err)
	}
	return m, dense, stored
}

func drawSquare(t *rapid.T) sparse.Shape {
	n := rapid.IntRange(1, 7).Draw(t, "n")
	return sparse.Shape{Rows: n, Cols: n, Symmetric: rapid.Bool().Draw(t, "symmetric")}
}

func TestMatrixEqualsItsSummedEntries(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		shape := drawSquare(t)
		if !shape.Symmetric {
			shape.Cols = rapid.IntRange(1, 7).Draw(t, "cols")
		}
		m, dense, _ := drawMatrix(t, shape)
		visited := mat.NewDense(shape.Rows, shape.Cols, nil)
		m.DoNonZero(func(i, j int, v float64) { visited.Set(i, j, visited.At(i, j)+v) })
		if !mat.Equal(m, dense) || !mat.Equal(m.T(), dense.T()) || !mat.Equal(visited, dense) {
			t.Fatalf("got\n%v\nwant\n%v", mat.Formatted(m), mat.Formatted(dense))
		}
	})
}

func TestGraphJoinsEntriesOfEitherTriangle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, _, stored := drawMatrix(t, drawSquare(t))
		g, err := m.Graph()
		if err != nil {
			t.Fatal(err)
		}
		for v := range m.Shape().Rows {
			var want []int32
			for u := range g.Len() {
				if u != v && (stored[[2]int{u, v}] || stored[[2]int{v, u}]) {
					want = append(want, int32(u))
				}
			}
			if got := g.Neighbours(int32(v)); !slices.Equal(got, want) {
				t.Fatalf("neighbours of %d are %v, want %v", v, got, want)
			}
		}
	})
}

func TestLowerKeepsTheMatrixOrNamesTheFirstUnsymmetricEntry(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, dense, _ := drawMatrix(t, drawSquare(t))
		lower, err := m.Lower()
		for j := range m.Shape().Cols {
			for i := j + 1; i < m.Shape().Rows; i++ {
				want := sparse.UnsymmetricError{Row: i, Col: j, Value: dense.At(i, j), Mirror: dense.At(j, i)}
				if want.Value == want.Mirror {
					continue
				}
				if got, ok := errors.AsType[*sparse.UnsymmetricError](err); !ok || *got != want {
					t.Fatalf("got %v, want %v", err, &want)
				}
				return
			}
		}
		if err != nil || !lower.Shape().Symmetric || !mat.Equal(lower, dense) {
			t.Fatalf("lower triangle differs (error: %v)", err)
		}
	})
}

func TestLowerForgivesOnlyRounding(t *testing.T) {
	for _, c := range []struct {
		values                [4]float64 // by rows
		symmetric, triangular bool
	}{
		{[4]float64{2, 0.30000000000000004, 0.3, 2}, true, false},
		{[4]float64{0, 3.0000000000000004e-200, 3e-200, 0}, true, false},
		{[4]float64{2, 1e-16, -2e-16, 2}, true, false},
		{[4]float64{2, 1e-16, 0, 2}, true, true},
		{[4]float64{2, 0.3000000000001, 0.3, 2}, false, false},
		{[4]float64{1e30, -1, 0, 2}, false, true},
		{[4]float64{2e-20, 0, 1e-20, 2e-20}, false, true},
		{[4]float64{2, math.Inf(1), 1, 2}, false, false},
		{[4]float64{2, 0, 0, 2}, true, false},
	} {
		m, _ := sparse.FromTriplets(sparse.Shape{Rows: 2, Cols: 2}, []int32{0, 0, 1, 1}, []int32{0, 1, 0, 1}, c.values[:])
		if _, err := m.Lower(); (err == nil) != c.symmetric || m.Triangular() != c.triangular {
			t.Errorf("%v: triangular is %v, and the error %v", c.values, m.Triangular(), err)
		}
	}
}

func TestLowerLeavesNaNForTheSolverToName(t *testing.T) {
	m, _ := sparse.FromTriplets(sparse.Shape{Rows: 2, Cols: 2}, []int32{0, 1}, []int32{1, 0}, []float64{math.NaN(), math.NaN()})
	if lower, err := m.Lower(); err != nil || lower.Entries() != 1 {
		t.Fatalf("got %v, %v", lower, err)
	}
}

func TestLaplacianHasTheKnownLeastEigenvalue(t *testing.T) {
	for name, sides := range map[string][]int{"grid:5": {5}, "GRID:4X3": {4, 3}, "grid:3×1×4": {3, 1, 4}} {
		if got, err := sparse.ParseGrid(name); err != nil || !slices.Equal(got, sides) {
			t.Fatalf("%s: got %v, %v", name, got, err)
		}
		m, err := sparse.Laplacian(sides...)
		if err != nil {
			t.Fatal(err)
		}
		want := 0.0
		for _, side := range sides {
			want += 2 - 2*math.Cos(math.Pi/float64(side+1))
		}
		var eigen mat.EigenSym
		eigen.Factorize(mat.NewSymDense(m.Shape().Rows, mat.DenseCopyOf(m).RawMatrix().Data), false)
		if got := eigen.Values(nil)[0]; math.Abs(got-want) > 1e-12 {
			t.Errorf("%s: least eigenvalue %v, want %v", name, got, want)
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestBadInputNamesItsCause(t *testing.T) {
	pattern := sparse.Shape{Rows: 2, Cols: 3, Field: sparse.Pattern}
	wide, _ := sparse.FromTriplets(pattern, nil, nil, nil)
	for want, err := range map[string]error{
		"(3, 1), counting from 1": errorOf(sparse.FromTriplets(pattern, []int32{2}, []int32{0}, nil)),
		"1 row indexes but 0":     errorOf(sparse.FromTriplets(pattern, []int32{0}, nil, nil)),
		"takes no values":         errorOf(sparse.FromTriplets(pattern, []int32{0}, []int32{0}, []float64{1})),
		"1 entries but 0 values":  errorOf(sparse.FromTriplets(sparse.Shape{Rows: 1, Cols: 1}, []int32{0}, []int32{0}, nil)),
		"must be square":          errorOf(sparse.FromTriplets(sparse.Shape{Rows: 1, Symmetric: true}, nil, nil, nil)),
		"cannot be -1×0":          errorOf(sparse.FromTriplets(sparse.Shape{Rows: -1}, nil, nil, nil)),
		"need 4 column starts":    errorOf(sparse.FromColumns(pattern, nil, nil, nil)),
		"must rise":               errorOf(sparse.FromColumns(pattern, []int32{0, 5, 0, 1}, []int32{0}, nil)),
		"rectangular":             errorOf(wide.Graph()),
		"(2×3)":                   errorOf(wide.Lower()),
		"is not a grid":           errorOf(sparse.ParseGrid("grid:4x")),
		"at least 1, not 0":       errorOf(sparse.ParseGrid("grid:4x0")),
		"more than":               errorOf(sparse.ParseGrid("grid:99999x99999x99999x99999x99999")),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
