package ordering

import (
	"context"

	"github.com/bonsai-sched/bonsai/adapters/ordering/internal/dissect"
	"github.com/bonsai-sched/bonsai/adapters/ordering/internal/workspace"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

func nestedDissectionWords(vertices, edges int) int {
	return vertices + dissect.Words(vertices, edges)
}

func nestedDissection(ctx context.Context, ws workspace.Stack, g *sparse.Graph, opts dissect.Options) ([]int32, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	// The order depends on the size of the workspace, so that must not vary.
	ws = ws[:nestedDissectionWords(g.Len(), g.Edges())]
	perm := make([]int32, g.Len())
	weight := workspace.Take[int32](&ws, g.Len())
	placeDenseRows(g, weight, perm)
	if err := dissect.Order(ctx, ws, g, weight, perm, opts); err != nil {
		return nil, err
	}
	return perm, nil
}
