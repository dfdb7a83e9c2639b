package record

import (
	"time"

	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// A Record is a graph, a plan for it and, if the plan was run, what happened.
type Record struct {
	// Title names the job, for example by its input file.
	Title string
	// Tree is the graph of tasks, whatever its shape.
	Tree *planner.Graph
	Plan Plan
	// Run is nil if the plan was not run.
	Run *Run
}

// A Plan is what was predicted. Times are in the graph's unit of work.
type Plan struct {
	// These are as the methods of [planner.Plan] give them.
	Workers               int
	Heuristic             planner.Heuristic
	Budget, Reserve, Peak int64
	Makespan              float64
	Bounds                planner.Bounds
	Profile               []planner.Sample
	// Slots has one entry for each task, in start order, but for those that a
	// [planner.Graph.Rest] says had finished.
	Slots []Slot

	// SecondsPerWork is the length of a unit of work if it was known before the run,
	// and otherwise 0. It must never be fitted to the run.
	SecondsPerWork float64
	// ProcessPeak is the predicted peak of the whole job, and ProcessBudget the limit
	// on it. Each is 0 if there is none.
	ProcessPeak, ProcessBudget int64

	// SpilledOutputs lists the outputs that wait on disk and that no slot speaks for:
	// further outputs, and those of tasks that had finished.
	SpilledOutputs []int
	SpillRate      float64
}

// A Slot is a task's place in a plan.
type Slot struct {
	ID, Worker    int
	Start, Finish float64
	Spilled       bool // its first output waits on disk
}

// An Outcome says how a run ended.
type Outcome string

// The outcomes of a run.
const (
	Succeeded   Outcome = "succeeded"
	Failed      Outcome = "failed"
	Interrupted Outcome = "interrupted"
)

// A Run is what was measured. Times count from Began.
type Run struct {
	Began    time.Time
	Makespan time.Duration
	Outcome  Outcome
	// Error says why the run did not succeed.
	Error string

	// Attempts lists the tasks that started, in any order. A task that was tried
	// again has several, of which at most one finished.
	Attempts []Attempt
	// Resumed lists the tasks whose results came from an earlier run.
	Resumed []int

	// Peak is the most bytes that the arena counted, and Profile that count in order
	// of time.
	Peak    int64
	Profile []runtime.Sample
	// SpillBytes is what was written to disk.
	SpillBytes int64

	// ProcessPeak is the most that was resident during the job, ProcessBase what was
	// when the run began, and ProcessProfile the figure during the run, in order of
	// time. If tasks are child processes, these add them up. They are zero where the
	// system does not say. To a [Recorder] the run is the whole job.
	ProcessPeak, ProcessBase int64
	ProcessProfile           []runtime.Sample
	// HeapGrowth is the most by which Go's heap exceeded its size before the run.
	HeapGrowth int64
	// ProcessPeakSampled is set if ProcessPeak is only the highest sample, so that a
	// brief peak may be missing. The kernel keeps one exact peak for the whole life of
	// a process, and that had come before the run.
	ProcessPeakSampled bool

	// Outputs lists the outputs of which Attempts do not tell all: those that went to
	// disk, and further outputs whose size was not the declared one.
	Outputs []Output
	// Unfinished lists the tasks that did not finish, but were found to need other
	// sizes than they declared.
	Unfinished []Sizes
	// Replans lists each time that the rest was planned again, in order.
	Replans []runtime.Replan
}

// An Output is what became of one output.
type Output struct {
	// ID is as [planner.Graph.OutputID] gives it.
	ID    int
	Bytes int64
	// If it was Spilled, it was in memory after SpilledAt only while a reader ran.
	Spilled   bool
	SpilledAt time.Duration
}

// Sizes are the bytes that a task needs. Output is its first.
type Sizes struct {
	ID                    int
	Scratch, Output, Keep int64
}

// An Attempt is one try at a task.
type Attempt struct {
	ID, Worker int
	// The rest are as in [runtime.Measurement]. With Booked left at 0, the task never
	// waited for memory.
	Finished              bool
	Booked, Start, End    time.Duration
	Borrowed              time.Duration
	Scratch, Output, Keep int64
}

// New returns the record of a plan that has not been run.
func New(plan *planner.Plan) *Record {
	slots := make([]Slot, len(plan.Order()))
	for i, id := range plan.Order() {
		slots[i] = Slot{id, plan.Worker(id), plan.Start(id), plan.Finish(id), plan.Spilled(id)}
	}
	r := &Record{Tree: plan.Graph(), Plan: Plan{
		Workers: plan.Workers(), Heuristic: plan.Heuristic(),
		Budget: plan.Budget(), Reserve: plan.Reserve(), Peak: plan.Peak(), SpillRate: plan.SpillRate(),
		Makespan: plan.Makespan(), Bounds: plan.Bounds(), Profile: plan.Profile(), Slots: slots,
	}}
	for output := range r.Tree.NumOutputs() {
		if plan.Spilled(output) && (output >= r.Tree.Len() || r.Tree.State(output) == planner.Finished) {
			r.Plan.SpilledOutputs = append(r.Plan.SpilledOutputs, output)
		}
	}
	return r
}
