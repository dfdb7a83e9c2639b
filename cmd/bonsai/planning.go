package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	goruntime "runtime"
	"sort"

	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/spf13/cobra"
)

// budgetFlags say how much memory a plan may use.
type budgetFlags struct {
	memory  units.Amount
	reserve units.Amount
	spill   string
}

// register takes what the budget covers, such as "the tasks' bytes".
func (f *budgetFlags) register(cmd *cobra.Command, covers string) {
	flags := cmd.Flags()
	flags.Var(&f.memory, "memory", "budget for "+covers+": 512MiB, 1.5GB, 2G, or 1.5x the least that works")
	flags.Var(&f.reserve, "reserve", "part of the budget set aside for tasks that outgrow their sizes: 64MiB or 20%")
	flags.StringVar(&f.spill, "spill", "", "let data wait on disk in `DIR` if the budget is too small otherwise")
	cobra.CheckErr(cmd.MarkFlagDirname("spill"))
}

func (f *budgetFlags) validate() error {
	switch {
	case f.memory.IsSet() && f.memory.Of(math.MaxInt64) == 0:
		return usageErrorf("--memory is %s; give more, or leave the flag out", f.memory)
	case f.reserve.Factor() >= 1:
		return usageErrorf("--reserve is %s; it must be less than the whole budget", f.reserve)
	}
	return nil
}

// options turns the flags into bytes for a graph, and leaves the workers and the
// heuristic to the caller.
func (f *budgetFlags) options(graph *planner.Graph) planner.Options {
	opts := planner.Options{Spill: f.spill != ""}
	if f.memory.Relative() {
		opts.Memory = max(1, f.memory.Of(f.leastBudget(graph, false)))
	} else {
		opts.Memory = f.memory.Of(0)
	}
	// A share is of the least budget if that is more than was given, or none
	// was: the minimum that an error then names works with the same share.
	if opts.Reserve = f.reserve.Of(0); f.reserve.Relative() {
		opts.Reserve = f.reserve.Of(max(opts.Memory, f.leastBudget(graph, opts.Spill && opts.Memory > 0)))
	}
	return opts
}

// leastBudget returns the least budget that leaves room for a graph beside the reserve.
func (f *budgetFlags) leastBudget(graph *planner.Graph, spill bool) int64 {
	return f.withReserve(planner.MinMemory(graph, planner.Options{Spill: spill}))
}

// withReserve returns the least budget that leaves need bytes beside the reserve.
func (f *budgetFlags) withReserve(need int64) int64 {
	return int64(sort.Search(math.MaxInt, func(budget int) bool { return int64(budget)-f.reserve.Of(int64(budget)) >= need }))
}

// explain adds to an error from the planner its exit status and, if the budget
// is too small, what spilling would do.
func (f *budgetFlags) explain(graph *planner.Graph, err error) error {
	e, ok := errors.AsType[*planner.BudgetError](err)
	if !ok {
		return withStatus(statusUsage, err) // the options are all that it can fault
	}
	if e.Heuristic != "" {
		// The planner took the reserve as fixed, but a share changes with the budget.
		restated := *e
		restated.Needed = f.withReserve(e.Needed - f.reserve.Of(e.Budget))
		restated.Minimum = f.leastBudget(graph, f.spill != "")
		return &restated
	}
	if least := f.leastBudget(graph, true); f.spill == "" && least < e.Minimum {
		return fmt.Errorf("%w\nWith --spill DIR the minimum is %s", err, units.ExactSize(least))
	}
	return err
}

// planFlags are the flags of every command that makes one plan.
type planFlags struct {
	budgetFlags
	workers   int
	heuristic string
	json      bool
}

// register takes what the budget covers, such as "the tasks' bytes".
func (f *planFlags) register(cmd *cobra.Command, covers string) {
	flags := cmd.Flags()
	flags.IntVarP(&f.workers, "workers", "p", goruntime.GOMAXPROCS(0), "run up to `N` tasks at once")
	f.budgetFlags.register(cmd, covers)
	flags.StringVar(&f.heuristic, "heuristic", string(planner.Auto), "schedule with heuristic `NAME`; 'bonsai compare' shows them all")
	flags.BoolVar(&f.json, "json", false, "print the result as JSON")
	completeWith(cmd, "heuristic", planner.Heuristics()...)
}

// validate finds bad flags before any long work. It also puts the heuristic's
// name into its usual spelling.
func (f *planFlags) validate() error {
	heuristic, err := planner.ParseHeuristic(f.heuristic)
	f.heuristic = string(heuristic)
	return errors.Join(withStatus(statusUsage, err), validateWorkers(f.workers), f.budgetFlags.validate())
}

func validateWorkers(workers int) error {
	if workers < 1 {
		return usageErrorf("--workers is %d; it must be at least 1", workers)
	}
	return nil
}

// schedule plans a graph under a budget that covers only the tasks' bytes.
func (f *planFlags) schedule(ctx context.Context, graph *planner.Graph) (*planner.Plan, error) {
	return phase(ctx, "Planning", func() (*planner.Plan, error) {
		return tracePlanning(ctx, func() (*planner.Plan, error) {
			opts := f.options(graph)
			opts.Workers, opts.Heuristic = f.workers, planner.Heuristic(f.heuristic)
			plan, err := planner.Schedule(graph, opts)
			if err != nil {
				return nil, f.explain(graph, err)
			}
			plan.Bounds() // computed on first use, which should be here, where Ctrl-C works
			return plan, nil
		})
	})
}
