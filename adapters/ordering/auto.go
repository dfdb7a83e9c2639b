package ordering

import (
	"context"
	"math"
	"sync"
	"sync/atomic"

	"github.com/bonsai-sched/bonsai/adapters/internal/symbolic"
	"github.com/bonsai-sched/bonsai/adapters/ordering/internal/dissect"
	"github.com/bonsai-sched/bonsai/adapters/ordering/internal/workspace"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

const (
	// Above so many vertices, ordering thoroughly would take much of the time of a solve.
	largeGraph = 12_000
	// Above so many, minimum degree is no match for dissection on a mesh.
	largeMesh = 25_000
)

// A contender is the context of one method, which the other may call off. The
// methods only ever poll Err.
type contender struct {
	context.Context
	objections atomic.Int32 // that it takes, from now, to call it off
}

func (c *contender) Err() error {
	if c.objections.Load() <= 0 {
		return context.Canceled
	}
	return c.Context.Err()
}

// better returns the order of whichever method makes fewer nonzeros. Given a
// second worker, minimum degree runs while the first separator is sought, when
// that worker would be idle. Each method calls the other off if it is sure to win.
func better(ctx context.Context, ws workspace.Stack, g *sparse.Graph, workers int) ([]int32, error) {
	opts := dissect.Options{Turns: make(dissect.Turns, workers), Quick: g.Len() > largeGraph}

	// The first separator has the first say, so that timing cannot sway the choice:
	// the dissection stops only if both that and minimum degree are against it.
	eliminating, dissecting := &contender{Context: ctx}, &contender{Context: ctx}
	eliminating.objections.Store(1)
	dissecting.objections.Store(2)
	var mesh bool
	opts.FirstCut = func(rows int) {
		if mesh = g.Len() > largeMesh && isMesh(g, rows); mesh {
			eliminating.objections.Add(-1)
		} else {
			dissecting.objections.Add(-1)
		}
	}
	var greedy []int32
	var greedyNonzeros int64
	tryGreedy := func(ws workspace.Stack) {
		var err error
		if greedy, err = minimumDegree(eliminating, ws, g); err != nil {
			return
		}
		greedyNonzeros = symbolic.Nonzeros(g, greedy, ws)
		if hasLittleFill(g, greedyNonzeros) {
			dissecting.objections.Add(-1)
		}
	}
	var aside sync.WaitGroup
	if workers == 1 {
		tryGreedy(ws)
	} else {
		share := workspace.Take[int32](&ws, minimumDegreeWords(g.Len(), g.Edges()))
		aside.Go(func() { opts.Turns.Do(func() { tryGreedy(share) }) })
	}
	dissected, err := nestedDissection(dissecting, ws, g, opts)
	aside.Wait()

	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case mesh:
		return dissected, nil
	case hasLittleFill(g, greedyNonzeros):
		return greedy, nil
	case err != nil:
		return nil, err
	case symbolic.Nonzeros(g, dissected, ws) < greedyNonzeros:
		return dissected, nil
	}
	return greedy, nil
}

// isMesh reports whether a first separator of so many rows is that of a wide mesh in
// two or three dimensions.
func isMesh(g *sparse.Graph, rows int) bool {
	n, cut := float64(g.Len()), float64(rows)
	return cut >= math.Sqrt(n)/2 && cut <= 1.5*math.Cbrt(n*n)
}

// hasLittleFill reports whether a factor is so close to the matrix's own size
// that a dissection would take longer than it could save.
func hasLittleFill(g *sparse.Graph, nonzeros int64) bool {
	return nonzeros <= 2*int64(g.Len()+g.Edges())
}
