package solver_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"go.uber.org/goleak"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/bonsai-sched/bonsai/adapters/internal/graphgen"
	"github.com/bonsai-sched/bonsai/adapters/solver"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m, goleak.IgnoreCurrent()) }

// must is for steps that are not what a test is about.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func analysed(t *testing.T, a *sparse.Matrix, m solver.Method) *solver.Analysis {
	return must(solver.Analyse(t.Context(), a, solver.Options{Method: m}))
}

// factor takes a matrix through all the steps, and closes the factor with the test.
func factor(t *testing.T, a *sparse.Matrix, m solver.Method) (*solver.Factor, error) {
	an, err := solver.Analyse(t.Context(), a, solver.Options{Method: m})
	if err != nil {
		return nil, err
	}
	f, err := must(an.Plan(solver.PlanOptions{})).Factor(t.Context(), a)
	if err == nil {
		t.Cleanup(func() { closeFactor(t, f) })
	}
	return f, err
}

func closeFactor(t *testing.T, f *solver.Factor) {
	if err := f.Close(); err != nil {
		t.Error(err)
	}
}

func solved(t *testing.T, f *solver.Factor, b mat.Matrix) *mat.Dense {
	var x mat.Dense
	must(f.SolveTo(t.Context(), &x, b))
	return &x
}

func randomSides(rows, columns int) *mat.Dense {
	rng, b := rand.New(rand.NewPCG(1, 2)), mat.NewDense(rows, columns, nil)
	b.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, b)
	return b
}

// onGraph returns a matrix with the graph g and a stored diagonal.
func onGraph(g *sparse.Graph, symmetric bool, value func(i, j int32) float64) *sparse.Matrix {
	var rows, cols []int32
	var values []float64
	for j := range int32(g.Len()) {
		for _, i := range append([]int32{j}, g.Neighbours(j)...) {
			if i >= j || !symmetric {
				rows, cols, values = append(rows, i), append(cols, j), append(values, value(i, j))
			}
		}
	}
	return must(sparse.FromTriplets(sparse.Shape{Rows: g.Len(), Cols: g.Len(), Symmetric: symmetric}, rows, cols, values))
}

func grid(sides ...int) *sparse.Graph { return must(must(sparse.Laplacian(sides...)).Graph()) }

// dominant gives values for which an analysis neither moves rows nor pairs them. Others
// that are factored on it then need all that pivoting can do.
func dominant(i, j int32) float64 {
	if i == j {
		return 1
	}
	return 1e-3
}

// weakDiagonal gives random values, but makes the given share of the diagonal tiny.
func weakDiagonal(seed uint64, share float64) func(i, j int32) float64 {
	rng := rand.New(rand.NewPCG(seed, 0))
	return func(i, j int32) float64 {
		if i == j && rng.Float64() < share {
			return 1e-4 * rng.NormFloat64()
		}
		return rng.NormFloat64()
	}
}

// backwardError shares no code with the solver.
func backwardError(a *sparse.Matrix, transposed bool, x, b []float64) float64 {
	residual, sums := slices.Clone(b), make([]float64, len(b))
	a.DoNonZero(func(i, j int, v float64) {
		if transposed {
			i, j = j, i
		}
		residual[i] -= v * x[j]
		sums[i] += math.Abs(v)
	})
	inf := math.Inf(1)
	return floats.Norm(residual, inf) / (floats.Max(sums)*floats.Norm(x, inf) + floats.Norm(b, inf))
}

type failer interface {
	Errorf(format string, args ...any)
}

// checkSolves solves with a matrix and with its transpose.
func checkSolves(t *testing.T, report failer, f *solver.Factor, a *sparse.Matrix, sides int) {
	b := randomSides(a.Shape().Rows, sides)
	var x, y mat.Dense
	must(f.SolveTo(t.Context(), &x, b))
	must(f.SolveTransTo(t.Context(), &y, b))
	for j := range sides {
		column := mat.Col(nil, j, b)
		plain, transposed := backwardError(a, false, mat.Col(nil, j, &x), column), backwardError(a, true, mat.Col(nil, j, &y), column)
		if !(plain <= 4e-15 && transposed <= 4e-15) {
			report.Errorf("column %d: backward errors %g, and %g transposed", j, plain, transposed)
		}
	}
}

