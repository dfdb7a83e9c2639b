package solver_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/bonsai-sched/bonsai/adapters/solver"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

var allMethods = []solver.Method{solver.Cholesky, solver.LDLT, solver.LU}

// fromDense stores every entry that is not zero.
func fromDense(m mat.Matrix) *sparse.Matrix {
	var rows, cols []int32
	var values []float64
	n, _ := m.Dims()
	for k := range n * n {
		if v := m.At(k/n, k%n); v != 0 {
			rows, cols, values = append(rows, int32(k/n)), append(cols, int32(k%n)), append(values, v)
		}
	}
	return must(sparse.FromTriplets(sparse.Shape{Rows: n, Cols: n}, rows, cols, values))
}

func square(values ...float64) *sparse.Matrix {
	n := int(math.Sqrt(float64(len(values))))
	return fromDense(mat.NewDense(n, n, values))
}

// laplacian returns that of a graph whose weights span so many decades, with more on
// the first diagonal entry.
func laplacian(g *sparse.Graph, decades, more float64) *sparse.Matrix {
	weight := func(i, j int32) float64 {
		return math.Pow(10, decades*rand.New(rand.NewPCG(uint64(min(i, j)), uint64(max(i, j)))).Float64())
	}
	return onGraph(g, true, func(i, j int32) (sum float64) {
		if i != j {
			return -weight(i, j)
		}
		for _, k := range g.Neighbours(i) {
			sum += weight(i, k)
		}
		if i == 0 {
			sum += more
		}
		return sum
	})
}

// verdict returns the error of any step up to the condition estimate.
func verdict(t *testing.T, a *sparse.Matrix, m solver.Method) error {
	f, err := factor(t, a, m)
	if err == nil {
		_, err = f.Condition(t.Context())
	}
	return err
}

func TestSingularMatricesAreCalledSo(t *testing.T) {
	var gram mat.Dense
	gram.Mul(randomSides(40, 34), randomSides(40, 34).T())
	for name, a := range map[string]*sparse.Matrix{
		"2×2":              square(2, -2, -2, 2),
		"exactly":          square(1, 1, 1, 1),
		"tenths":           square(0.1, 0.3, 0.3, 0.9),
		"empty row":        square(1, 0, 0, 0),
		"tiny":             square(2e-200, -2e-200, -2e-200, 2e-200),
		"path":             laplacian(grid(3000), 0, 0),
		"grid":             laplacian(grid(40, 40), 0, 0),
		"weighted":         laplacian(grid(8, 9, 10), 1, 0),
		"contrast":         laplacian(grid(30, 30), 8, 0),
		"six null vectors": fromDense(&gram),
	} {
		for _, method := range allMethods {
			_, err := factor(t, a, method)
			if _, ok := errors.AsType[*solver.SingularError](err); !ok {
				t.Errorf("%s under %s: got %v", name, method, err)
			}
		}
	}
}

// The null vector of such a saddle point lies in its zero block.
func TestDependentConstraintsAreSingular(t *testing.T) {
	g, rng := grid(20, 20), rand.New(rand.NewPCG(1, 2))
	var rows, cols []int32
	var values []float64
	edge := int32(g.Len())
	for i := range int32(g.Len()) {
		for _, j := range g.Neighbours(i) {
			if j < i {
				weight := 1 + rng.Float64()
				rows, cols = append(rows, edge, edge, edge), append(cols, edge, i, j)
				values, edge = append(values, 1+rng.Float64(), weight, -weight), edge+1
			}
		}
	}
	a := must(sparse.FromTriplets(sparse.Shape{Rows: int(edge), Cols: int(edge), Symmetric: true}, rows, cols, values))
	for _, method := range allMethods[1:] {
		_, err := factor(t, a, method)
		if e, ok := errors.AsType[*solver.SingularError](err); !ok || e.Row >= g.Len() {
			t.Errorf("%s: got %v", method, err)
		}
	}
}

// Under convection the left null vector falls off exponentially, so no pivot need be small.
func TestASolveFindsWhatNoPivotShows(t *testing.T) {
	g := grid(60, 60)
	weight := func(i, j int32) float64 { return 1 + math.Copysign(0.3, float64(i-j)) }
	f, err := factor(t, onGraph(g, false, func(i, j int32) (sum float64) {
		if i != j {
			return -weight(i, j)
		}
		for _, k := range g.Neighbours(i) {
			sum += weight(i, k)
		}
		return sum
	}), solver.LU)
	if err == nil {
		_, err = f.SolveTo(t.Context(), new(mat.Dense), randomSides(g.Len(), 1))
	}
	if _, ok := errors.AsType[*solver.SingularError](err); !ok {
		t.Errorf("got %v", err)
	}
}

func TestTheRowOfASingularMatrixIsADependentOne(t *testing.T) {
	for seed := range uint64(20) {
		m := mat.DenseCopyOf(onGraph(grid(7, 7), false, weakDiagonal(seed, 0.3)))
		for j := range 49 {
			m.Set(30, j, m.At(4, j)+float64(seed%2)*0.3*m.At(17, j))
		}
		err := verdict(t, fromDense(m), solver.LU)
		if e, ok := errors.AsType[*solver.SingularError](err); !ok || !slices.Contains([]int{4, 17, 30}, e.Row) {
			t.Errorf("seed %d: got %v", seed, err)
		}
	}
}

func TestBadScalingIsNotSingular(t *testing.T) {
	for name, a := range map[string]*sparse.Matrix{
		"penalty":  laplacian(grid(30, 30), 0, 1e30),
		"diagonal": square(1e300, 0, 0, 1e-300),
		"graded":   square(2e-100, 1, 1, 2e100),
	} {
		for _, method := range allMethods {
			f := must(factor(t, a, method))
			if c, err := f.Condition(t.Context()); err != nil || c.Estimate < 1e29 || c.Scaled > 1e6 {
				t.Errorf("%s under %s: condition %+v (error: %v)", name, method, c, err)
			}
		}
	}
}

func TestIllConditionedMatricesAreSolved(t *testing.T) {
	a := laplacian(grid(30, 30), 0, 1e-9)
	for _, method := range allMethods {
		f := must(factor(t, a, method))
		if c, err := f.Condition(t.Context()); err != nil || c.Scaled < 1e12 || c.Scaled > 1e14 {
			t.Errorf("%s: condition %+v (error: %v)", method, c, err)
		}
		checkSolves(t, t, f, a, 1)
	}
}

func TestAZeroPivotOfAnIndefiniteMatrixIsNotSingular(t *testing.T) {
	a := square(1, 1, 0, 1, 1, 1, 0, 1, 1)
	an := must(solver.Analyse(t.Context(), a, solver.Options{Method: solver.Cholesky, Permutation: []int32{0, 1, 2}}))
	_, err := must(an.Plan(solver.PlanOptions{})).Factor(t.Context(), a)
	if e, ok := errors.AsType[*solver.NotPositiveDefiniteError](err); !ok || e.Row != 1 {
		t.Errorf("got %v", err)
	}
}
