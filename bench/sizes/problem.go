package main

import (
	"context"
	"errors"
	"hash/crc64"
	"math"
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// A method is one way to meet wrong sizes.
type method struct {
	name                         string
	finishTarget, makespanTarget string

	asks    bool    // true sizes come before a task starts; otherwise it grows
	spills  bool    // the budget is the true minimum and the spill buffers; otherwise 1.5× that minimum
	reserve float64 // instead of re-planning: this share of the budget, or all that the plan can spare
}

var methods = []method{
	{name: "WithSizes", asks: true, finishTarget: "95%", makespanTarget: "1.15"},
	{name: "WithSizes, least budget, spilling", asks: true, spills: true, finishTarget: "100%", makespanTarget: "1.15"},
	{name: "WithReplanning"},
	{name: "WithReplanning, least budget, spilling", spills: true},
	{name: "reserve of 20%", reserve: 0.2},
	{name: "largest reserve", reserve: 1},
}

// A problem is a graph, and one draw of its true sizes.
type problem struct {
	t                *testing.T
	name             string
	declared, actual *planner.Graph
	plans            map[planKey]*planner.Plan
}

type planKey struct {
	graph *planner.Graph
	opts  planner.Options
}

func newProblem(t *testing.T, g *planner.Graph, name string, seed int) *problem {
	random := rand.New(rand.NewPCG(^uint64(seed), crc64.Checksum([]byte(name), crc64.MakeTable(crc64.ISO))))
	draw := func(declared int64) int64 {
		return int64(math.Round(float64(declared) * 1.3 * math.Exp(0.3*random.NormFloat64())))
	}
	tasks, outputs := make([]planner.Task, g.Len()), make([]int64, g.NumOutputs())
	for id := range tasks {
		tasks[id] = g.Task(id)
		tasks[id].Scratch, tasks[id].Keep = draw(g.Scratch(id)), draw(g.Keep(id))
	}
	for output := range outputs {
		outputs[output] = draw(g.Output(output))
	}
	actual, err := g.WithTasks(tasks)
	if err == nil {
		actual, err = actual.WithOutputs(outputs)
	}
	if err != nil {
		t.Fatal(err)
	}
	return &problem{t: t, name: name, declared: g, actual: actual, plans: map[planKey]*planner.Plan{}}
}

// plan returns nil if the budget is too small.
func (p *problem) plan(g *planner.Graph, opts planner.Options) *planner.Plan {
	key := planKey{g, opts}
	if p.plans[key] == nil {
		plan, err := planner.Schedule(g, opts)
		if _, refused := errors.AsType[*planner.BudgetError](err); err != nil && !refused {
			p.t.Fatal(err)
		}
		p.plans[key] = plan
	}
	return p.plans[key]
}

type outcome struct {
	finished       bool
	makespan       float64 // ÷ that of a plan that knew the sizes
	replans, tasks int
	seconds        float64 // of real time
	failure        string
}

func (p *problem) try(m method) outcome {
	least := planner.MinMemory(p.actual, planner.Options{})
	opts := planner.Options{Workers: *workers, Memory: least + least/2}
	options := []runtime.Option{runtime.WithoutBuffers()}
	if m.spills {
		opts.Memory, opts.Spill = least+planner.SpillBuffers, true
		options = append(options, runtime.WithSpillDir(p.t.TempDir()))
	}
	knowing := p.plan(p.actual, opts)
	switch {
	case m.reserve > 0:
		spare := opts.Memory - planner.MinMemory(p.declared, planner.Options{})
		opts.Reserve = max(0, min(int64(m.reserve*float64(opts.Memory)), spare))
	case m.asks:
		options = append(options, runtime.WithSizes(p.sizes))
	default:
		options = append(options, runtime.WithReplanning())
	}
	plan := p.plan(p.declared, opts)
	if plan == nil {
		return outcome{}
	}
	began := time.Now()
	o := p.simulate(plan, knowing.Makespan(), options)
	o.tasks, o.seconds = p.actual.Len(), time.Since(began).Seconds()
	return o
}

// simulate runs a plan on a clock that moves only when every goroutine waits.
func (p *problem) simulate(plan *planner.Plan, reference float64, options []runtime.Option) (o outcome) {
	const referenceTime = 10 * time.Second
	synctest.Test(p.t, func(t *testing.T) {
		result, err := runtime.Run(t.Context(), plan, func(_ context.Context, task *runtime.Task) error {
			if err := p.grow(task); err != nil {
				return err
			}
			time.Sleep(time.Duration(p.actual.Work(task.ID()) / reference * float64(referenceTime)))
			return nil
		}, options...)
		_, short := errors.AsType[*runtime.ShortfallError](err)
		_, spent := errors.AsType[*runtime.ReserveError](err)
		if err != nil && !short && !spent {
			t.Fatalf("%s: %v", p.name, err)
		}
		defer result.Close()
		if result.Peak() > plan.Budget() {
			t.Fatalf("%s: held %d bytes in a budget of %d", p.name, result.Peak(), plan.Budget())
		}
		o = outcome{finished: err == nil, makespan: result.Makespan().Seconds() / referenceTime.Seconds(), replans: len(result.Replans())}
		if err != nil {
			o.failure = err.Error()
		}
	})
	return o
}

func (p *problem) sizes(id int, s *runtime.Sizes) error {
	s.Scratch, s.Keep = p.actual.Scratch(id), p.actual.Keep(id)
	for index := range s.Outputs {
		s.Outputs[index] = p.actual.Output(p.actual.OutputID(id, index))
	}
	return nil
}

// grow gives a task its true sizes. It changes nothing if the task has them already.
func (p *problem) grow(t *runtime.Task) error {
	g, id := p.actual, t.ID()
	for index := range g.OutputCount(id) {
		if err := t.ResizeOutputAt(index, g.Output(g.OutputID(id, index))); err != nil {
			return err
		}
	}
	if err := t.ResizeKeep(g.Keep(id)); err != nil {
		return err
	}
	return t.GrowScratch(g.Scratch(id))
}
