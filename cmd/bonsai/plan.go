package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/spf13/cobra"
)

func init() { commands = append(commands, newPlanCommand) }

// A planCommand predicts a run. Replay begins with the same flags and steps.
type planCommand struct {
	planFlags
	input        inputFlags
	scheduleFile string
	watchFlags
}

func newPlanCommand() *cobra.Command {
	var c planCommand
	cmd := &cobra.Command{
		Use:     "plan INPUT",
		GroupID: groupPredict,
		Short:   "Predict the time and memory that a graph of tasks will take",
		Long: `Plan schedules a graph of tasks and predicts its makespan (the time until the last
task ends) and its peak memory. Nothing is run. The peak is a ceiling: a run of
the plan never holds more, however wrong the durations turn out to be.

Any budget from the least peak found upwards works. For a tree no order needs less;
for other graphs the summary gives a lower bound beside it.` + inputHelp,
		Example: `  bonsai plan grid:40x40x40 -p 8 --report plan.html
  bonsai plan tree.csv -p 8 --memory 12GiB --schedule schedule.csv
  bonsai plan wfformat.json.gz -p 8 --memory 1x
  bonsai plan matrix.mtx.gz --memory 1.5x --json`,
		Args: oneArgument("INPUT"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	c.register(cmd)
	c.recordFiles.register(cmd)
	return cmd
}

func (c *planCommand) register(cmd *cobra.Command) {
	c.planFlags.register(cmd, "the tasks' bytes")
	cmd.Flags().StringVar(&c.scheduleFile, "schedule", "", "write the plan to `FILE` as CSV: id,worker,start,finish")
	c.input.register(cmd)
}

func (c *planCommand) run(ctx context.Context, arg string) error {
	in, plan, err := c.loadAndPlan(ctx, arg)
	if err != nil {
		return err
	}
	if err := c.saveSchedule(ctx, plan); err != nil {
		return err
	}
	s := newSummary(in, plan)
	s.notes = planNotes(s)
	var rec *record.Record
	if c.wanted() {
		rec = record.New(plan)
	}
	return c.finish(ctx, rec, s, nil)
}

func (c *planCommand) finish(ctx context.Context, rec *record.Record, s *summary, err error) error {
	return c.conclude(ctx, rec, s, err, func() error { return s.print(c.resultWriter(c.scheduleFile), c.json) })
}

func (c *planCommand) loadAndPlan(ctx context.Context, arg string) (*input, *planner.Plan, error) {
	if err := errors.Join(c.validate(), c.check(c.scheduleFile, arg, c.input.permutation)); err != nil {
		return nil, nil, err
	}
	in, err := c.input.load(ctx, arg, c.workers)
	if err != nil {
		return nil, nil, err
	}
	plan, err := c.schedule(ctx, in.tree)
	return in, plan, err
}

// planNotes puts a plan's figures into words.
func planNotes(s *summary) []string {
	notes := []string{
		fmt.Sprintf("The tasks will hold at most %s.", units.ExactSize(s.Predicted.Peak+s.Reserve)),
		fmt.Sprintf("Against one worker at its leanest, that is %s the memory for %s the speed.",
			times(s.Predicted.Peak, s.SequentialPeak), times(s.Work, s.Predicted.Makespan)),
	}
	if s.secondsPerWork == 0 {
		notes = append(notes, "Makespans are in the unit of the tasks' work.")
	}
	if s.Predicted.Spill > 0 {
		notes = append(notes, "The makespan leaves out the time to write and read the disk.")
	}
	return notes
}

func (c *planCommand) saveSchedule(ctx context.Context, plan *planner.Plan) error {
	if c.scheduleFile == "" {
		return nil
	}
	return writeFile(ctx, c.scheduleFile, func(dst io.Writer) error {
		w := bufio.NewWriter(dst)
		fmt.Fprintln(w, "id,worker,start,finish")
		for _, id := range plan.Order() {
			row := textio.AppendCell(w.AvailableBuffer(), plan.Graph().Name(id))
			row = strconv.AppendInt(append(row, ','), int64(plan.Worker(id)), 10)
			row = textio.AppendFloat(append(row, ','), plan.Start(id))
			row = textio.AppendFloat(append(row, ','), plan.Finish(id))
			if _, err := w.Write(append(row, '\n')); err != nil {
				return err
			}
		}
		return w.Flush()
	})
}
