// Bonsai plans and runs graphs of tasks inside a memory budget.
//
// Run "bonsai help" for its commands. Each has a file of its own, which
// registers it; they share inputs (input.go), planning flags (planning.go),
// the summary (summary.go), progress (progress.go), records and reports
// (watch.go, recordfiles.go) and spans (telemetry.go).
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/bonsai-sched/bonsai/internal/version"
	"github.com/spf13/cobra"
)

// commands makes the subcommands. Each adds itself from its own file.
var commands []func() *cobra.Command

// The groups of commands in the help.
const (
	groupPredict = "predict"
	groupRun     = "run"
	groupFiles   = "files"
)

func main() { os.Exit(execute(os.Args[1:])) }

// execute runs the program and returns its exit status.
func execute(args []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second Ctrl-C kills

	root := newRootCommand()
	var endTelemetry func(status int, err error) // nil until a command starts
	root.PersistentPreRun = func(cmd *cobra.Command, _ []string) { endTelemetry = startTelemetry(cmd) }
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case endTelemetry == nil && err == nil:
		return 0
	case endTelemetry == nil:
		fmt.Fprintf(stderr, "bonsai: %v\nSee '%s --help'.\n", err, cmd.CommandPath())
		return statusUsage
	case err == nil:
		endTelemetry(0, nil)
		return 0
	case ctx.Err() != nil:
		if errors.Is(err, context.Canceled) || errors.Is(err, context.Cause(ctx)) {
			err = errors.New("interrupted")
		}
		err = withStatus(statusInterrupted, err)
	}
	fmt.Fprintf(stderr, "bonsai: %v\n", err)
	endTelemetry(statusOf(err), err)
	return statusOf(err)
}

// warn tells of trouble that does not stop the command.
func warn(format string, args ...any) {
	fmt.Fprintf(stderr, "bonsai: warning: "+format+"\n", args...)
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "bonsai",
		Short: "Run a graph of tasks in parallel inside a memory budget",
		Long: `Bonsai runs a graph of tasks in parallel inside a memory budget. It says
beforehand how much memory the run will take, and afterwards shows what it took.

Exit status: 0 done, 1 a task or the computation failed, 2 bad usage or input,
3 the budget is too small, 130 interrupted.`,
		Example: `  bonsai plan grid:40x40x40 -p 8 --memory 1.5x   # what would it take?
  bonsai compare grid:40x40x40 --merges 4 -p 8   # what would more memory buy?
  bonsai replay grid:40x40x40                    # does the prediction hold?`,
		Version:       version.Number,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetErr(stderr)
	root.SetVersionTemplate("bonsai {{.Version}}\n")
	root.AddGroup(
		&cobra.Group{ID: groupPredict, Title: "Predict:"},
		&cobra.Group{ID: groupRun, Title: "Run:"},
		&cobra.Group{ID: groupFiles, Title: "Write files:"},
	)
	for _, newCommand := range commands {
		cmd := newCommand()
		cmd.Flags().SortFlags = false
		root.AddCommand(cmd)
	}
	adaptBuiltins(root)
	return root
}

// adaptBuiltins gives examples to the commands that cobra supplies, and makes help
// on an unknown command an error.
func adaptBuiltins(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Example = "  bonsai help plan"
			cmd.Args = func(_ *cobra.Command, args []string) error {
				_, _, err := root.Find(args)
				return err
			}
		case "completion":
			cmd.Example = "  source <(bonsai completion bash)"
			for _, shell := range cmd.Commands() {
				shell.Example = fmt.Sprintf("  bonsai completion %s > bonsai.%[1]s", shell.Name())
			}
		}
	}
}

// oneArgument is like cobra.ExactArgs(1), with an error that says what is wanted.
func oneArgument(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes one %s, and got %d", cmd.Name(), what, len(args))
		}
		return nil
	}
}

// completeWith offers fixed values for a flag that exists.
func completeWith[T ~string](cmd *cobra.Command, flag string, values ...T) {
	choices := make([]string, len(values))
	for i, v := range values {
		choices[i] = string(v)
	}
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)))
}
