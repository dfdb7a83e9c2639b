package solver_test

import (
	"errors"
	"strconv"
	"testing"

	"github.com/bonsai-sched/bonsai/adapters/matrixfile"
	"github.com/bonsai-sched/bonsai/adapters/solver"
	"github.com/bonsai-sched/bonsai/internal/dataset"
	"github.com/bonsai-sched/bonsai/internal/race"
)

func TestRealMatricesThatNeedPivoting(t *testing.T) {
	for _, row := range dataset.Expected(t, "pivoting.csv", "matrix", "rows") {
		name, rows, condition, inertia := row.Name, row.Number["rows"], row.Text["condition"], row.Text["negative_eigenvalues"]
		if race.Enabled && rows > 3000 {
			continue
		}
		t.Run(name, func(t *testing.T) {
			a := must(matrixfile.ReadFile(dataset.Path(t, "pivoting/"+name+".mtx.gz")))
			f, err := factor(t, a, solver.Auto)
			if _, singular := errors.AsType[*solver.SingularError](err); singular && condition == "singular" {
				return
			} else if err != nil || condition == "singular" {
				t.Fatalf("the condition is %s, but got %v", condition, err)
			}
			checkSolves(t, t, f, a, 1)
			if _, negative, ok := f.Inertia(); ok != (inertia != "") || ok && strconv.Itoa(negative) != inertia {
				t.Errorf("%d negative eigenvalues (known: %v), want %q", negative, ok, inertia)
			}
			if got, want := must(f.Condition(t.Context())).Estimate, must(strconv.ParseFloat(condition, 64)); got < want/10 || got > want*10 {
				t.Errorf("the condition is estimated as %g, want %g", got, want)
			}
		})
	}
}
