package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/bonsai-sched/bonsai/adapters/slurm"
	"github.com/bonsai-sched/bonsai/adapters/workflow"
)

func init() { commands = append(commands, newJobCommand) }

const jobCommand = "run-job"

// clusterFlags say where a workflow runs.
type clusterFlags struct {
	on     string
	slurm  slurm.Options
	cancel bool
}

func (f *clusterFlags) register(cmd *cobra.Command, o *workflow.Options) {
	flags := cmd.Flags()
	flags.StringVar(&f.on, "on", "local", "run on `WHERE`: local, or slurm, where -p and --memory are for each job")
	flags.StringVar(&f.slurm.Partition, "partition", "", "on Slurm: submit to partition `NAME`")
	flags.StringVar(&f.slurm.Account, "account", "", "on Slurm: charge account `NAME`")
	flags.StringVar(&f.slurm.Time, "time", "", "on Slurm: give each job this time `LIMIT`, as sbatch writes it")
	flags.StringArrayVar(&f.slurm.Sbatch, "sbatch", nil, "on Slurm: pass `OPTION` to sbatch, as in --sbatch=--qos=short; may be repeated")
	flags.IntVar(&o.Jobs, "jobs", 0, "on Slurm: share the work among about `N` jobs, even if fewer would fit")
	flags.IntVar(&o.MaxJobs, "max-jobs", 0, "on Slurm: have at most `N` jobs queued or running, and submit the rest as those end")
	flags.BoolVar(&o.Detach, "detach", false, "on Slurm: submit and return; the same command without this follows the jobs")
	flags.BoolVar(&f.cancel, "cancel", false, "on Slurm: cancel the jobs that were left running")
	completeWith(cmd, "on", "local", "slurm")
}

// cluster returns nil for a run on this machine.
func (f *clusterFlags) cluster(o *workflow.Options) (workflow.Cluster, error) {
	forSlurm := f.slurm.Partition+f.slurm.Account+f.slurm.Time != "" || len(f.slurm.Sbatch) > 0 || o.Jobs != 0 || o.MaxJobs != 0 || o.Detach || f.cancel
	switch {
	case f.on == "local" && forSlurm:
		return nil, errors.New("--partition, --account, --time, --sbatch, --jobs, --max-jobs, --detach and --cancel need --on slurm")
	case f.on == "local":
		return nil, nil
	case f.on != "slurm":
		return nil, fmt.Errorf("--on is %q; use local or slurm", f.on)
	case f.cancel && (o.DryRun || o.Detach):
		return nil, errors.New("--cancel cannot go with --dry-run or --detach")
	}
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	f.slurm.Command = []string{program, jobCommand}
	return slurm.New(f.slurm)
}

func cancelJobs(ctx context.Context, w *workflow.Workflow, options workflow.Options) error {
	found, err := w.Cancel(ctx, options)
	switch {
	case err != nil:
	case found:
		_, err = fmt.Println("The jobs have ended. What they finished is kept.")
	default:
		_, err = fmt.Println("The work folder has no jobs.")
	}
	return err
}

func newJobCommand() *cobra.Command {
	return &cobra.Command{
		Use:     jobCommand + " TICKET",
		Hidden:  true,
		Short:   "Run one job of a workflow; 'bonsai run --on slurm' submits this",
		Example: "  bonsai run-job bonsai-words-0123456789:1:/shared/.bonsai/words",
		Args:    oneArgument("TICKET"),
		RunE: func(cmd *cobra.Command, args []string) error {
			keepHeapSmall()
			return workflow.RunJob(cmd.Context(), args[0], new(runDisplay).notify)
		},
	}
}