// checkAgainstDense compares what refinement cannot mend with gonum's figures.
func checkAgainstDense(t *testing.T, report failer, f *solver.Factor, a *sparse.Matrix) {
	dense, n := mat.DenseCopyOf(a), a.Shape().Rows
	want, wantSign := mat.LogDet(dense)
	if got, sign := f.LogDet(); !(math.Abs(got-want) < 1e-6) || float64(sign) != wantSign {
		report.Errorf("the determinant is %d·exp(%g), want %g·exp(%g)", sign, got, wantSign, want)
	}
	if positive, negative, ok := f.Inertia(); ok {
		var eigen mat.EigenSym
		eigen.Factorize(mat.NewSymDense(n, dense.RawMatrix().Data), false)
		if want, _ := slices.BinarySearch(eigen.Values(nil), 0); negative != want || positive != n-want {
			report.Errorf("%d positive and %d negative eigenvalues, want %d negative", positive, negative, want)
		}
	}
	var inverse mat.Dense
	if inverse.Inverse(dense) == nil {
		got, want := must(f.Condition(t.Context())).Estimate, mat.Norm(dense, 1)*mat.Norm(&inverse, 1)
		if !(want/100 < got && got < want*1.01) {
			report.Errorf("the condition is estimated as %g, but is %g", got, want)
		}
	}
}

func TestAgreesWithDenseFactorizations(t *testing.T) {
	check := func(report failer, a, seen *sparse.Matrix, opts solver.Options, sides int) (delayed int) {
		plan := must(must(solver.Analyse(t.Context(), seen, opts)).Plan(solver.PlanOptions{Workers: 1}))
		f := must(plan.Factor(t.Context(), a))
		defer closeFactor(t, f)
		checkSolves(t, report, f, a, sides)
		checkAgainstDense(t, report, f, a)
		return f.Delayed()
	}
	// Few of the random cases delay a pivot, so these make sure of it.
	for method, symmetric := range map[solver.Method]bool{solver.LDLT: true, solver.LU: false} {
		g := grid(16, 16)
		if check(t, onGraph(g, symmetric, weakDiagonal(1, 1)), onGraph(g, symmetric, dominant), solver.Options{Method: method}, 3) == 0 {
			t.Errorf("%s delayed no pivot", method)
		}
	}
	rapid.Check(t, func(rt *rapid.T) {
		g := graphgen.Draw(rt, 120)
		if g.Len() == 0 {
			return
		}
		method, symmetric := rapid.SampledFrom([]solver.Method{solver.LU, solver.Auto}).Draw(rt, "method"), rapid.Bool().Draw(rt, "symmetric")
		a := onGraph(g, symmetric, weakDiagonal(rapid.Uint64().Draw(rt, "seed"), rapid.Float64Range(0, 1).Draw(rt, "weak")))
		seen, opts := a, solver.Options{Method: method}
		if rapid.Bool().Draw(rt, "other values") {
			if seen = onGraph(g, symmetric, dominant); !symmetric {
				opts.Method = solver.LU
			}
		}
		if rapid.Bool().Draw(rt, "permuted") {
			opts.Permutation = rapid.Permutation(graphgen.Identity(g.Len())).Draw(rt, "permutation")
		}
		check(rt, a, seen, opts, rapid.SampledFrom([]int{1, 3, 9}).Draw(rt, "sides"))
	})
}

// Dense blocks make fronts of several slices, in which most pivots fail at first.
func TestLargeFrontsWithWeakDiagonals(t *testing.T) {
	const block, n = 210, 2*210 + 30
	var edges graphgen.Edges
	for i := range n {
		for j := range i {
			if i >= 2*block || i/block == j/block {
				edges.Add(i, j)
			}
		}
	}
	g := edges.Graph(n)
	for _, method := range []solver.Method{solver.LDLT, solver.LU} {
		random := weakDiagonal(1, 0.7)
		a := onGraph(g, method == solver.LDLT, func(i, j int32) float64 {
			if min(i, j) < 2*block && max(i, j) < 2*block && (i%9 == 0 || j%9 == 0) {
				return 1e-5 * random(i, j) // only the border can give these rows a pivot
			}
			return random(i, j)
		})
		plan := must(analysed(t, onGraph(g, method == solver.LDLT, dominant), method).Plan(solver.PlanOptions{Workers: 3}))
		f := must(plan.Factor(t.Context(), a))
		if checkSolves(t, t, f, a, 1); f.Delayed() == 0 {
			t.Errorf("%s: no pivot was delayed", method)
		}
		checkAgainstDense(t, t, f, a)
		closeFactor(t, f)
	}
}

