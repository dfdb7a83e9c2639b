package solver

import (
	"context"
	"errors"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/factors"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/solo"
	"github.com/bonsai-sched/bonsai/runtime"
)

// A session has the workers and the memory for solving with a Factor.
type session struct {
	*Factor
	team      front.Team
	workers   int
	cancelled func() error
	work      []float64 // for substitutions
}

// withSession calls body with vectors of so many values, which may hold anything.
func (f *Factor) withSession(ctx context.Context, lanes, values int, body func(s *session, vectors []float64) error) error {
	if f.closed {
		return errors.New("the factor is closed")
	}
	const small = 1 << 16
	s := &session{Factor: f, workers: f.plan.analysis.solvers(f.plan.opts.Workers), cancelled: ctx.Err}
	workLen := f.factors.WorkLen(lanes)
	begin := func(team front.Team, memory []float64) error {
		s.team, s.work = team, memory[:workLen]
		return body(s, memory[workLen:])
	}
	if s.workers == 1 && workLen+values <= small {
		return begin(front.Alone(0), make([]float64, workLen+values))
	}
	return solo.Run(ctx, s.workers, 8*int64(workLen+values), func(t *runtime.Task) error {
		return begin(t, runtime.View[float64](t.Scratch()))
	})
}

// substitute solves a system with the factored matrix, or with its transpose if side
// is 1. The scaling turns the system's own matrix into that.
func (s *session) substitute(sys factors.System, side int, by scaling) error {
	sys.Transposed, sys.ScaleB, sys.ScaleX = side == 1, by[side], by[1-side]
	return s.factors.Substitute(s.team, sys, s.work, s.cancelled)
}
