package budget

import (
	"cmp"
	"context"
	"errors"
	"math"
	goruntime "runtime"
	"runtime/debug"

	"github.com/bonsai-sched/bonsai/adapters/ordering"
	"github.com/bonsai-sched/bonsai/adapters/solver"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/runtime"
)

// Measure is [solver.Measure], unless that would not fit.
func (p *Process) Measure(ctx context.Context, opts solver.MeasureOptions) (*solver.Machine, error) {
	const bytes, perWorker, mostWorkers = 8 << 20, 1 << 20, 8
	workers := min(cmp.Or(opts.Workers, mostWorkers), goruntime.GOMAXPROCS(0), mostWorkers)
	if _, err := p.fit(bytes + perWorker*int64(workers)); err != nil {
		return nil, err
	}
	return solver.Measure(ctx, opts)
}

// Lower is [sparse.Matrix.Lower], unless the copy would not fit.
func (p *Process) Lower(a *sparse.Matrix) (*sparse.Matrix, error) {
	if shape := a.Shape(); !shape.Symmetric {
		if err := p.Reserve(10*int64(shape.Cols) + 6*int64(a.Entries())); err != nil {
			return nil, err
		}
	}
	return a.Lower()
}

// Analyse is [solver.Analyse], which it stops with an [*Error] before a phase that
// would not fit. It sets opts.Reserve.
func (p *Process) Analyse(ctx context.Context, a *sparse.Matrix, opts solver.Options) (*solver.Analysis, error) {
	opts.Reserve = p.Reserve
	if p.opts.Multiple > 0 && p.opts.Multiple < 1 {
		opts.Workers = 1 // which orders in less memory
	}
	goruntime.GC()
	before := inUse()
	analysis, err := solver.Analyse(ctx, a, opts)
	if refusal, ok := errors.AsType[*Error](err); ok && opts.Permutation == nil {
		refusal.AtLeast = max(refusal.AtLeast, roundUp(withJitter(withJitter(before+orderingBytes(a, opts.Ordering)))))
	}
	return analysis, err
}

// orderingBytes returns the least that the graph and the ordering, as a rule the largest
// phase, will ask for.
func orderingBytes(a *sparse.Matrix, method ordering.Method) int64 {
	rows := a.Shape().Rows
	edges := max(a.Entries()-rows, 0)
	if !a.Shape().Symmetric {
		edges /= 2
	}
	return 4*int64(rows+2*edges) + ordering.Memory(rows, edges, ordering.Options{Method: method, Workers: 1})
}

// Needs returns the least budgets for the job so far and for factoring, with the
// options of [Process.Plan].
func (p *Process) Needs(analysis *solver.Analysis, opts solver.PlanOptions) Needs {
	opts.Held += held()
	return p.needs(analysis.MinMemory(opts))
}

func (p *Process) needs(inMemory, withSpill int64) Needs {
	return Needs{InMemory: p.least(inMemory), WithSpill: p.least(withSpill)}
}

// A Plan is a plan that keeps the whole process within its budget.
type Plan struct {
	*solver.Plan
	process *Process
	peak    int64
}

// Plan schedules the fronts in what is left of the budget, or fails with an [*Error].
// It sets opts.Memory, and adds all that the process holds to opts.Held, which should
// give only what the caller has yet to allocate.
func (p *Process) Plan(analysis *solver.Analysis, opts solver.PlanOptions) (*Plan, error) {
	opts.Held += held()
	if p.opts.Multiple > 0 {
		bytes := p.opts.Multiple * float64(p.needs(analysis.MinMemory(opts)).InMemory)
		p.bytes, p.machine = int64(min(max(bytes, 1), math.MaxInt64/2)), false
	}
	if opts.Memory = 0; p.bytes > 0 {
		opts.Memory = max(1, p.bytes-jitter(p.bytes))
	}
	plan, err := analysis.Plan(opts)
	if err != nil {
		return nil, p.restate(err)
	}
	if p.bytes > 0 && p.peak() > p.bytes {
		return nil, &Error{Budget: p.bytes, Machine: p.machine, Needs: p.needs(analysis.MinMemory(opts))}
	}
	debug.FreeOSMemory() // the prediction leaves out the garbage of planning
	return &Plan{Plan: plan, process: p, peak: max(p.peak(), plan.Peak())}, nil
}

// restate turns the solver's refusal into that of the whole process.
func (p *Process) restate(err error) error {
	e, ok := errors.AsType[*solver.BudgetError](err)
	if !ok {
		return err
	}
	refusal := &Error{Budget: p.bytes, Machine: p.machine, Needs: p.needs(e.InMemory, e.WithSpill), Delayed: e.Delayed}
	if e.Heuristic != "" {
		refusal.Heuristic, refusal.ForHeuristic = e.Heuristic, p.least(e.Needed)
	}
	return refusal
}

// Peak returns the predicted peak of the process, reading and analysis included, if no
// pivot is delayed.
func (p *Plan) Peak() int64 { return p.peak }

// ArenaBudget returns the part of the budget that the tasks may use,
// or 0 if no budget is near enough to matter.
func (p *Plan) ArenaBudget() int64 {
	bytes := p.process.bytes
	if bytes == 0 || p.process.machine && bytes > 2*p.Plan.Peak() {
		return 0
	}
	return p.Schedule().Peak() + bytes - jitter(bytes) - p.Plan.Peak()
}

// Factor is [solver.Plan.Factor]. If delayed pivots outgrow the budget, it fails with
// an [*Error].
func (p *Plan) Factor(ctx context.Context, a *sparse.Matrix, options ...runtime.Option) (*solver.Factor, error) {
	factor, err := p.Plan.Factor(ctx, a, options...)
	return factor, p.process.restate(err)
}
