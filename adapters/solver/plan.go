package solver

import (
	"cmp"
	"errors"
	"fmt"
	goruntime "runtime"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/cost"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/planner"
)

// PlanOptions say what factoring and solving may use. The zero value asks for
// every processor and sets no budget.
type PlanOptions struct {
	// Workers is the number of workers; GOMAXPROCS if 0.
	Workers int
	// Memory is the budget in bytes, or 0 for none. It covers Held, the fronts, the
	// factor, the runtime's own needs and a call of [Factor.SolveTo]. Delayed pivots
	// may take the process beyond the plan's peak, but never beyond this.
	Memory int64
	// Held is the part of Memory that the caller uses: the matrix, the analysis,
	// right-hand sides and solutions. To budget for the whole process, set it to
	// the process's resident size once these exist.
	Held int64
	// RightHandSides is the most that will be solved for in one call; 1 if 0.
	RightHandSides int
	// KeptArena says that factoring will be given [runtime.WithArena]. Such an arena
	// holds on to its pages while a solve runs, so the peak is a little higher. The
	// predicted time is that of a factorization after the first.
	KeptArena bool
	// Heuristic schedules the fronts; planner.Auto if empty.
	Heuristic planner.Heuristic
	// SpillDir is a folder for the factor, used only if that does not fit in
	// Memory. Updates wait there too if need be. The folder is made if it is
	// missing, and no file is left in it.
	SpillDir string
	// Machine, from [Measure], makes the predicted times those of this machine. If it
	// is nil, they are those of a typical one.
	Machine *Machine
}

func (o PlanOptions) withDefaults() PlanOptions {
	o.Workers, o.RightHandSides = cmp.Or(o.Workers, goruntime.GOMAXPROCS(0)), cmp.Or(o.RightHandSides, 1)
	return o
}

// spillCost is the time of compressing and writing an update, or of reading it back, over
// that of writing as much of the factor.
const spillCost = 2

// ownTree reports whether a plan's times differ from those of [Analysis.Tree].
func (o PlanOptions) ownTree() bool { return o.Machine != nil || o.KeptArena }

func (o PlanOptions) rates(onDisk bool) cost.Rates {
	if !onDisk {
		o.SpillDir = ""
	}
	rates := o.Machine.ratesFor(o.SpillDir)
	if o.KeptArena {
		rates.Fresh = 0
	}
	return rates
}

// A Plan says how to factor the matrices of one pattern. It never changes, and
// is safe for concurrent use; each factorization takes its own memory.
type Plan struct {
	analysis *Analysis
	opts     PlanOptions
	schedule *planner.Plan
	onDisk   bool
	size     footprint
	lanes    int // the most right-hand sides that are solved together
}

// Plan schedules the fronts. If the budget is too small, the error is a
// [*BudgetError].
func (an *Analysis) Plan(opts PlanOptions) (*Plan, error) {
	if opts.Memory < 0 || opts.Held < 0 || opts.RightHandSides < 0 {
		return nil, fmt.Errorf("a budget of %d bytes with %d held, for %d right-hand sides: none may be negative",
			opts.Memory, opts.Held, opts.RightHandSides)
	}
	opts = opts.withDefaults()
	plan, needed, err := an.place(opts, false)
	if plan == nil && err == nil && opts.SpillDir != "" {
		plan, needed, err = an.place(opts, true)
	}
	if plan != nil || err != nil {
		return plan, err
	}
	refusal := &BudgetError{Budget: opts.Memory}
	refusal.InMemory, refusal.WithSpill = an.MinMemory(opts)
	if needed > 0 {
		refusal.Heuristic, refusal.Needed = opts.Heuristic, needed
	}
	return nil, refusal
}

// MinMemory returns the least budgets that [Analysis.Plan] accepts, without a
// SpillDir and with one. It ignores the options Memory, Heuristic and SpillDir.
func (an *Analysis) MinMemory(opts PlanOptions) (inMemory, withSpill int64) {
	opts = opts.withDefaults()
	inMemory = an.footprint(opts, false).process(planner.MinMemory(an.tree, planner.Options{}))
	tree, err := an.tasks(true, cost.Typical)
	if err != nil {
		return inMemory, inMemory // Plan will report it
	}
	return inMemory, min(inMemory, an.footprint(opts, true).process(planner.MinMemory(tree, planner.Options{Spill: true})))
}

