// Package replay runs a plan with stand-in tasks, to show what it really takes
// before the real tasks exist.
//
// A stand-in fills every byte that it is given, checks that each input holds
// what its producer wrote, and lasts as long as its work says. So the memory is
// real, and a buffer that is lost, mixed up or overwritten fails the run.
package replay

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// Options say how long the stand-ins take, and how much. The zero value runs them flat
// out, with their declared sizes.
type Options struct {
	// Duration is the time that the plan's makespan is scaled to. The run takes
	// longer if tasks cannot fill their bytes within their share of it.
	Duration time.Duration
	// Jitter makes the estimates wrong: each task's duration is multiplied by a
	// lognormal factor of mean 1, whose logarithm has this standard deviation.
	Jitter float64
	// Seed picks the factors. The same seed gives each task the same one.
	Seed uint64
	// Actual makes the sizes wrong. It is the plan's graph with the sizes that the
	// tasks really take, which they give through [runtime.WithSizes].
	Actual *planner.Graph
}

const maxJitter = 10

// Validate returns the error that Run would give for the options.
func (o Options) Validate() error {
	if o.Duration < 0 {
		return fmt.Errorf("the duration is %v; it must not be negative", o.Duration)
	}
	if !(o.Jitter >= 0 && o.Jitter <= maxJitter) {
		return fmt.Errorf("the jitter is %v; it must be from 0 to %d", o.Jitter, maxJitter)
	}
	return nil
}

// SecondsPerWork returns the time that a unit of work takes in a replay of the
// plan, or 0 if tasks do not wait.
func (o Options) SecondsPerWork(plan *planner.Plan) float64 {
	if plan.Makespan() == 0 {
		return 0
	}
	return min(o.Duration.Seconds()/plan.Makespan(), math.MaxFloat64)
}

// Run replays a plan and returns what [runtime.Run] does, to which it passes
// runOptions. At the end it also checks the kept buffers and the unread outputs.
func Run(ctx context.Context, plan *planner.Plan, opts Options, runOptions ...runtime.Option) (*runtime.Result, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	if plan == nil {
		return nil, errors.New("there is no plan to replay")
	}
	s := newStandIn(plan, opts)
	if opts.Actual != nil {
		if !sameShape(plan.Graph(), opts.Actual) {
			return nil, errors.New("the actual sizes are not of the plan's graph; WithSizesOf matches tasks by name")
		}
		runOptions = append(slices.Clip(runOptions), runtime.WithSizes(s.sizes))
	}
	result, err := runtime.Run(ctx, plan, s.run, runOptions...)
	if err != nil {
		return result, err
	}
	if err := checkResult(s.graph, result); err != nil {
		return result, errors.Join(err, result.Close())
	}
	return result, nil
}

func sameShape(a, b *planner.Graph) bool {
	same := a.Len() == b.Len()
	for id := 0; same && id < a.Len(); id++ {
		same = a.OutputCount(id) == b.OutputCount(id) && slices.Equal(a.Inputs(id), b.Inputs(id))
	}
	return same
}

func checkResult(g *planner.Graph, result *runtime.Result) error {
	for id := range g.Len() {
		if err := patternOf(id, keep).check(result.Keep(id), 0); err != nil {
			return fmt.Errorf("what task %q kept: %w", g.Name(id), err)
		}
		for index := range g.OutputCount(id) {
			if err := patternOf(g.OutputID(id, index), output).check(result.OutputAt(id, index), 0); err != nil {
				return fmt.Errorf("the output of task %q: %w", g.Name(id), err)
			}
		}
	}
	return nil
}
