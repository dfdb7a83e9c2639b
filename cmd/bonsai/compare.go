package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	goruntime "runtime"
	"slices"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/adapters/report"
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/spf13/cobra"
)

func init() { commands = append(commands, newCompareCommand) }

type compareCommand struct {
	budgetFlags
	input      inputFlags
	workers    []int
	names      []string
	heuristics []planner.Heuristic
	points     int
	json       bool
	report     string
}

// A comparison is each heuristic's plan for one input and number of workers.
type comparison struct {
	entries []entry
	curve   []point
	leftOut []string       // heuristics that need a tree
	record  *record.Record // of the first heuristic, if there is to be a report
}

// An entry is one heuristic's part in a comparison.
type entry struct {
	*summary
	// OverBudget marks a heuristic that was refused. The figures are then
	// those of its plan without a budget.
	OverBudget bool    `json:"over_budget"`
	TradeOff   []point `json:"trade_off,omitempty"` // on the first entry of a comparison
}

type point struct {
	Budget   int64   `json:"budget_bytes"`
	Peak     int64   `json:"peak_bytes"`
	Makespan float64 `json:"makespan"`
}

func newCompareCommand() *cobra.Command {
	var c compareCommand
	cmd := &cobra.Command{
		Use:     "compare INPUT...",
		GroupID: groupPredict,
		Short:   "Show every heuristic side by side, and what more memory would buy",
		Long: `Compare plans each INPUT with every heuristic, for each number of workers. It then
shows makespan against budget, from the least budget that works to where more
memory stops helping, so that you know what to ask a cluster for. Heuristics that
need a tree are left out for other graphs.` + inputHelp,
		Example: `  bonsai compare grid:40x40x40 -p 8
  bonsai compare a.csv b.csv -p 2,8,32 --memory 1.5x --json`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("compare takes at least one INPUT")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args) },
	}
	flags := cmd.Flags()
	flags.IntSliceVarP(&c.workers, "workers", "p", []int{goruntime.GOMAXPROCS(0)}, "numbers of workers, as a `LIST` such as 2,8,32")
	c.register(cmd, "the tasks' bytes")
	flags.StringSliceVar(&c.names, "heuristic", nil, "compare only the heuristics in this `LIST`")
	flags.IntVar(&c.points, "points", 6, "try `N` budgets for the curve; 0 for no curve")
	flags.BoolVar(&c.json, "json", false, "print the results as a JSON array")
	registerReport(cmd, &c.report)
	c.input.register(cmd)
	completeWith(cmd, "heuristic", planner.Heuristics()...)
	return cmd
}

func (c *compareCommand) validate() error {
	if len(c.names) == 0 {
		c.heuristics = planner.Heuristics()
	}
	for _, name := range c.names {
		heuristic, err := planner.ParseHeuristic(name)
		if err != nil {
			return withStatus(statusUsage, err)
		}
		c.heuristics = append(c.heuristics, heuristic)
	}
	if c.points < 0 || c.points == 1 || c.points > 1000 {
		return usageErrorf("--points is %d; it must be 0, or from 2 to 1000", c.points)
	}
	return errors.Join(validateWorkers(slices.Min(c.workers)), c.budgetFlags.validate())
}

func (c *compareCommand) run(ctx context.Context, args []string) error {
	if err := errors.Join(c.validate(), checkOutput(c.report, append(args, c.input.permutation)...)); err != nil {
		return err
	}
	var entries []entry
	var records []*record.Record
	out := resultWriter(c.report)
	for _, arg := range args {
		in, err := c.input.load(ctx, arg, slices.Max(c.workers))
		if err != nil {
			return err
		}
		for _, workers := range c.workers {
			result, err := phase(ctx, "Planning for "+plural(workers, "worker"), func() (comparison, error) { return c.compare(ctx, in, workers) })
			if err != nil {
				return fmt.Errorf("%s: %w", in.name, err)
			}
			if !c.json { // printed as they come, since a long list takes a while
				if err := result.print(out, len(entries) > 0); err != nil {
					return err
				}
			}
			entries, records = append(entries, result.entries...), append(records, result.record)
		}
	}
	if c.json {
		if err := printJSON(out, entries); err != nil {
			return err
		}
	}
	if c.report == "" {
		return nil
	}
	return saveReport(ctx, c.report, report.Options{Budgets: cmp.Or(c.points, -1), Heuristics: c.heuristics}, records...)
}