func TestAutoChoosesTheMethod(t *testing.T) {
	g, rng := grid(9, 8, 7), rand.New(rand.NewPCG(1, 2))
	scales := make([]float64, g.Len())
	for i := range scales {
		scales[i] = math.Pow(10, 20*rng.Float64())
	}
	shifted := func(shift float64) func(i, j int32) float64 {
		return func(i, j int32) float64 {
			if i == j {
				return (float64(len(g.Neighbours(i))) + shift) * scales[i] * scales[i]
			}
			return -scales[i] * scales[j]
		}
	}
	for want, a := range map[solver.Method]*sparse.Matrix{
		solver.Cholesky: onGraph(g, false, shifted(1e-9)),
		solver.LDLT:     onGraph(g, true, shifted(-1e-3)),
		solver.LU:       onGraph(g, false, weakDiagonal(1, 0)),
	} {
		f := must(factor(t, a, solver.Auto))
		if checkSolves(t, t, f, a, 1); f.Method() != want {
			t.Errorf("%s ran, want %s", f.Method(), want)
		}
	}
}

func TestAColumnDoesNotDependOnTheOthers(t *testing.T) {
	g := grid(9, 10, 11)
	for _, method := range []solver.Method{solver.LDLT, solver.LU} {
		plan := must(analysed(t, onGraph(g, method == solver.LDLT, dominant), method).Plan(solver.PlanOptions{}))
		f, b := must(plan.Factor(t.Context(), onGraph(g, method == solver.LDLT, weakDiagonal(2, 0.5)))), randomSides(990, 11)
		b.SetCol(3, make([]float64, 990))
		all := solved(t, f, b)
		for j := range 11 {
			x := b.ColView(j).(*mat.VecDense)
			must(f.SolveVecTo(t.Context(), x, x))
		}
		if !mat.Equal(b, all) {
			t.Errorf("%s: solving one at a time gives other bits", method)
		}
		closeFactor(t, f)
	}
}

// The factor is large enough to be solved by several workers, in wide blocks.
func TestConcurrentSolvesOfManyColumnsAgree(t *testing.T) {
	a := onGraph(grid(18, 18, 18), false, weakDiagonal(4, 0))
	f := must(must(analysed(t, a, solver.LU).Plan(solver.PlanOptions{Workers: 4})).Factor(t.Context(), a))
	defer closeFactor(t, f)
	b := randomSides(a.Shape().Rows, 35)
	var solves sync.WaitGroup
	var all mat.Dense
	var one mat.VecDense
	solves.Go(func() { must(f.SolveTransTo(t.Context(), &all, b)) })
	solves.Go(func() { must(f.SolveVecTransTo(t.Context(), &one, b.ColView(27))) })
	solves.Go(func() { must(f.Condition(t.Context())) })
	if solves.Wait(); !mat.Equal(all.ColView(27), &one) {
		t.Error("a column has other bits in a block")
	}
	for j := range 35 {
		if got := backwardError(a, true, mat.Col(nil, j, &all), mat.Col(nil, j, b)); !(got <= 4e-15) {
			t.Errorf("column %d: backward error %g", j, got)
		}
	}
}

func TestA2x2PivotSwampsNoUnknown(t *testing.T) {
	a := square(0, 0, 0, 3e-21, 0, 0, -3, -3e-5, 0, -3, 0, 0, 3e-21, -3e-5, 0, 0)
	b := mat.NewVecDense(4, []float64{7e-9, -2.5e7, 5e-7, 6e-12})
	x, want := solved(t, must(factor(t, a, solver.LDLT)), b), solved(t, must(factor(t, a, solver.LU)), b)
	if !mat.EqualApprox(x, want, 1e-9) {
		t.Errorf("got %v, want %v", x.RawMatrix().Data, want.RawMatrix().Data)
	}
}

// In Wilkinson's matrix, each step of the elimination doubles the last column.
func TestGrowthIsNotBlamedOnTheMatrix(t *testing.T) {
	for _, n := range []int{150, 1100} {
		m := mat.NewDense(n, n, nil)
		m.Apply(func(i, j int, _ float64) float64 {
			if i == j || j == n-1 {
				return 1 + 0.1*float64(min(j-i, 1))*math.Sin(float64(i))
			}
			return -float64(min(max(i-j, 0), 1))
		}, m)
		a := fromDense(m)
		an := must(solver.Analyse(t.Context(), a, solver.Options{Method: solver.LU, Permutation: graphgen.Identity(n)}))
		f, err := must(an.Plan(solver.PlanOptions{})).Factor(t.Context(), a)
		if err == nil {
			_, err = f.SolveTo(t.Context(), new(mat.Dense), randomSides(n, 1))
			closeFactor(t, f)
		}
		if !errors.Is(err, solver.ErrUnstable) {
			t.Errorf("%d rows: got %v", n, err)
		}
	}
}
