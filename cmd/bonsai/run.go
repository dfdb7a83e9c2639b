package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	goruntime "runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bonsai-sched/bonsai/adapters/workflow"
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/planner"
)

func init() { commands = append(commands, newRunCommand) }

type runCommand struct {
	workDirFlags
	clusterFlags
	recordFiles
	options      workflow.Options
	memory, disk units.Amount
	results      []string
	heuristic    string
	json         bool
}

func newRunCommand() *cobra.Command {
	var c runCommand
	cmd := &cobra.Command{
		Use:     "run WORKFLOW.yaml",
		GroupID: groupRun,
		Short:   "Run a workflow of commands within a budget, here or on Slurm",
		Long: `Run runs a graph of shell commands within a budget that covers their memory, the
files that wait between them, and Bonsai itself. With --disk the files have a budget
of their own. After a failure, Ctrl-C or a kill, the same command goes on from the
tasks that had finished.

A command runs in the workflow's folder. It reads "$@" and writes "$OUT":

  version: 2                   # commands run under bash -euo pipefail
  steps:
    count:
      each: "logs/**/*.txt"    # a task for each file, which is "$1"
      run: sort "$1" | uniq -c > "$OUT"
      memory: 200MiB           # sizes may also be relative to the inputs (2x),
      output_size: 20MiB       # or be left out to be guessed and then learned
    merge:
      needs: [count]
      reduce: 4                # a tree of merges, four inputs each, in order
      run: sort -m -k2 "$@" > "$OUT"`,
		Example: `  bonsai run words.yaml -o words.txt --memory 2GiB
  bonsai run words.yaml --dry-run
  bonsai run variants.yaml --memory 16G --disk 200G --until sort --result sort=bams
  bonsai run words.yaml -o words.txt --on slurm -p 16 --memory 60G --partition short --time 2:00:00`,
		Args: oneArgument("WORKFLOW"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	flags, o := cmd.Flags(), &c.options
	flags.StringVarP(&o.Output, "output", "o", "", "put the last step's output at `FILE`; - is standard output")
	flags.IntVarP(&o.Workers, "workers", "p", goruntime.GOMAXPROCS(0), "run up to `N` commands at once; one with threads counts as that many")
	flags.Var(&c.memory, "memory", "budget for the whole job: 512MiB, 1.5GB, 2G, or 1.5x the least that works")
	flags.Var(&c.disk, "disk", "budget for the files, in the same forms; --memory then covers only processes")
	flags.StringArrayVar(&c.results, "result", nil, "put a step's output at a path, given as `STEP=PATH`; may be repeated")
	flags.StringArrayVar(&o.Until, "until", nil, "run only `STEP` and what it needs; may be repeated")
	c.workDirFlags.register(cmd, "")
	flags.IntVar(&o.Retries, "retries", 0, "try a failed task up to `N` more times, unless its step says otherwise")
	flags.DurationVar(&o.Timeout, "timeout", 0, "fail a task after this `TIME`, unless its step says otherwise")
	flags.BoolVarP(&o.KeepGoing, "keep-going", "k", false, "after a failure, run all that does not depend on it")
	flags.BoolVarP(&o.DryRun, "dry-run", "n", false, "show the plan, the least budgets and why each step would run; run and change nothing")
	flags.StringVar(&c.heuristic, "heuristic", string(planner.Auto), "schedule with heuristic `NAME`; 'bonsai compare' shows them all")
	flags.BoolVar(&c.json, "json", false, "print the result as JSON")
	c.recordFiles.register(cmd)
	c.clusterFlags.register(cmd, o)
	completeWith(cmd, "heuristic", planner.Heuristics()...)
	return cmd
}

func (c *runCommand) validate(arg string) (err error) {
	o := &c.options
	o.WorkDir, o.ExcludeFiles, o.Memory, o.MemoryFactor = c.workDir, c.excludeFiles, c.memory.Of(0), c.memory.Factor()
	if o.Disk, o.DiskFactor = c.disk.Of(0), c.disk.Factor(); c.disk.IsSet() && o.Disk == 0 && o.DiskFactor == 0 {
		return fmt.Errorf("--disk is %s; give more, or leave the flag out", c.disk)
	}
	o.Results = map[string]string{}
	for _, result := range c.results {
		step, path, _ := strings.Cut(result, "=")
		switch _, twice := o.Results[step]; {
		case step == "" || path == "":
			return fmt.Errorf("--result is %q; write it as STEP=PATH", result)
		case twice:
			return fmt.Errorf("--result names step %q twice", step)
		}
		if o.Results[step] = path; slices.Contains([]string{c.report, c.record, c.trace}, path) {
			return fmt.Errorf("%s is named for two outputs; give each its own file", path)
		}
	}
	if o.Heuristic, err = planner.ParseHeuristic(c.heuristic); err != nil {
		return err
	}
	if o.Cluster, err = c.cluster(o); err != nil {
		return err
	}
	file := o.Output
	if info, err := os.Stat(file); err == nil && info.IsDir() || strings.HasSuffix(file, "/") {
		file = "" // a result may be a folder, which the workflow checks itself
	}
	return errors.Join(c.check(file, arg), validateWorkers(o.Workers), (&budgetFlags{memory: c.memory}).validate())
}

func (c *runCommand) run(ctx context.Context, arg string) error {
	if err := c.validate(arg); err != nil {
		return withStatus(statusUsage, err)
	}
	w, err := phase(ctx, "Reading the workflow", func() (*workflow.Workflow, error) { return workflow.ReadFile(arg) })
	if err != nil {
		return withStatus(statusUsage, err)
	}
	if c.cancel {
		return cancelJobs(ctx, w, c.options)
	}
	for _, warning := range w.Warnings() {
		warn("%s", warning)
	}
	keepHeapSmall()
	display := new(runDisplay)
	c.options.Notify, c.options.Progress = display.notify, display.progress()
	result, err := w.Run(ctx, c.options)
	display.erase()
	if result == nil {
		return refusal(err)
	}
	return c.finish(ctx, arg, result, err)
}

// refusal is for a workflow that could not begin, which is bad input unless it was
// for want of memory.
func refusal(err error) error {
	if statusOf(err) == statusBudget {
		return err
	}
	return withStatus(statusUsage, err)
}

// finish tells of a run that began, and saves its record however it ended.
func (c *runCommand) finish(ctx context.Context, arg string, result *workflow.Result, runErr error) error {
	for _, excess := range result.Excesses {
		warn("%v", excess)
	}
	if _, failed := errors.AsType[*workflow.TaskError](runErr); failed {
		runErr = withStatus(statusFailed, runErr) // even if memory then ran short
	}
	if done := result.Resumed + result.Finished; runErr != nil && done > 0 {
		c.options.Notify(units.Count(done) + " of " + plural(result.Tasks, "task") + " finished; the same command goes on from there")
	}
	if runErr == nil {
		w := c.resultWriter(c.options.Output)
		if slices.Contains(slices.Collect(maps.Values(c.options.Results)), "-") {
			w = c.resultWriter("-")
		}
		runErr = newRunSummary(arg, result, c.options).print(w, c.json)
	}
	if result.Record == nil {
		if c.wanted() {
			warn("no job has ended, so there is no record to save or draw")
		}
		return runErr
	}
	result.Record.Title = arg
	return errors.Join(runErr, c.save(ctx, result.Record))
}

// keepHeapSmall trades idle processor time for memory, which counts against the budget.
func keepHeapSmall() { debug.SetGCPercent(40) }
