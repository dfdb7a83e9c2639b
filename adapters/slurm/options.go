package slurm

import (
	"fmt"
	"slices"
	"strings"
)

// The options that would break the plan or the following of jobs.
const reservedShort = "acdehnoDHJMNQVW"

var reservedLong = []string{
	"mem", "mem-per-cpu", "mem-per-gpu", "cpus-per-task", "cpus-per-gpu", "nodes",
	"ntasks", "ntasks-per-node", "tasks-per-node", "ntasks-per-gpu", "array", "wrap",
	"job-name", "uid", "clusters", "cluster-constraint", "dependency", "kill-on-invalid-dep", "hold", "wait",
	"output", "error", "chdir", "test-only", "quiet", "help", "usage", "version",
}

// switches take no value, so another short option may follow in the same word.
const switches = "kOsv"

func checkOption(option string) error {
	name, _, _ := strings.Cut(option, "=")
	if len(name) < 2 || name[0] != '-' || name == "--" || strings.ContainsAny(name, " \t") {
		return fmt.Errorf("%q is not one option for sbatch; write each as --name=value", option)
	}
	var reserved bool
	if long, isLong := strings.CutPrefix(name, "--"); isLong { // sbatch takes any start of a name
		reserved = slices.ContainsFunc(reservedLong, func(whole string) bool { return strings.HasPrefix(whole, long) })
	} else if rest := strings.TrimLeft(name[1:], switches); rest != "" {
		name, reserved = "-"+rest[:1], strings.Contains(reservedShort, rest[:1])
	}
	if reserved {
		return fmt.Errorf("%s cannot be passed to sbatch: Bonsai sizes, names, orders and follows the jobs itself, on one cluster", name)
	}
	return nil
}

// cleared has the starts of the variables that act as reserved options, that filter or
// format listings, or that describe a job which this program itself runs in. All others,
// such as SBATCH_ACCOUNT, are honoured.
var cleared = []string{
	"SQUEUE_", "SCANCEL_", "SCONTROL_", "SLURM_CLUSTERS=", "SLURM_EXIT_ERROR=", "SLURM_HOSTFILE=", "SLURM_MEM_PER_", "SLURM_NTASKS", "SLURM_NPROCS=",
	"SBATCH_CLUSTER", "SBATCH_ARRAY_INX=", "SBATCH_WAIT=", "SBATCH_JOB_NAME=", "SBATCH_MEM_PER_", "SBATCH_CPUS_PER_", "SBATCH_TRES_PER_TASK=",
	"SBATCH_ERROR=", "SBATCH_OUTPUT=", "SBATCH_INPUT=", "SBATCH_OPEN_MODE=",
}

func isCleared(variable string) bool {
	return slices.ContainsFunc(cleared, func(start string) bool { return strings.HasPrefix(variable, start) })
}
