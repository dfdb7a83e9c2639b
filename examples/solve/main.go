// Solve cools a square plate whose edges are held at zero. Each implicit time
// step solves with I + Δt·L, so one analysis serves every step length, and one
// factor every step of that length.
package main

import (
	"context"
	"fmt"
	"log"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/bonsai-sched/bonsai/adapters/solver"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/runtime"
)

const side = 100

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	a, err := sparse.Laplacian(side, side)
	if err != nil {
		return err
	}
	analysis, err := solver.Analyse(ctx, a, solver.Options{Method: solver.Cholesky})
	if err != nil {
		return err
	}
	plan, err := analysis.Plan(solver.PlanOptions{Workers: 2, Memory: 32 << 20, KeptArena: true})
	if err != nil {
		return err
	}
	var arena runtime.Arena // each factorization reuses the last one's memory
	defer arena.Close()

	heat := mat.NewVecDense(side*side, slices.Repeat([]float64{1}, side*side))
	for _, step := range []float64{1, 10, 100} {
		setStep(a, step)
		factor, err := plan.Factor(ctx, a, runtime.WithArena(&arena))
		if err != nil {
			return err
		}
		if err := advance(ctx, factor, heat); err != nil {
			return err
		}
		fmt.Printf("after 5 steps of %3g: %.1f%% of the heat is left\n", step, 100*mat.Sum(heat)/(side*side))
	}
	return nil
}

// setStep changes the matrix's values, but not its pattern.
func setStep(a *sparse.Matrix, step float64) {
	start, _, values := a.Columns()
	for k := range values {
		values[k] = -step
	}
	for _, diagonal := range start[:side*side] { // it comes first in each column
		values[diagonal] = 1 + 4*step
	}
}

func advance(ctx context.Context, factor *solver.Factor, heat *mat.VecDense) error {
	defer factor.Close()
	for range 5 {
		if _, err := factor.SolveVecTo(ctx, heat, heat); err != nil {
			return err
		}
	}
	return nil
}
