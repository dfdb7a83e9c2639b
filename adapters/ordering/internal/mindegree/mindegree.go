// Package mindegree orders a graph greedily, by the approximate minimum degree
// algorithm of Amestoy, Davis and Duff (SIAM J. Matrix Anal. Appl. 17, 1996).
package mindegree

import (
	"context"

	"github.com/bonsai-sched/bonsai/adapters/ordering/internal/workspace"
)

// Graph is an undirected graph without loops or repeated edges.
type Graph interface {
	Edges() int
	Neighbours(v int32) []int32
}

// Problem is a graph to order.
type Problem struct {
	Graph Graph
	// Weight holds the number of rows that each vertex stands for. Vertices of
	// weight 0 are left out, with their edges.
	Weight []int32
	// Halo is the number of vertices, at the end, that count in degrees but are
	// not ordered: the separators around a part of a dissected graph
	// (Pellegrini, Roman and Amestoy, Concurrency Pract. Exp. 12, 2000).
	Halo int
}

// Words returns the workspace that Order needs for a graph whose vertices,
// outside the halo, stand for the given number of rows.
func Words(vertices, edges, rows int) int {
	return (nodeWords+2)*vertices + poolSize(vertices, edges) + queueSize(vertices, rows)
}

// Order writes the vertices to the start of order as they are eliminated, and
// returns that part of it. It fails only if ctx is cancelled.
func Order(ctx context.Context, ws workspace.Stack, p Problem, order []int32) ([]int32, error) {
	q := newQuotient(&ws, p)
	q.order, order = order[:0], order[:q.last]
	for step := 0; ; step++ {
		if step%256 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		pivot := q.dequeue()
		if pivot == none {
			return order, nil
		}
		q.eliminate(pivot)
	}
}
