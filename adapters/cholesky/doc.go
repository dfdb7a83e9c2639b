// Package cholesky solves sparse symmetric positive definite systems by
// multifrontal Cholesky factorization, in parallel and inside a memory budget.
//
// There are four steps, and the result of each can be used many times:
//
//	[Analyse]          orders the pattern and builds the tree of fronts
//	[Analysis.Plan]    schedules the fronts, and predicts the memory
//	[Plan.Factor]      factors any matrix that has the pattern
//	[Factor.SolveTo]   solves for any number of right-hand sides
//
// It is a view of package solver, which also solves indefinite and unsymmetric
// systems, and estimates condition numbers. On one machine, a solution is the same
// bit for bit under any number of workers, heuristic and budget.
//
// Rows and columns are counted from 0, except in error messages, which count from
// 1 as matrix files do.
package cholesky
