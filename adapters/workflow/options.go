package workflow

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/graph"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/state"
	"github.com/bonsai-sched/bonsai/planner"
)

// Options say how to run a workflow. Only Workers is required.
type Options struct {
	// Workers is the number of threads that commands may have at once, which is one each
	// unless their step says otherwise. On a cluster it is each job's.
	Workers int
	// Memory is the budget in bytes for the commands, the files between them and
	// [Result.Overhead], or 0 for none. On a cluster it is each job's.
	Memory int64
	// MemoryFactor, in place of Memory, makes the budget a multiple of the least that
	// works on one machine.
	MemoryFactor float64
	// ExcludeFiles leaves the files out of the budget, for a work folder on a roomy disk.
	ExcludeFiles bool
	// Heuristic is the planner's.
	Heuristic planner.Heuristic

	// WorkDir holds outputs, logs and what has been measured. The default is a folder
	// under .bonsai, beside the workflow.
	WorkDir string
	// Output receives the last step's output. If that step has a task for each item,
	// it becomes a folder with an entry for each. "-" is standard output.
	Output string

	// Retries and Timeout apply to each task of the steps that do not set their own.
	Retries int
	Timeout time.Duration
	// KeepGoing runs all that does not depend on a failed task. Without it a failure
	// stops the other commands.
	KeepGoing bool
	// DryRun plans what is left to do, and changes nothing.
	DryRun bool

	// Cluster, if set, runs the tasks as jobs.
	Cluster Cluster
	// Jobs asks for about so many jobs side by side, even if fewer would fit in Memory.
	Jobs int
	// Detach returns as soon as the jobs are queued. A later run follows them again.
	Detach bool

	// Progress is called several times a second, and Notify with a line for each event
	// that a person would want to know of. Both are called on the goroutine of Run.
	Progress func(Progress)
	Notify   func(string)

	// Disk is a budget in bytes for the files, or 0 for none. With it, Memory covers only
	// processes. DiskFactor, in its place, makes it a multiple of the least that works.
	Disk       int64
	DiskFactor float64
	// Until names steps. The run is then only for those and what they need, and the last
	// of them counts as the last step.
	Until []string
	// Results says, by the name of a step, where its output goes, as Output does for the
	// last. It overrides the step's "result".
	Results map[string]string
	// MaxJobs, if not 0, is the most jobs to have on a [Queue] at once.
	MaxJobs int
}

// Progress is the state of a run at one moment.
type Progress struct {
	Tasks    int   // that the run is for
	Finished int   // in this run or an earlier one
	Bytes    int64 // that commands and files hold; 0 on a cluster

	JobsRunning, JobsQueued int
	// Waiting is what the cluster says of the first queued job, while none runs.
	Waiting string
}

func (o *Options) check() error {
	switch {
	case o.Workers < 1:
		return fmt.Errorf("there must be at least 1 worker, not %d", o.Workers)
	case min(o.Memory, o.Disk) < 0 || !(min(o.MemoryFactor, o.DiskFactor) >= 0) || math.IsInf(o.MemoryFactor+o.DiskFactor, 0):
		return errors.New("the budget must be finite and not negative")
	case o.Memory > 0 && o.MemoryFactor > 0 || o.Disk > 0 && o.DiskFactor > 0:
		return errors.New("the budget is given both in bytes and as a multiple")
	case o.Retries < 0 || o.Timeout < 0 || o.Jobs < 0 || o.MaxJobs < 0:
		return errors.New("the retries, the time-out and the number of jobs must not be negative")
	case o.Cluster == nil && (o.Detach || o.Jobs > 0 || o.MaxJobs > 0):
		return errors.New("detaching and a number of jobs need a cluster")
	}
	return nil
}

func (o *Options) settings() run.Settings {
	s := run.Settings{
		Workers: o.Workers, Memory: o.Memory, Disk: o.Disk, ExcludeFiles: o.ExcludeFiles, Heuristic: o.Heuristic,
		Retries: o.Retries, Timeout: o.Timeout, KeepGoing: o.KeepGoing, DryRun: o.DryRun, OnNotice: o.Notify,
	}
	if report := o.Progress; report != nil {
		s.OnProgress = func(p run.Progress) { report(Progress(p)) }
	}
	return s
}

// selection says what is wanted of a workflow, with absolute paths.
func (o *Options) selection() (s graph.Options, err error) {
	absolute := func(path string) string {
		if path != "" && err == nil && !state.IsStream(path) {
			path, err = filepath.Abs(path)
		}
		return path
	}
	s.Until, s.Output, s.Results = o.Until, absolute(o.Output), make(map[string]string, len(o.Results))
	for step, path := range o.Results {
		s.Results[step] = absolute(path)
	}
	return s, err
}
