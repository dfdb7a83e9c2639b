package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/cholesky"
	"github.com/bonsai-sched/bonsai/adapters/matrixfile"
	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"
)

func init() { commands = append(commands, newSolveCommand) }

type solveCommand struct {
	planFlags
	orderingFlags
	watchFlags
	rhs, output string
}

func newSolveCommand() *cobra.Command {
	var c solveCommand
	cmd := &cobra.Command{
		Use:     "solve MATRIX",
		GroupID: groupRun,
		Short:   "Solve a sparse positive definite system inside a memory budget",
		Long: `Solve factors a sparse symmetric positive definite matrix by multifrontal
Cholesky, and solves A x = b with iterative refinement. The solution is the same
bit for bit under any number of workers and any budget.

The budget covers the whole process. Without --memory it is what the machine or
container has available. A job that cannot fit is refused before factoring.

MATRIX is a file (Matrix Market, Harwell-Boeing, Rutherford-Boeing), which may be
compressed, or a generated problem such as grid:40x40x40; - is standard input.`,
		Example: `  bonsai solve grid:40x40x40
  bonsai solve matrix.mtx.gz --rhs b.mtx -o x.mtx
  bonsai solve grid:60x60x60 --memory 512MiB --spill /var/tmp`,
		Args: oneArgument("MATRIX"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	cmd.Flags().StringVar(&c.rhs, "rhs", "", "read the right-hand sides from `FILE`, one in each column (default: all ones)")
	cmd.Flags().StringVarP(&c.output, "output", "o", "", "write the solution to `FILE` as a Matrix Market array")
	c.orderingFlags.register(cmd)
	c.planFlags.register(cmd, "the whole process")
	c.watchFlags.register(cmd)
	cobra.CheckErr(cmd.Flags().MarkHidden("reserve"))
	return cmd
}

func (c *solveCommand) validate(arg string) error {
	inputs := []string{arg, c.rhs, c.permutation}
	if c.reserve.IsSet() {
		return usageErrorf("solve has no use for --reserve: the size of every front is known beforehand")
	}
	if info, err := os.Stat(c.spill); err == nil && !info.IsDir() {
		return usageErrorf("--spill is %s, which is not a folder", c.spill)
	}
	if first := slices.Index(inputs, "-"); first >= 0 && slices.Contains(inputs[first+1:], "-") {
		return usageErrorf("only one of the matrix, --rhs and --permutation can be standard input")
	}
	return errors.Join(c.planFlags.validate(), c.check(c.output, inputs...))
}

// A system is A x = b, and what has been found out about it.
type system struct {
	input
	a        *sparse.Matrix
	b        *mat.Dense
	analysis *cholesky.Analysis
}

func (c *solveCommand) run(ctx context.Context, arg string) error {
	if err := c.validate(arg); err != nil {
		return err
	}
	budget := newProcessBudget(c.memory)
	sys, err := phase(ctx, "Reading the matrix", func() (*system, error) { return c.read(arg) })
	if err != nil {
		return err
	}
	if sys.analysis, err = phase(ctx, "Analysing", func() (*cholesky.Analysis, error) { return c.analyse(ctx, sys, budget) }); err != nil {
		return err
	}
	plan, err := phase(ctx, "Planning", func() (*cholesky.Plan, error) { return c.tracedPlan(ctx, sys, budget) })
	if err != nil {
		return err
	}
	s := sys.summarise(plan, budget)
	s.facts = append(s.facts, c.orderFacts()...)
	factor, rec, err := c.factor(ctx, sys, plan)
	if err == nil {
		err = c.solve(ctx, sys, factor, s)
		s.measure(factor.Result())
		err = errors.Join(err, factor.Close()) // which leaves room in the budget for a report
	}
	if rec != nil {
		budget.describe(rec, plan)
	}
	return c.conclude(ctx, rec, s, err, func() error { return s.print(c.resultWriter(c.output), c.json) })
}

func (c *solveCommand) tracedPlan(ctx context.Context, sys *system, budget *processBudget) (plan *cholesky.Plan, err error) {
	_, err = tracePlanning(ctx, func() (*planner.Plan, error) {
		if plan, err = c.plan(ctx, sys, budget); err != nil {
			return nil, err
		}
		return plan.Schedule(), nil
	})
	return plan, err
}

func (c *solveCommand) read(arg string) (*system, error) {
	a, err := readMatrix(arg)
	if err != nil {
		return nil, err
	}
	sys := &system{input: input{name: arg, seconds: true, matrix: &matrixSummary{Rows: a.Shape().Rows}}}
	if arg == "-" {
		sys.name = "standard input"
	}
	if err := cholesky.Check(a); err != nil {
		return nil, sys.refuse(a, err)
	}
	if sys.a, err = a.Lower(); err != nil {
		return nil, err
	}
	if rows := sys.matrix.Rows; c.rhs == "" {
		sys.b = mat.NewDense(rows, 1, slices.Repeat([]float64{1}, rows))
		return sys, nil
	}
	r, err := textio.Open(c.rhs)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	sys.b, err = matrixfile.ReadRightHandSides(r, sys.matrix.Rows)
	return sys, err
}

// refuse says why a matrix cannot be factored, and what can still be done with it.
func (sys *system) refuse(a *sparse.Matrix, err error) error {
	status, advice := statusUsage, ""
	if _, ok := errors.AsType[*cholesky.NotPositiveDefiniteError](err); ok {
		status = statusFailed
	}
	if rows, cols := a.Dims(); rows == cols && rows > 0 {
		advice = "\n'bonsai plan' still works on it, as it needs only the pattern."
	}
	return withStatus(status, fmt.Errorf("%s: %w%s", sys.name, err, advice))
}

func (c *solveCommand) analyse(ctx context.Context, sys *system, budget *processBudget) (*cholesky.Analysis, error) {
	method, permutation, err := c.choose(sys.a)
	if err != nil {
		return nil, err
	}
	opts := cholesky.Options{Ordering: method, Permutation: permutation, Workers: c.workers}
	if opts.Workers, err = budget.orderingWorkers(sys.a, opts); err != nil {
		return nil, err
	}
	start := time.Now()
	defer func() { sys.matrix.AnalyseSeconds = time.Since(start).Seconds() }()
	return cholesky.Analyse(ctx, sys.a, opts)
}

// summarise gives the predictions. What planning left on the heap goes with it.
func (sys *system) summarise(plan *cholesky.Plan, budget *processBudget) *summary {
	sys.tree, sys.matrix.FactorNonzeros = plan.Schedule().Tree(), sys.analysis.FactorNonzeros()
	where := units.Size(sys.analysis.FactorBytes()) + " in memory"
	if sys.matrix.FactorDisk = plan.DiskBytes(); plan.DiskBytes() > 0 {
		where = units.Size(plan.DiskBytes()) + " on disk"
	}
	sys.facts = []fact{
		{"Matrix", fmt.Sprintf("%s, %s stored entries", plural(sys.matrix.Rows, "row"), units.Count(sys.a.Entries()))},
		{"Factor", fmt.Sprintf("%s, %s", plural(int(sys.matrix.FactorNonzeros), "nonzero"), where)},
	}
	s := newSummary(&sys.input, plan.Schedule())
	s.Budget, s.Predicted.ProcessPeak = budget.bytes, budget.predict(plan)
	return s
}

func (c *solveCommand) factor(ctx context.Context, sys *system, plan *cholesky.Plan) (factor *cholesky.Factor, rec *record.Record, err error) {
	rec, err = c.watch(plan.Schedule(), func(options ...runtime.Option) (*runtime.Result, error) {
		start := time.Now()
		factor, err = plan.Factor(ctx, sys.a, options...)
		sys.matrix.FactorSeconds = new(time.Since(start).Seconds())
		if factor == nil {
			return nil, err
		}
		return factor.Result(), err
	})
	if _, ok := errors.AsType[*cholesky.NotPositiveDefiniteError](err); ok {
		err = sys.refuse(sys.a, err)
	}
	return factor, rec, err
}

// solve overwrites b with the solution, and writes it out.
func (c *solveCommand) solve(ctx context.Context, sys *system, factor *cholesky.Factor, s *summary) error {
	start := time.Now()
	backwardError, err := factor.SolveTo(ctx, sys.b, sys.b)
	if err != nil {
		return err
	}
	sys.matrix.BackwardError, sys.matrix.LogDeterminant = &backwardError, new(factor.LogDet())
	_, sides := sys.b.Dims()
	s.notes = []string{
		fmt.Sprintf("Analysed in %s, factored in %s, solved for %s in %s.", seconds(sys.matrix.AnalyseSeconds),
			seconds(*sys.matrix.FactorSeconds), plural(sides, "right-hand side"), units.Duration(time.Since(start))),
		fmt.Sprintf("Backward error %.1e; log-determinant %.12g.", backwardError, factor.LogDet()),
	}
	if *sys.matrix.FactorSeconds > 1.5*s.Predicted.Makespan {
		s.notes = append(s.notes, "The predicted makespan assumes AVX-512, and counts no time for fresh pages or the disk.")
	}
	if c.output == "" {
		return nil
	}
	return writeFile(ctx, c.output, func(w io.Writer) error { return matrixfile.WriteArray(w, sys.b) })
}
