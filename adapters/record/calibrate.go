package record

import (
	"cmp"
	"errors"
	"time"

	"github.com/bonsai-sched/bonsai/planner"
)

// Work returns the time that the attempt took, with that of borrowed workers.
func (a Attempt) Work() time.Duration { return a.End - a.Start + a.Borrowed }

// MeasuredWork returns the counterpart of a task's declared work. It is [Attempt.Work]
// without the time of the further workers that the task holds.
func (r *Record) MeasuredWork(a Attempt) time.Duration {
	held, took := min(max(r.Tree.Task(a.ID).Workers, 1), r.Plan.Workers), a.End-a.Start
	return took + max(a.Borrowed-time.Duration(held-1)*took, 0)
}

// FittedSecondsPerWork returns the seconds that the finished tasks took for each
// unit of their declared work, or 0 if they declared none. It comes from the run, so
// a planned time multiplied by it is no longer a prediction.
func (r *Record) FittedSecondsPerWork() float64 {
	if r.Run == nil {
		return 0
	}
	var seconds, work float64
	for _, a := range r.Run.Attempts {
		if a.Finished {
			seconds += r.MeasuredWork(a).Seconds()
			work += r.Tree.Work(a.ID)
		}
	}
	if work == 0 {
		return 0
	}
	return seconds / work
}

// MeasuredGraph returns the graph with the weights that the run showed, to plan the
// next run from. Every task in it is pending. Work is in seconds, unless no task finished.
//
// It also returns how many tasks were not measured, because they were resumed or did
// not finish. They keep their declared sizes unless the run had found others, and their
// work is converted by [Record.FittedSecondsPerWork].
func (r *Record) MeasuredGraph() (g *planner.Graph, unmeasured int, err error) {
	if err := r.Check(); err != nil {
		return nil, 0, err
	}
	if r.Run == nil {
		return nil, 0, errors.New("the record has a plan but no run, so nothing was measured")
	}
	tasks, scale := make([]planner.Task, r.Tree.Len()), cmp.Or(r.FittedSecondsPerWork(), 1)
	for id := range tasks {
		tasks[id] = r.Tree.Task(id)
		tasks[id].Work *= scale
	}
	for _, s := range r.Run.Unfinished {
		t := &tasks[s.ID]
		t.Scratch, t.Output, t.Keep = s.Scratch, s.Output, s.Keep
	}
	unmeasured = len(tasks)
	for _, a := range r.Run.Attempts {
		if t := &tasks[a.ID]; a.Finished {
			t.Work, t.Scratch, t.Output, t.Keep = r.MeasuredWork(a).Seconds(), a.Scratch, a.Output, a.Keep
			unmeasured--
		}
	}
	if unmeasured == len(tasks) && len(r.Run.Unfinished)+len(r.Run.Outputs) == 0 {
		return nil, 0, errors.New("no task finished in the recorded run, so nothing was measured")
	}
	if g, err = r.Tree.WithTasks(tasks); err == nil && g.NumOutputs() > g.Len() {
		g, err = g.WithOutputs(r.Run.outputSizes(g))
	}
	if err == nil {
		g, err = g.Rest(func(int) planner.State { return planner.Pending })
	}
	return g, unmeasured, err
}

// MeasuredTree is the same as [Record.MeasuredGraph].
func (r *Record) MeasuredTree() (tree *planner.Tree, unmeasured int, err error) {
	return r.MeasuredGraph()
}

// outputSizes returns the sizes of g's outputs, with the further ones as measured.
func (r *Run) outputSizes(g *planner.Graph) []int64 {
	sizes := make([]int64, g.NumOutputs())
	for output := range sizes {
		sizes[output] = g.Output(output)
	}
	for _, o := range r.Outputs {
		if o.ID >= g.Len() {
			sizes[o.ID] = o.Bytes
		}
	}
	return sizes
}

// What a run takes beside its arena without any task being at fault: stacks, pages
// that buffers only partly fill, and the runtime's notes on each task.
const (
	slackBytes   = 16 << 20
	slackDivisor = 16 // of the arena's peak
	slackPerTask = 512
)

// Undeclared returns about how many bytes the run took outside the arena, which the
// budget does not bound. It returns 0 unless that is clearly more than running the
// tasks explains, and more than the plan predicted for the process.
//
// The figures are the whole process's, so whatever else it did meanwhile counts too.
func (r *Record) Undeclared() int64 {
	run := r.Run
	if run == nil {
		return 0
	}
	var resident int64 // ProcessPeak may have come before the run
	for _, s := range run.ProcessProfile {
		resident = max(resident, s.Bytes)
	}
	if resident > 0 && resident <= r.Plan.ProcessPeak {
		return 0
	}
	slack := slackBytes + slackPerTask*int64(r.Tree.Len())
	// The heap shows what residency hides: memory that was resident already.
	var outside int64
	if run.HeapGrowth > slack {
		outside = run.HeapGrowth
	}
	if excess := resident - run.ProcessBase - run.Peak; excess > slack+run.Peak/slackDivisor {
		outside = max(outside, excess)
	}
	return outside
}
