package workflow

import (
	"fmt"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/estimate"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/state"
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/planner"
)

// A Result says what a run planned and did. Sizes are in bytes.
type Result struct {
	// WorkDir is the work folder's absolute path.
	WorkDir string
	// Steps has the figures that the plan was made from.
	Steps []Step
	// Tasks counts the tasks that the run is for, Resumed those that earlier runs had finished,
	// and Finished those that this one did.
	Tasks, Resumed, Finished int
	// Stops counts the times that a command was stopped to keep to the budget.
	Stops int

	// Budget is 0 if there is none. Overhead is the part of it that is set aside for
	// Bonsai's own processes.
	Budget, Overhead int64
	// Plan is the first plan, for what was left to do; Pending lists its tasks in order.
	// Its graph also has a finished task for each output that was waiting. With a budget
	// for the disk its bytes are the files', and Record has the plan for the memory. On a
	// cluster there is none, and Jobs takes its place.
	Plan    *planner.Plan
	Pending []string
	Jobs    []Job

	// Peak is the most that commands and files were seen to hold, and ProcessPeak the
	// same with Bonsai's own memory. On a cluster they are those of the largest job.
	Peak, ProcessPeak int64
	Makespan          time.Duration
	// Record has the plan and the run in detail. On a cluster it puts the jobs that
	// ended side by side, and is nil if none has.
	Record *record.Record
	// Excesses lists the steps that have taken more than they declare.
	Excesses []Excess
	// Outputs has the paths of the results in the work folder, the last step's first.
	// It is empty unless the run is complete.
	Outputs []string

	// Written has the paths that results were delivered to, with the files beside them.
	Written []string
	// DiskBudget is 0 if there is none. DiskPeak is the most that the files were seen to hold.
	DiskBudget, DiskPeak int64
	// Least and Reasons are set by a dry run.
	Least   Least
	Reasons []Reason
}

// Least has the least budgets with which what is left runs on one machine.
type Least struct {
	// Memory covers the files too.
	Memory int64
	// MemoryBesideDisk and Disk go together.
	MemoryBesideDisk, Disk int64
}

// A Reason says why some of a step's tasks would run.
type Reason struct {
	Step  string
	Tasks int
	Why   string // such as "its command has changed"
}

// A Source says where a figure comes from.
type Source string

// The sources.
const (
	Declared Source = Source(estimate.Declared) // in the workflow
	Learned  Source = Source(estimate.Learned)  // from measurements in the work folder
	Guessed  Source = Source(estimate.Guessed)  // from the size of the inputs
)

// A Step has the figures of a step's most demanding tasks.
type Step struct {
	Name    string
	Command string
	Tasks   int

	Memory, OutputSize int64
	Time               time.Duration

	MemorySource, OutputSizeSource, TimeSource Source

	Threads int
}

// An Excess says that a step took more than it declared.
type Excess struct {
	Step     string
	Key      string // "memory" or "output_size"
	Declared string // as it is written
	Task     string // that took the most
	Measured int64
	Partial  bool   // the task was stopped there, and may need more
	Write    string // a value that would do
}

func (e Excess) String() string {
	took := units.Size(e.Measured)
	if e.Partial {
		took = "at least " + took
	}
	return fmt.Sprintf("step %q declares %s: %s, but %s took %s; write %[2]s: %[6]s", e.Step, e.Key, e.Declared, e.Task, took, e.Write)
}

// newResult describes a run that has yet to start.
func newResult(r *run.Run) *Result {
	result := &Result{WorkDir: string(r.Folder), Steps: steps(r.State), Budget: r.Memory, DiskBudget: r.Disk, Overhead: r.Overhead(), Excesses: excesses(r.State)}
	result.Tasks, result.Resumed = r.Count()
	return result
}

// explain adds what a dry run is for.
func (result *Result) explain(r *run.Run) error {
	places := map[Reason]int{}
	for task, why := range r.Reasons() {
		if reason := (Reason{Step: r.Graph.Step(task).Name, Why: why}); why != "" {
			place, seen := places[reason]
			if !seen {
				place, places[reason], result.Reasons = len(result.Reasons), len(result.Reasons), append(result.Reasons, reason)
			}
			result.Reasons[place].Tasks++
		}
	}
	together, apart, err := r.Least()
	result.Least = Least{together, apart.Memory, apart.Disk}
	return err
}

// add takes in what an engine did.
func (result *Result) add(r *run.Run, o *run.Outcome) {
	result.Finished, result.Stops, result.Record, result.Excesses = o.Finished, o.Stops, o.Record, excesses(r.State)
	result.Peak, result.DiskPeak, result.ProcessPeak, result.Makespan = o.Peak.Memory, o.Peak.Disk, o.ProcessPeak, o.Makespan
	result.Outputs, result.Written = o.Outputs, o.Written
}

func steps(s *state.State) []Step {
	steps := make([]Step, len(s.Graph.Steps))
	for i, step := range s.Graph.Steps {
		memory, output, seconds := s.Model.Sources(i)
		steps[i] = Step{
			Name: step.Name, Command: step.Run, Threads: max(step.Threads, 1),
			MemorySource: Source(memory), OutputSizeSource: Source(output), TimeSource: Source(seconds),
		}
	}
	for i, e := range s.Estimates() {
		step := &steps[s.Graph.Tasks[i].Step]
		step.Tasks++
		step.Memory, step.OutputSize = max(step.Memory, e.Memory), max(step.OutputSize, e.Output)
		step.Time = max(step.Time, run.Duration(e.Seconds))
	}
	return steps
}

func excesses(s *state.State) (list []Excess) {
	for _, e := range s.Model.Excesses() {
		list = append(list, Excess(e))
	}
	return list
}
