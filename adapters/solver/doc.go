// Package solver solves sparse real square systems by multifrontal Cholesky, LDLᵀ
// or LU factorization, in parallel and inside a memory budget.
//
// There are four steps, and the result of each can be used many times:
//
//	[Analyse]          chooses the method, orders the matrix and builds the tree of fronts
//	[Analysis.Plan]    schedules the fronts, and predicts the memory
//	[Plan.Factor]      factors any matrix that has the pattern
//	[Factor.SolveTo]   solves for any number of right-hand sides
//
// Each front is a task. Its output is the update that its parent takes, and it
// keeps its panel of the factor, or writes the panel to disk if the budget calls
// for it. Large fronts borrow idle workers.
//
// LDLᵀ and LU scale the matrix and choose pivots by a threshold. A pivot that
// fails is delayed to the parent front, which then takes more than was planned,
// within the budget. No pivot is perturbed to get an answer: a singular matrix is
// refused with a [*SingularError].
//
// On one machine, a solution is the same bit for bit under any number of workers,
// heuristic and budget.
//
// Rows and columns are counted from 0, except in error messages, which count from
// 1 as matrix files do.
package solver
