package solver_test

import (
	"errors"
	"os"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/bonsai-sched/bonsai/adapters/solver"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

// growing returns an analysis, and a matrix for it whose delayed pivots make the
// factor much larger than planned.
func growing(t *testing.T, method solver.Method) (*solver.Analysis, *sparse.Matrix) {
	g, symmetric := grid(16, 16, 16), method == solver.LDLT
	random := weakDiagonal(3, 0.3)
	a := onGraph(g, symmetric, func(i, j int32) float64 {
		switch {
		case i/2%3 != 0 && j/2%3 != 0:
			return random(i, j)
		case i^j == 1: // the one good partner of such a row
			return random(i, j) + 5
		}
		return 1e-4 * random(i, j)
	})
	return analysed(t, onGraph(g, symmetric, dominant), method), a
}

func TestSameBitsUnderAnyWorkersAndBudget(t *testing.T) {
	for _, method := range []solver.Method{solver.LDLT, solver.LU} {
		an, a := growing(t, method)
		b, dir := randomSides(an.Rows(), 2), t.TempDir()
		reference := must(must(an.Plan(solver.PlanOptions{Workers: 1})).Factor(t.Context(), a))
		want := solved(t, reference, b)
		wantLog, wantSign := reference.LogDet()
		checkSolves(t, t, reference, a, 1)
		closeFactor(t, reference)
		for _, workers := range []int{2, 5} {
			opts := solver.PlanOptions{Workers: workers, RightHandSides: 2}
			free := must(must(an.Plan(opts)).Factor(t.Context(), a))
			closeFactor(t, free)
			planned, _ := an.MinMemory(opts)
			if free.Bytes() < an.FactorBytes()*9/8 {
				t.Fatalf("%s: the factor only grew from %d to %d bytes", method, an.FactorBytes(), free.Bytes())
			}
			// The first budget needs no disk. The second looks enough, but is not.
			for _, budget := range []struct {
				bytes int64
				dir   string
			}{{free.Peak() + free.Peak()/20 + 3<<20, ""}, {(planned + free.Peak()) / 2, dir}} {
				opts.Memory, opts.SpillDir = budget.bytes, budget.dir
				f := must(must(an.Plan(opts)).Factor(t.Context(), a))
				if log, sign := f.LogDet(); !mat.Equal(solved(t, f, b), want) || log != wantLog || sign != wantSign {
					t.Errorf("%s %+v: other bits", method, opts)
				}
				if f.Peak() > opts.Memory || f.OnDisk() != (budget.dir != "") {
					t.Errorf("%s %+v: peak %d, on disk %v", method, opts, f.Peak(), f.OnDisk())
				}
				closeFactor(t, f)
			}
		}
		if left := must(os.ReadDir(dir)); len(left) > 0 {
			t.Errorf("files are left: %v", left)
		}
	}
}

func TestOutgrowingTheBudgetSuggestsALargerOne(t *testing.T) {
	an, a := growing(t, solver.LU)
	opts := solver.PlanOptions{Workers: 2}
	opts.Memory, _ = an.MinMemory(opts)
	for try := 0; ; try++ {
		f, err := must(an.Plan(opts)).Factor(t.Context(), a)
		if err == nil && try > 0 {
			closeFactor(t, f)
			return
		}
		refusal, ok := errors.AsType[*solver.BudgetError](err)
		if !ok || !refusal.Delayed || refusal.InMemory <= opts.Memory || f.Peak() > opts.Memory || try == 3 {
			t.Fatalf("try %d, in %d bytes: got %v", try, opts.Memory, err)
		}
		opts.Memory = refusal.InMemory
	}
}

func TestReserveCanStopEachPhaseOfTheAnalysis(t *testing.T) {
	a, stop := onGraph(grid(9, 9), false, weakDiagonal(1, 1)), errors.New("no room")
	for allowed := 0; ; allowed++ {
		asked := 0
		_, err := solver.Analyse(t.Context(), a, solver.Options{Reserve: func(int64) error {
			if asked++; asked > allowed {
				return stop
			}
			return nil
		}})
		if err == nil && allowed > 2 {
			return
		} else if !errors.Is(err, stop) {
			t.Fatalf("with %d phases allowed: got %v", allowed, err)
		}
	}
}

func TestWorkersThatRunAheadNeverCostARunItsBudget(t *testing.T) {
	an, a := growing(t, solver.LU)
	opts := solver.PlanOptions{Workers: 1}
	alone := must(must(an.Plan(opts)).Factor(t.Context(), a))
	defer closeFactor(t, alone)
	b := randomSides(an.Rows(), 1)
	// The least budget, to a hundredth, that leaves the fronts what they take in turn.
	opts.Workers, opts.Memory = 5, alone.Peak()
	for must(an.Plan(opts)).Schedule().Budget() < alone.Result().Peak() {
		opts.Memory += opts.Memory / 100
	}
	for range 4 {
		f := must(must(an.Plan(opts)).Factor(t.Context(), a))
		if f.Peak() > opts.Memory || !mat.Equal(solved(t, f, b), solved(t, alone, b)) {
			t.Errorf("a peak of %d in %d bytes, or other bits", f.Peak(), opts.Memory)
		}
		closeFactor(t, f)
	}
}
