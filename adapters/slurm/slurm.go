// Package slurm runs a workflow's jobs on a Slurm cluster, through the commands
// sbatch, scontrol, squeue and scancel. It needs no accounting database.
//
// All jobs of a batch have its name, and are only ever looked up or cancelled by
// that name and the user's id: a job id can be lost, or be reused.
package slurm

import (
	"errors"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/workflow"
)

// Options say how to submit jobs. Only Command is required.
type Options struct {
	// Command is a program, and its first arguments, that passes its last argument to
	// [workflow.RunJob]. Every node must have it at that path.
	Command []string
	// Partition, Account and Time are as sbatch takes them. Time is for each job.
	Partition, Account, Time string
	// Sbatch lists further options, such as "--qos=short".
	Sbatch []string
}

// A Cluster is the one that the Slurm commands reach. It is a [workflow.Queue].
type Cluster struct {
	command, options []string
}

var _ workflow.Queue = (*Cluster)(nil)

// New returns a cluster. It refuses options that Bonsai must set itself.
func New(opts Options) (*Cluster, error) {
	if len(opts.Command) == 0 {
		return nil, errors.New("a job needs a command to run")
	}
	c := &Cluster{command: slices.Clone(opts.Command)}
	for _, option := range [][2]string{{"--partition", opts.Partition}, {"--account", opts.Account}, {"--time", opts.Time}} {
		if option[1] != "" {
			c.options = append(c.options, option[0]+"="+option[1])
		}
	}
	for _, option := range opts.Sbatch {
		if err := checkOption(option); err != nil {
			return nil, err
		}
	}
	c.options = append(c.options, opts.Sbatch...)
	return c, nil
}
