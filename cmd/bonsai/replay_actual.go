package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/bonsai-sched/bonsai/adapters/replay"
	"github.com/bonsai-sched/bonsai/internal/procmem"
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// loadActual reads the file of --actual, or returns nil if there is none.
func (c *replayCommand) loadActual(ctx context.Context, arg string) (*input, error) {
	switch {
	case c.actual == "":
		return nil, nil
	case c.strict:
		return nil, usageErrorf("--strict keeps to the plan's order, and --actual must be free to change it; give only one")
	case c.actual == "-" && arg == "-":
		return nil, usageErrorf("INPUT and --actual cannot both be standard input")
	}
	if err := errors.Join(c.validate(), c.check(c.scheduleFile, c.actual)); err != nil {
		return nil, err
	}
	return c.input.load(ctx, c.actual, c.workers)
}

// takeSizes gives the stand-ins their actual sizes, if the machine has room for them.
func (c *replayCommand) takeSizes(actual *input, plan *planner.Plan) (err error) {
	if c.standIns.Actual, err = replay.WithSizesOf(plan.Graph(), actual.tree); err != nil {
		return usageErrorf("%s: %w; --actual needs the same tasks as INPUT", actual.name, err)
	}
	available := procmem.Available()
	if available == 0 || plan.Budget() > 0 && plan.Budget() <= available {
		return nil
	}
	if least := planner.MinMemory(c.standIns.Actual, planner.Options{}); least > available {
		return withStatus(statusBudget, fmt.Errorf("the sizes in %s need %s, and this machine has %s available; give a smaller --memory, with --spill",
			actual.name, units.Size(least), units.Size(available)))
	}
	return nil
}

// explainShortfall restates that error in the program's terms, and leaves others alone.
func (c *replayCommand) explainShortfall(err error) error {
	e, ok := errors.AsType[*runtime.ShortfallError](err)
	if !ok {
		return err
	}
	advice := fmt.Sprintf("Try --memory %d (%s)", e.Suggested, units.Size(e.Suggested))
	if c.spill == "" && e.Needed <= e.Budget {
		advice += ", or --spill DIR"
	}
	return withStatus(statusBudget, fmt.Errorf("task %q needs %s with its inputs, and even after planning again the budget of %s is %s short\n%s",
		e.Name, units.Size(e.Needed), units.Size(e.Budget), units.ExactSize(e.Shortfall), advice))
}

// replanNotes tells of a run's first few re-plans.
func replanNotes(result *runtime.Result) (notes []string) {
	const most = 5
	replans := result.Replans()
	for _, r := range replans[:min(len(replans), most)] {
		why := "the forecast was too high at task %q"
		if r.Cause == runtime.CauseShortfall {
			why = "task %q did not fit"
		}
		notes = append(notes, fmt.Sprintf("Planned again at %s: "+why+", with sizes at %.2f times the declared.",
			units.Duration(r.Time), result.Plan().Graph().Name(r.ID), r.Correction))
	}
	if len(replans) > most {
		notes = append(notes, fmt.Sprintf("And %s more; --report shows them all.", plural(len(replans)-most, "time")))
	}
	return notes
}
