// Package admission decides which of a workflow's tasks may start and which must stop.
// It has no process, file or clock: an engine tells a [Machine] what happened, and
// does what it answers.
//
// A [Plan] orders the tasks from estimates. The machine books their bytes in that
// order, so with right estimates the plan's peak is a ceiling and nothing is stopped.
// With wrong ones it keeps to the budget by what the engine observes, and asks for a
// plan of the rest.
package admission

import "github.com/bonsai-sched/bonsai/planner"

// A Status says how far a task has come.
type Status uint8

// The statuses.
const (
	Pending  Status = iota
	Running         // started, and not yet reported as ended
	Held            // finished, and its output is there
	Gone            // finished, and its output is no longer needed; or another job's
	Deferred        // left for a later run, which its inputs wait for
)

// A Task is a command as things stand. In a slice, tasks follow their inputs.
type Task struct {
	Name    string
	Inputs  []int // distinct
	Status  Status
	Threads int // 0 means 1
	// Kept says that the output stays to the end, as does any that has no reader.
	Kept bool
	// External says that the output passes between jobs. It counts only while its
	// producer or a reader runs.
	External bool
	Estimate
}

// An Estimate is what a task is expected to take. Once the task is held, Output is
// the true size.
type Estimate struct {
	Memory, Output int64
	Seconds        float64
	// Guessed says that a size was neither declared nor measured.
	Guessed bool
}

func (t *Task) unfinished() bool { return t.Status == Pending || t.Status == Running }

// Limits are what commands and their files may use. A size of 0 is no limit.
type Limits struct {
	Workers      int
	Memory, Disk int64
	// ExcludeFiles leaves the files out of Memory, as a limit on Disk also does.
	ExcludeFiles bool
	Heuristic    planner.Heuristic
	// Plans is how many plans share the time for a search; 0 means 1.
	Plans int
}

// A Load is bytes as they count against each limit.
type Load struct{ Memory, Disk int64 }

// Load returns what so much resident memory and so many bytes of files count as.
func (l Limits) Load(memory, files int64) Load {
	if l.Disk > 0 || l.ExcludeFiles {
		return Load{memory, files}
	}
	return Load{memory + files, files}
}

// Allow reports whether a load is within the limits.
func (l Limits) Allow(load Load) bool {
	return (l.Memory == 0 || load.Memory <= l.Memory) && (l.Disk == 0 || load.Disk <= l.Disk)
}

// Threads returns the workers that a task holds.
func (l Limits) Threads(t *Task) int { return min(max(t.Threads, 1), l.Workers) }

// planned picks the part of a load that the planner's one budget stands for. Beside a
// disk, memory needs no plan: each task gives it back, so waiting for it is safe.
func (l Limits) planned(load Load) int64 {
	if l.Disk > 0 {
		return load.Disk
	}
	return load.Memory
}

func (l Limits) budget() int64 { return l.planned(Load{l.Memory, l.Disk}) }

func (a Load) plus(b Load) Load { return Load{a.Memory + b.Memory, a.Disk + b.Disk} }

// Max returns the greater of each part.
func (a Load) Max(b Load) Load { return Load{max(a.Memory, b.Memory), max(a.Disk, b.Disk)} }

// externalInputs returns the size of the inputs that count only while a task runs.
func externalInputs(tasks []Task, task int) (bytes int64) {
	for _, input := range tasks[task].Inputs {
		if tasks[input].External {
			bytes += tasks[input].Output
		}
	}
	return bytes
}
