package cholesky_test

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/bonsai-sched/bonsai/adapters/cholesky"
	"github.com/bonsai-sched/bonsai/adapters/ordering"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/runtime"
)

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want an error with %q", err, text)
	}
}

func TestCheckSaysWhatIsWrong(t *testing.T) {
	full := func(shape sparse.Shape, values ...float64) *sparse.Matrix {
		shape.Rows, shape.Cols = 2, max(shape.Cols, 2)
		return must(sparse.FromTriplets(shape, []int32{0, 1, 0, 1}, []int32{0, 0, 1, 1}, values))
	}
	for text, a := range map[string]*sparse.Matrix{
		"rectangular, with 2 rows and 3": full(sparse.Shape{Cols: 3}, 2, 1, 1, 2),
		"pattern-only":                   full(sparse.Shape{Field: sparse.Pattern}),
		"complex":                        full(sparse.Shape{Field: sparse.Complex}),
		"NaN in row 2, column 1":         full(sparse.Shape{}, -2, math.NaN(), 1, 2),
		"+Inf in row 2, column 2":        full(sparse.Shape{}, 2, 1, 1, math.Inf(1)),
		"symmetric":                      full(sparse.Shape{}, 2, 1, 0.5, -2),
		"definite: the pivot in row 2":   full(sparse.Shape{}, 2, 1, 1, 0),
	} {
		wantError(t, cholesky.Check(a), text)
	}
}

func TestBadPivotIsNamedInTheUsersNumbering(t *testing.T) {
	// Rows 40 and 170 have diagonals that are positive, but too small.
	a := must(sparse.Laplacian(15, 15))
	start, _, values := a.Columns()
	values[start[40]], values[start[170]] = 1e-3, 1e-3
	for _, first := range []int32{40, 170} {
		perm := []int32{}
		for row := range int32(225) {
			if row != 40 && row != 170 {
				perm = append(perm, row)
			}
		}
		an := must(cholesky.Analyse(t.Context(), a, cholesky.Options{Permutation: append(perm, first, 210-first)}))
		for _, workers := range []int{1, 4} {
			var arena runtime.Arena
			f, err := must(an.Plan(cholesky.PlanOptions{Workers: workers})).Factor(t.Context(), a, runtime.WithArena(&arena))
			if f.Result().Peak() == 0 {
				t.Error("the failed run has no figures")
			}
			if bad, ok := errors.AsType[*cholesky.NotPositiveDefiniteError](err); !ok || bad.Row != int(first) {
				t.Errorf("got %v, want row %d from 0", err, first)
			}
			if err := arena.Close(); err != nil {
				t.Errorf("the failure holds memory: %v", err)
			}
		}
	}
}

func TestASingularMatrixIsNotPositiveDefinite(t *testing.T) {
	shape := sparse.Shape{Rows: 2, Cols: 2, Symmetric: true}
	for _, values := range [][]float64{{2, -2, 2}, {1, 1, 1}, {1, 0, 0}} {
		a := must(sparse.FromTriplets(shape, []int32{0, 1, 1}, []int32{0, 0, 1}, values))
		_, err := must(analysed(t, a).Plan(cholesky.PlanOptions{})).Factor(t.Context(), a)
		if _, ok := errors.AsType[*cholesky.NotPositiveDefiniteError](err); !ok {
			t.Errorf("%v: got %v", values, err)
		}
		wantError(t, err, "singular")
	}
}

func TestBadPivotFailsTheRun(t *testing.T) {
	a := must(sparse.Laplacian(60, 60))
	start, _, values := a.Columns()
	values[start[0]] = 1e-3
	an := must(cholesky.Analyse(t.Context(), a, cholesky.Options{}))
	f, err := must(an.Plan(cholesky.PlanOptions{Workers: 1})).Factor(t.Context(), a, runtime.WithMeasurements())
	wantError(t, err, "not positive definite")
	if root, _ := f.Result().Measurement(an.Tree().Roots()[0]); root.Finished {
		t.Error("the root counts as finished")
	}
}

func TestBadPivotDoesNotDependOnTheSchedule(t *testing.T) {
	a := must(sparse.Laplacian(60, 60))
	start, _, values := a.Columns()
	for row := 7; row < 3600; row += 97 {
		values[start[row]] = 1e-3
	}
	an, seen := analysed(t, a), map[string]bool{}
	for workers := 1; workers < 9; workers++ {
		_, err := must(an.Plan(cholesky.PlanOptions{Workers: workers})).Factor(t.Context(), a)
		wantError(t, err, "not positive definite")
		seen[err.Error()] = true
	}
	if len(seen) != 1 {
		t.Errorf("the errors differ: %v", seen)
	}
}

func TestMisuseIsRefused(t *testing.T) {
	ctx, a := t.Context(), must(sparse.Laplacian(3, 2))
	_, err := cholesky.Analyse(ctx, a, cholesky.Options{Permutation: []int32{0, 1, 2, 3, 4, 4}})
	wantError(t, err, "permutation")
	_, err = cholesky.Analyse(ctx, a, cholesky.Options{Permutation: []int32{0, 1, 2, 3, 4, 5}, Ordering: ordering.AMD})
	wantError(t, err, "not both")
	_, err = analysed(t, a).Plan(cholesky.PlanOptions{Memory: -1})
	wantError(t, err, "negative")
	_, err = must(analysed(t, a).Plan(cholesky.PlanOptions{})).Factor(ctx, must(sparse.Laplacian(2, 3)))
	wantError(t, err, "pattern that was analysed")

	f, b := factored(t, a), randomSides(6, 2)
	_, err = f.SolveTo(ctx, new(mat.Dense), randomSides(5, 1))
	wantError(t, err, "is 5×1, but the matrix has 6 rows")
	_, err = f.SolveTo(ctx, randomSides(6, 1), b)
	wantError(t, err, "destination is 6×1")
	b.SetCol(1, []float64{1.7e308, 1.7e308, 1.7e308, 1.7e308, 1.7e308, 1.7e308})
	_, err = f.SolveTo(ctx, new(mat.Dense), b)
	wantError(t, err, "column 2 overflows")
	b.Set(4, 1, math.NaN())
	_, err = f.SolveTo(ctx, new(mat.Dense), b)
	wantError(t, err, "NaN in row 5, column 2")
	closeFactor(t, f)
	_, err = f.SolveTo(ctx, new(mat.Dense), randomSides(6, 1))
	wantError(t, err, "closed")
}

func TestEveryStepCanBeCancelled(t *testing.T) {
	a := must(sparse.Laplacian(20, 20))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, analysing := cholesky.Analyse(ctx, a, cholesky.Options{})
	_, factoring := must(analysed(t, a).Plan(cholesky.PlanOptions{})).Factor(ctx, a)
	_, solving := factored(t, a).SolveTo(ctx, new(mat.Dense), randomSides(400, 1))
	for step, err := range []error{analysing, factoring, solving} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("step %d: got %v", step, err)
		}
	}
}

func TestUnusableSpillFolder(t *testing.T) {
	a := must(sparse.Laplacian(16, 16, 16))
	an, opts := analysed(t, a), cholesky.PlanOptions{SpillDir: filepath.Join(t.TempDir(), "file")}
	if err := os.WriteFile(opts.SpillDir, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	_, opts.Memory = an.MinMemory(opts)
	_, err := must(an.Plan(opts)).Factor(t.Context(), a)
	wantError(t, err, "spill folder")
}
