package main

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	goruntime "runtime"
	"slices"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/budget"
	"github.com/bonsai-sched/bonsai/adapters/matrixfile"
	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/adapters/solver"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
	"github.com/spf13/cobra"
)

func init() { commands = append(commands, newSolveCommand) }

type solveCommand struct {
	planFlags
	orderingFlags
	watchFlags
	factorization string // --method
	rhs, output   string
	dryRun        bool

	process *budget.Process
	machine *solver.Machine // nil if it could not be measured
}

func newSolveCommand() *cobra.Command {
	var c solveCommand
	cmd := &cobra.Command{
		Use:     "solve MATRIX",
		GroupID: groupRun,
		Short:   "Solve a sparse system inside a memory budget",
		Long: `Solve factors a real square sparse matrix by multifrontal Cholesky, LDLᵀ or LU,
and solves A x = b with iterative refinement. The solution is the same bit for bit
under any number of workers and any budget.

Without --method, an unsymmetric matrix gets LU and a symmetric one Cholesky, which
refuses it unless it is positive definite. --method auto takes any.

The budget covers the whole process, reading and analysis included. Without
--memory it is what the machine or container has available. A job that cannot fit
is refused before factoring, and --dry-run says what it needs. Pivoting may take
more than was predicted, but never more than the budget.

MATRIX is a file (Matrix Market, Harwell-Boeing, Rutherford-Boeing), which may be
compressed, or a generated problem such as grid:40x40x40; - is standard input.`,
		Example: `  bonsai solve grid:40x40x40
  bonsai solve matrix.mtx.gz --method auto --rhs b.mtx -o x.mtx
  bonsai solve grid:60x60x60 --dry-run
  bonsai solve grid:60x60x60 --memory 512MiB --spill /var/tmp`,
		Args: oneArgument("MATRIX"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.advise(c.run(cmd.Context(), args[0])) },
	}
	flags := cmd.Flags()
	flags.StringVar(&c.factorization, "method", "", "factor by `NAME`: cholesky, ldlt, lu or auto (default: cholesky if symmetric, or else lu)")
	flags.StringVar(&c.rhs, "rhs", "", "read the right-hand sides from `FILE`, one in each column (default: all ones)")
	flags.StringVarP(&c.output, "output", "o", "", "write the solution to `FILE` as a Matrix Market array")
	flags.BoolVar(&c.dryRun, "dry-run", false, "analyse and plan, and say what memory the job needs, without factoring")
	completeWith(cmd, "method", solver.Cholesky, solver.LDLT, solver.LU, solver.Auto)
	c.orderingFlags.register(cmd)
	c.planFlags.register(cmd, "the whole process")
	c.watchFlags.register(cmd)
	cobra.CheckErr(flags.MarkHidden("reserve"))
	return cmd
}

func (c *solveCommand) validate(arg string) error {
	inputs := []string{arg, c.rhs, c.permutation}
	if c.reserve.IsSet() {
		return usageErrorf("solve has no use for --reserve: pivoting may use all of the budget that the plan leaves")
	}
	if info, err := os.Stat(c.spill); err == nil && !info.IsDir() {
		return usageErrorf("--spill is %s, which is not a folder", c.spill)
	}
	if first := slices.Index(inputs, "-"); first >= 0 && slices.Contains(inputs[first+1:], "-") {
		return usageErrorf("only one of the matrix, --rhs and --permutation can be standard input")
	}
	_, err := solver.ParseMethod(c.factorization)
	return errors.Join(withStatus(statusUsage, err), c.planFlags.validate(), c.check(c.output, inputs...))
}

func (c *solveCommand) run(ctx context.Context, arg string) (err error) {
	if err := c.validate(arg); err != nil {
		return err
	}
	if c.process, err = budget.Open(budget.Options{Bytes: c.memory.Of(0), Multiple: c.memory.Factor()}); err != nil {
		return err
	}
	defer c.process.Close()
	c.measureMachine(ctx)
	sys, err := phase(ctx, "Reading the matrix", func() (*system, error) { return c.read(arg) })
	if err != nil {
		return err
	}
	if sys.analysis, err = phase(ctx, "Analysing", func() (*solver.Analysis, error) { return c.analyse(ctx, sys) }); err != nil {
		return sys.refuse(err)
	}
	s := &solveSummary{Matrix: solvedMatrix{matrixSummary: sys.matrix}}
	plan, err := phase(ctx, "Planning", func() (*budget.Plan, error) { return c.plan(ctx, sys, s) })
	if err != nil {
		return err
	}
	s.predict(sys, plan, c.process.Bytes())
	s.facts = append(s.facts, c.orderFacts()...)
	var rec *record.Record
	switch {
	case !c.dryRun:
		rec, err = c.factorAndSolve(ctx, sys, plan, s)
	case c.wanted():
		rec = record.New(plan.Schedule())
	}
	if rec != nil {
		// The solver sets itself a budget to stay lean, which is not the user's.
		if rec.Plan.Budget, rec.Plan.Reserve = plan.ArenaBudget(), 0; rec.Plan.Budget > 0 {
			rec.Plan.ProcessBudget = c.process.Bytes()
		}
	}
	return c.conclude(ctx, rec, s.summary, err, func() error { return s.print(c.resultWriter(c.output), c.json) })
}