func (c *compareCommand) compare(ctx context.Context, in *input, workers int) (comparison, error) {
	var result comparison
	opts := c.options(in.tree)
	opts.Workers = workers
	for _, opts.Heuristic = range c.heuristics {
		if opts.Heuristic.NeedsTree() && !in.tree.IsTree() {
			result.leftOut = append(result.leftOut, string(opts.Heuristic))
			continue
		}
		var e entry
		plan, err := tracePlanning(ctx, func() (plan *planner.Plan, err error) {
			e, plan, err = newEntry(in, opts)
			return plan, c.explain(in.tree, err)
		})
		if err != nil {
			return result, err
		}
		if c.report != "" && result.record == nil {
			result.record = record.New(plan)
			result.record.Plan.Budget = opts.Memory // even if the plan is over it
			e.complete(result.record)
		}
		result.entries = append(result.entries, e)
	}
	if len(result.entries) == 0 {
		return result, usageErrorf("the graph is not a tree, and every heuristic asked for needs one: %s", strings.Join(result.leftOut, ", "))
	}
	if c.points == 0 {
		return result, nil
	}
	curve, err := planner.TradeOff(in.tree, c.points, opts)
	for _, p := range curve {
		result.curve = append(result.curve, point(p))
	}
	result.entries[0].TradeOff = result.curve
	return result, err
}

func newEntry(in *input, opts planner.Options) (entry, *planner.Plan, error) {
	budget := opts.Memory
	plan, err := planner.Schedule(in.tree, opts)
	e, refused := errors.AsType[*planner.BudgetError](err)
	if refused && e.Heuristic != "" {
		opts.Memory = 0
		plan, err = planner.Schedule(in.tree, opts)
	}
	if err != nil {
		return entry{}, nil, err
	}
	s := newSummary(in, plan)
	s.Budget = budget
	return entry{summary: s, OverBudget: refused}, plan, nil
}

func (c comparison) print(w io.Writer, separated bool) error {
	s := c.entries[0].summary
	t := table{{"Heuristic", "Makespan", "vs bound", "Arena peak", "vs least", ""}}
	for _, e := range c.entries {
		remark := ""
		if e.OverBudget {
			remark = "over budget"
		} else if e.Predicted.Spill > 0 {
			remark = units.Size(e.Predicted.Spill) + " to disk"
		}
		t = append(t, []string{
			string(e.Heuristic), s.time(e.Predicted.Makespan), times(e.Predicted.Makespan, s.MakespanLowerBound),
			units.Size(e.Predicted.Peak), times(e.Predicted.Peak, s.SequentialPeak), remark,
		})
	}
	t = append(t, []string{"(lower bound)", s.time(s.MakespanLowerBound), "", units.Size(s.peakBound)})
	text := s.heading(fact{"Workers", units.Count(s.Workers)}) + "\n" + t.format("lrrrrl")
	if len(c.leftOut) > 0 {
		text += "\nLeft out, for want of a tree: " + strings.Join(c.leftOut, ", ") + ".\n"
	}
	text += c.formatCurve()
	if separated {
		text = "\n\n" + text
	}
	_, err := io.WriteString(w, text)
	return err
}

func (c comparison) formatCurve() string {
	if len(c.curve) == 0 {
		return ""
	}
	const barWidth = 24
	s, slowest := c.entries[0].summary, c.curve[0]
	t := table{{"Budget", "vs least", "Makespan", "Speed-up", ""}}
	for _, p := range c.curve {
		bar := 0
		if slowest.Makespan > 0 {
			bar = int(0.5 + p.Makespan/slowest.Makespan*barWidth)
		}
		t = append(t, []string{
			units.SizeUp(p.Budget), times(p.Budget, slowest.Budget), s.time(p.Makespan), times(s.Work, p.Makespan), strings.Repeat("#", bar),
		})
	}
	return "\nWhat memory buys with auto, up to where more gains under 1%:\n\n" + t.format("rrrrl")
}