// place plans for a factor in memory or on disk. If that does not fit, the plan
// is nil, and if only the heuristic is to blame, needed is what it takes.
func (an *Analysis) place(opts PlanOptions, onDisk bool) (plan *Plan, needed int64, err error) {
	size, tree := an.footprint(opts, onDisk), an.tree
	wanted := planner.Options{Workers: opts.Workers, Heuristic: opts.Heuristic, Spill: onDisk}
	if opts.Memory > 0 {
		if wanted.Memory = size.tasks(opts.Memory); size.process(1) > opts.Memory {
			return nil, 0, nil
		}
	}
	plan = &Plan{analysis: an, opts: opts, onDisk: onDisk, size: size}
	if onDisk || opts.ownTree() {
		rates := opts.rates(onDisk)
		wanted.SpillRate = 1 / (spillCost * rates.Disk)
		if tree, err = an.tasks(onDisk, rates); err != nil {
			return nil, 0, err
		}
	}
	grow := an.kind != front.Cholesky
	if grow && opts.Memory > 0 && isAuto(opts.Heuristic) {
		wanted.Memory -= replanningBytes(tree.Len(), wanted.Memory-planner.MinMemory(tree, planner.Options{Spill: onDisk}))
	}
	plan.schedule, err = schedule(tree, wanted, grow)
	if over, ok := errors.AsType[*planner.BudgetError](err); ok {
		if over.Heuristic != "" {
			needed = size.process(over.Needed)
		}
		return nil, needed, nil
	} else if err != nil {
		return nil, 0, err
	}
	plan.lanes = size.widen(plan.schedule.Peak(), opts.Memory)
	plan.size.lanes = min(plan.lanes, lanesFor(opts.RightHandSides))
	return plan, 0, nil
}

// leaner returns a plan to try after delayed pivots have outgrown this one, or nil.
func (p *Plan) leaner(short *BudgetError) *Plan {
	const littleMore = 1.5
	switch {
	case p.onDisk:
		return nil
	case p.opts.SpillDir != "":
		onDisk, _, _ := p.analysis.place(p.opts, true)
		return onDisk
	case p.opts.Workers == 1 || float64(short.InMemory) > littleMore*float64(short.Budget):
		return nil
	}
	// Fronts that ran ahead of their turn may have been all that was in the way. If each
	// holds every worker none can, and the large ones still share their work.
	tree := p.schedule.Graph()
	tasks := make([]planner.Task, tree.Len())
	for id := range tasks {
		tasks[id] = tree.Task(id)
		tasks[id].Workers = p.opts.Workers
	}
	inTurn := *p
	tree, err := tree.WithTasks(tasks)
	if err == nil {
		inTurn.schedule, err = planner.Schedule(tree, planner.Options{Workers: p.opts.Workers, Memory: p.schedule.Budget(), Heuristic: planner.Sequential})
	}
	if err != nil {
		return nil
	}
	return &inTurn
}

func isAuto(h planner.Heuristic) bool { return h == "" || h == planner.Auto }

// noBudget stands for none where the planner needs a figure.
const noBudget = 1 << 60

// schedule keeps Auto close to the least memory unless more is clearly faster.
// Large fronts share their work, so running several at once seldom gains much,
// and the planner does not know that a higher peak takes fresh pages. If fronts
// may grow, the rest of the budget becomes the plan's reserve.
func schedule(tree *planner.Tree, opts planner.Options, grow bool) (*planner.Plan, error) {
	const worthwhile = 1.05
	// The planner's full search takes about 30 ms and gains a few percent.
	const fullEffortSeconds, leastEffort = 5, 0.01
	work := 0.0
	for id := range tree.Len() {
		work += tree.Task(id).Work
	}
	opts.Effort = min(max(work/float64(opts.Workers)/fullEffortSeconds, leastEffort), 1)
	lean := opts
	lean.Memory = planner.MinMemory(tree, planner.Options{})
	lean.Memory += lean.Memory / 100
	if !isAuto(opts.Heuristic) || opts.Memory > 0 && opts.Memory <= lean.Memory {
		return planner.Schedule(tree, opts)
	}
	if grow {
		budget := cmp.Or(opts.Memory, noBudget)
		lean.Memory, lean.Reserve = budget, budget-lean.Memory
	}
	plan, err := planner.Schedule(tree, lean)
	if err != nil {
		return nil, err
	}
	if b := plan.Bounds(); plan.Makespan() <= worthwhile*max(b.Work/float64(opts.Workers), b.CriticalPath) {
		return plan, nil
	}
	roomy, err := planner.Schedule(tree, opts)
	if err != nil || plan.Makespan() > worthwhile*roomy.Makespan() {
		return roomy, err
	}
	return plan, nil
}

// Schedule returns the plan of the fronts. Its peak counts only their bytes.
func (p *Plan) Schedule() *planner.Plan { return p.schedule }

// Peak returns the predicted peak of all that [PlanOptions.Memory] covers, if no pivot
// is delayed.
func (p *Plan) Peak() int64 { return p.size.process(p.schedule.Peak()) }

// DiskBytes returns the size of the factor in the spill folder, or 0 if it stays
// in memory.
func (p *Plan) DiskBytes() int64 {
	if !p.onDisk {
		return 0
	}
	return p.analysis.extent.panelBytes
}