// measureMachine runs while the process is small. Only predicted times depend on it,
// so the job goes on if it fails or does not fit.
func (c *solveCommand) measureMachine(ctx context.Context) {
	opts := solver.MeasureOptions{Workers: c.workers}
	if cache, err := os.UserCacheDir(); err == nil {
		opts.CacheDir = filepath.Join(cache, "bonsai")
	}
	c.machine, _ = c.process.Measure(ctx, opts)
}

func (c *solveCommand) analyse(ctx context.Context, sys *system) (*solver.Analysis, error) {
	ordering, permutation, err := c.choose(sys.a)
	if err != nil {
		return nil, err
	}
	opts := solver.Options{Method: sys.method, Ordering: ordering, Permutation: permutation, Workers: min(c.workers, goruntime.GOMAXPROCS(0))}
	if c.dryRun {
		opts.Workers = 1 // as under the least budget
	}
	start := time.Now()
	defer func() { sys.matrix.AnalyseSeconds = time.Since(start).Seconds() }()
	return c.process.Analyse(ctx, sys.a, opts)
}

// plan schedules the fronts. In a dry run it also gives s the least budgets.
func (c *solveCommand) plan(ctx context.Context, sys *system, s *solveSummary) (plan *budget.Plan, err error) {
	opts := solver.PlanOptions{
		Workers: c.workers, Heuristic: planner.Heuristic(c.heuristic), SpillDir: c.spill, Machine: c.machine,
		Held: sys.blockBytes() + c.overhead(ctx, sys.analysis.Tree().Len()), RightHandSides: sys.blockWidth(),
	}
	if c.dryRun {
		needs := c.process.Needs(sys.analysis, opts)
		s.LeastBudget, s.LeastSpillBudget = needs.InMemory, needs.WithSpill
	}
	_, err = tracePlanning(ctx, func() (*planner.Plan, error) {
		if plan, err = c.process.Plan(sys.analysis, opts); err != nil {
			return nil, err
		}
		return plan.Schedule(), nil
	})
	return plan, withStatus(statusUsage, err) // but for the budget, the options are all that it can fault
}

func (c *solveCommand) factorAndSolve(ctx context.Context, sys *system, plan *budget.Plan, s *solveSummary) (*record.Record, error) {
	var factor *solver.Factor
	rec, err := c.watch(plan.Schedule(), func(options ...runtime.Option) (result *runtime.Result, err error) {
		start := time.Now()
		factor, err = plan.Factor(ctx, sys.a, options...)
		sys.matrix.FactorSeconds = new(time.Since(start).Seconds())
		if factor != nil {
			result = factor.Result()
		}
		return result, err
	})
	if err != nil {
		return rec, sys.refuse(err)
	}
	if s.restarted = factor.Result().Plan() != plan.Schedule(); s.restarted && rec != nil {
		// The figures are the second run's, but the process was sampled during both.
		run := rec.Run
		run.ProcessProfile, run.HeapGrowth = nil, 0
		rec = record.New(factor.Result().Plan())
		rec.Run = run
	}
	err = sys.refuse(c.solve(ctx, sys, factor, s))
	s.measure(factor.Result())
	return rec, errors.Join(err, factor.Close()) // which leaves room in the budget for a report
}

// solve solves for every right-hand side, and writes the solutions out.
func (c *solveCommand) solve(ctx context.Context, sys *system, factor *solver.Factor, s *solveSummary) error {
	condition, err := factor.Condition(ctx)
	if err != nil {
		return err
	}
	blocks := sys.solutions(ctx, factor)
	if rows, sides := sys.b.Dims(); c.output != "" {
		err = writeFile(ctx, c.output, func(w io.Writer) error { return matrixfile.WriteColumns(w, rows, sides, blocks) })
	} else {
		for _, failure := range blocks { // An error is the last.
			err = failure
		}
	}
	if err == nil {
		s.describe(sys, factor, condition)
	}
	return err
}

// advise puts a refusal of the budget into the words of the command line.
func (c *solveCommand) advise(err error) error {
	refusal, ok := errors.AsType[*budget.Error](err)
	if !ok {
		return err
	}
	text := refusal.Advise("--spill DIR")
	if refusal.AtLeast > 0 && !refusal.Machine {
		text += "\nFor what the whole job takes, run it with --dry-run and without --memory, where there is that much."
	}
	return withStatus(statusBudget, errors.New(text))
}
