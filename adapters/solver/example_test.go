package solver_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/bonsai-sched/bonsai/adapters/solver"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

// This finds the point of the line x + 2y = 5 that is nearest to the origin.
func Example() {
	//  1  0  1     x     0
	//  0  1  2  ·  y  =  0
	//  1  2  0     λ     5
	shape := sparse.Shape{Rows: 3, Cols: 3, Symmetric: true}
	a, err := sparse.FromTriplets(shape, []int32{0, 1, 2, 2}, []int32{0, 1, 0, 1}, []float64{1, 1, 1, 2})
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	analysis, err := solver.Analyse(ctx, a, solver.Options{})
	if err != nil {
		log.Fatal(err)
	}
	plan, err := analysis.Plan(solver.PlanOptions{Workers: 2, Memory: 64 << 20})
	if err != nil {
		log.Fatal(err)
	}
	factor, err := plan.Factor(ctx, a)
	if err != nil {
		log.Fatal(err)
	}
	defer factor.Close()

	var x mat.VecDense
	if _, err := factor.SolveVecTo(ctx, &x, mat.NewVecDense(3, []float64{0, 0, 5})); err != nil {
		log.Fatal(err)
	}
	logDet, sign := factor.LogDet()
	_, negative, _ := factor.Inertia()
	fmt.Printf("%s: x = %.3g, determinant %.3g, %d negative eigenvalue\n",
		factor.Method(), mat.Formatted(x.T()), float64(sign)*math.Exp(logDet), negative)
	// Output: ldlt: x = [ 1   2  -1], determinant -5, 1 negative eigenvalue
}
