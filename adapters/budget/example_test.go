package budget_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/bonsai-sched/bonsai/adapters/budget"
	"github.com/bonsai-sched/bonsai/adapters/solver"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

func Example() {
	if err := solveWithin(context.Background(), 1<<30); err != nil {
		log.Fatal(err) // a *budget.Error says what would do
	}
	// Output: x = [1.5 2.0 1.5]
}

func solveWithin(ctx context.Context, bytes int64) error {
	process, err := budget.Open(budget.Options{Bytes: bytes})
	if err != nil {
		return err
	}
	defer process.Close()

	a, err := sparse.Laplacian(3) // or matrixfile.ReadFile, which now keeps to the budget
	if err != nil {
		return err
	}
	x := mat.NewVecDense(3, []float64{1, 1, 1})
	analysis, err := process.Analyse(ctx, a, solver.Options{})
	if err != nil {
		return err
	}
	plan, err := process.Plan(analysis, solver.PlanOptions{})
	if err != nil {
		return err
	}
	factor, err := plan.Factor(ctx, a)
	if err != nil {
		return err
	}
	defer factor.Close()
	if _, err := factor.SolveVecTo(ctx, x, x); err != nil {
		return err
	}
	fmt.Printf("x = %.1f\n", x.RawVector().Data)
	return nil
}
