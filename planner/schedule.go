package planner

import (
	"cmp"
	"fmt"

	"github.com/bonsai-sched/bonsai/planner/internal/batch"
	"github.com/bonsai-sched/bonsai/planner/internal/heuristic"
	"github.com/bonsai-sched/bonsai/planner/internal/search"
	"github.com/bonsai-sched/bonsai/planner/internal/sim"
)

// Schedule plans a graph. If the budget is too small for the graph or for the chosen
// heuristic, the error is a [*BudgetError].
func Schedule(g *Graph, opts Options) (*Plan, error) {
	var err error
	if opts.Heuristic, err = ParseHeuristic(string(opts.Heuristic)); err != nil {
		return nil, err
	}
	if opts.Heuristic.NeedsTree() && !g.IsTree() {
		return nil, fmt.Errorf("heuristic %s %w, and this graph is not one; use %s", opts.Heuristic, ErrNeedsTree, Auto)
	}
	p, err := prepare(g, opts)
	if err != nil {
		return nil, err
	}
	plan := p.plan(opts)
	peak := plan.Peak()
	if peak <= opts.limit() {
		return plan, nil
	}
	if p.spilled != nil {
		// A budget of this peak would spill less, and so be exceeded in its turn.
		peak = g.inMemory().plan(opts).Peak()
	}
	return nil, overBudget(g, opts, peak)
}

// prepare checks the options and returns a problem that fits in the budget.
func prepare(g *Graph, opts Options) (*problem, error) {
	if err := opts.validate(); err != nil {
		return nil, err
	}
	limit := opts.limit()
	if p := g.inMemory(); opts.Memory == 0 || p.orders.Fitting(limit, opts.Effort).Peak <= limit {
		return p, nil
	}
	if opts.Memory < MinMemory(g, opts) {
		return nil, belowMinimum(g, opts)
	}
	return chooseSpills(g, opts), nil
}

// plan runs the heuristic that the options name.
func (p *problem) plan(opts Options) *Plan {
	if opts.Heuristic != Auto || opts.Workers == 1 {
		return newPlan(p, p.published(opts), nil, opts)
	}
	task := search.Problem{
		Graph: p.graph, Orders: p.orders, Workers: opts.Workers, Effort: cmp.Or(opts.Effort, 1),
		Limit: opts.limit() - p.buffers(), Unbounded: opts.Memory == 0,
	}
	if s, cut := batch.Plan(task); s != nil {
		return newPlan(p, s, cut, opts)
	}
	return newPlan(p, search.Auto(task), nil, opts)
}

// published runs one of the heuristics from the literature. [Auto] on one worker is [Sequential].
func (p *problem) published(opts Options) *sim.Schedule {
	g, workers, limit := p.graph, opts.Workers, opts.limit()-p.buffers()
	subtreeOrder := func() []int {
		if opts.OptimalSubtrees {
			return p.orders.Least(opts.Effort).Order
		}
		return p.orders.DepthFirst().Order
	}
	switch opts.Heuristic {
	case Postorder:
		return heuristic.Sequential(g, workers, p.orders.DepthFirst().Order)
	case ParSubtrees:
		return heuristic.ParSubtrees(g, workers, subtreeOrder())
	case ParSubtreesOptim:
		return heuristic.ParSubtreesOptim(g, workers, subtreeOrder())
	case ParInnerFirst:
		g = g.Renumber(p.orders.DepthFirst().Order)
		return heuristic.List{Priority: heuristic.InnerFirst(g)}.Run(g, workers)
	case ParDeepestFirst:
		g = g.Renumber(p.orders.DepthFirst().Order)
		return heuristic.List{Priority: heuristic.DeepestFirst(g, workers)}.Run(g, workers)
	case Activation:
		g = g.Renumber(p.orders.Booking(limit, opts.Effort).Order)
		return heuristic.List{Priority: heuristic.DeepestFirst(g, workers), Gate: heuristic.Activation(g, limit)}.Run(g, workers)
	case MemBooking:
		g = g.Renumber(p.orders.Booking(limit, opts.Effort).Order)
		return heuristic.List{Priority: heuristic.DeepestFirst(g, workers), Gate: heuristic.MemBooking(g, limit)}.Run(g, workers)
	}
	return heuristic.Sequential(g, workers, p.orders.Lean(limit, opts.Effort).Order)
}
