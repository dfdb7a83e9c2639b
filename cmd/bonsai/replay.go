package main

import (
	"context"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/replay"
	"github.com/bonsai-sched/bonsai/internal/procmem"
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
	"github.com/spf13/cobra"
)

func init() { commands = append(commands, newReplayCommand) }

type replayCommand struct {
	planCommand
	standIns replay.Options
	strict   bool
	actual   string
}

func newReplayCommand() *cobra.Command {
	var c replayCommand
	cmd := &cobra.Command{
		Use:     "replay INPUT",
		GroupID: groupRun,
		Short:   "Run a graph with stand-in tasks, and compare the run with its plan",
		Long: `Replay plans a graph and runs it with stand-in tasks, which fill every byte that
they are given, check their inputs, and last as long as their work says. It prints
predicted beside measured makespan and peak memory.

With --actual the plan is still made from INPUT, but tasks take the sizes in another
file with the same ids. The run then plans again, or spills, to stay within --memory.` + inputHelp,
		Example: `  bonsai replay grid:40x40x40 -p 2 --report replay.html
  bonsai replay tree.csv --memory 1.2x --duration 10s --jitter 0.5
  bonsai replay tree.csv --memory 0.8x --spill /tmp/spill
  bonsai replay estimated.csv --actual true.csv --memory 2GiB`,
		Args: oneArgument("INPUT"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	flags := cmd.Flags()
	flags.DurationVar(&c.standIns.Duration, "duration", 2*time.Second, "scale the work to a makespan of about this `TIME`; 0 for no waiting")
	flags.Float64Var(&c.standIns.Jitter, "jitter", 0, "make durations wrong by lognormal noise of this `SIGMA`, such as 0.5")
	flags.Uint64Var(&c.standIns.Seed, "seed", 0, "draw other noise for --jitter with another `N`")
	flags.BoolVar(&c.strict, "strict", false, "keep each task on its planned worker, in the planned order")
	flags.StringVar(&c.actual, "actual", "", "let tasks take the sizes in `FILE`, which has the same ids, within --memory")
	c.register(cmd)
	c.watchFlags.register(cmd)
	return cmd
}

func (c *replayCommand) run(ctx context.Context, arg string) error {
	if err := c.standIns.Validate(); err != nil {
		return withStatus(statusUsage, err)
	}
	actual, err := c.loadActual(ctx, arg)
	if err != nil {
		return err
	}
	in, plan, err := c.loadAndPlan(ctx, arg)
	if err != nil {
		return err
	}
	if err := checkFitsMachine(plan, procmem.Available()); err != nil {
		return err
	}
	if actual != nil {
		if err := c.takeSizes(actual, plan); err != nil {
			return err
		}
	}
	if err := c.saveSchedule(ctx, plan); err != nil {
		return err
	}
	s := newSummary(in, plan)
	s.setSecondsPerWork(c.standIns.SecondsPerWork(plan))
	debug.FreeOSMemory() // what reading and planning left behind would sit under the tasks' bytes
	if resident := procmem.Resident(); resident > 0 {
		s.Predicted.ProcessPeak = max(procmem.Peak(), resident+runBytes(plan)+c.overhead(ctx, s.Tasks))
	}

	rec, err := c.watch(plan, func(options ...runtime.Option) (*runtime.Result, error) { return c.replay(ctx, plan, s, options) })
	return c.finish(ctx, rec, s, err)
}

// replay runs the stand-ins and adds their figures to the summary. The result is closed.
func (c *replayCommand) replay(ctx context.Context, plan *planner.Plan, s *summary, options []runtime.Option) (*runtime.Result, error) {
	if c.strict {
		options = append(options, runtime.WithStrictOrder())
	}
	if c.spill != "" {
		options = append(options, runtime.WithSpillDir(c.spill))
	}
	result, err := replay.Run(ctx, plan, c.standIns, options...)
	if err != nil {
		return result, c.explainShortfall(err)
	}
	defer result.Close()
	s.measure(result)
	s.notes = append(c.notes(s), replanNotes(result)...)
	return result, nil
}

// runBytes is about what a run adds to the process: its arena, and the workers.
func runBytes(plan *planner.Plan) int64 {
	return runtime.Footprint(plan.Peak()) + 2<<20 + int64(plan.Workers())*(4<<10)
}

// checkFitsMachine refuses a plan that would get the process killed. An
// available of 0 is unknown.
func checkFitsMachine(plan *planner.Plan, available int64) error {
	if available == 0 || plan.Peak() <= available {
		return nil
	}
	advice := "give a smaller --memory"
	if least := plan.Bounds().SequentialPeak; least > available {
		advice = fmt.Sprintf("the least that works is %s in memory and %s with --spill; 'bonsai plan' needs neither",
			units.Size(least), units.Size(planner.MinMemory(plan.Tree(), planner.Options{Spill: true})))
	}
	return withStatus(statusBudget, fmt.Errorf("the plan holds %s, and this machine has %s available; %s", units.Size(plan.Peak()), units.Size(available), advice))
}

func (c *replayCommand) notes(s *summary) []string {
	ceiling, limit := "the predicted peak", s.Predicted.Peak+s.Reserve
	if c.actual != "" && s.Measured.Peak > s.Predicted.Peak {
		ceiling, limit = "the budget", s.Budget
	}
	verdict := "Memory held: the tasks stayed within " + ceiling + ", and every input arrived intact."
	if c.actual != "" && limit == 0 {
		verdict = "The tasks outgrew the predicted peak, with no budget to keep to. Every input arrived intact."
	} else if s.Measured.Peak > limit {
		verdict = "Memory did NOT hold: the tasks went over " + ceiling + ". Please report this."
	}
	notes := []string{verdict}
	switch {
	case s.secondsPerWork == 0:
		notes = append(notes, "Tasks did not wait, so the predicted makespan is in the unit of their work.")
	case s.Measured.Seconds > 1.2*s.Predicted.Seconds && c.standIns.Jitter == 0 && c.actual == "":
		notes = append(notes, "Tasks overran: filling their bytes, or a busy machine, slowed them. Try a longer --duration.")
	}
	return notes
}
