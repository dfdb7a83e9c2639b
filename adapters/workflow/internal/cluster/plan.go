package cluster

import (
	"fmt"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/estimate"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
	"github.com/bonsai-sched/bonsai/planner"
)

const (
	mib = 1 << 20
	// A job's memory is a hard limit, which also counts page tables and allows no time
	// for a sample. So one part in headroom stays out of the job's budget.
	headroom = 20
)

// budget returns the budget of a job that has so much memory. It gives up headroom
// before it refuses a task that needs so much, with the overhead.
func budget(memory, need int64) int64 { return min(max(memory-memory/headroom, need), memory) }

// inJob returns the run as the job for a part sees it.
func inJob(r *run.Run, g *taskGraph, part []int, memory int64) *run.Run {
	job := *r
	_, need := g.largest(part, r.Limits())
	job.Memory = budget(memory, need+r.Overhead())
	return &job
}

// plan divides what is left into jobs, and plans each.
func (e *engine) plan() (*submission, error) {
	b := &submission{
		Version: version, Graph: e.Graph, Budget: e.Memory, Disk: e.Disk, Heuristic: e.Heuristic,
		ExcludeFiles: e.ExcludeFiles, Retries: e.Retries, Timeout: e.Timeout, KeepGoing: e.KeepGoing,
	}
	g := newTaskGraph(e.Tasks())
	pending := g.pending()
	if len(pending) == 0 {
		return b, nil
	}
	if e.Disk > 0 {
		return b, e.planWithDisk(b, g, pending)
	}
	if err := checkLargest(e.Run, pending); err != nil {
		return nil, err
	}
	limits := inJob(e.Run, g, pending, e.Memory).Limits()
	forCut := limits
	if e.Jobs <= 1 && limits.Memory > 0 {
		least, err := admission.Least(g.restrict(pending, g.withInputs(pending), countOwn), limits)
		if err != nil {
			return nil, err
		}
		if limits.Allow(least) {
			forCut.Memory = 0
		}
	}
	parts := g.cut(forCut, e.Jobs)
	for _, part := range parts {
		limits := inJob(e.Run, g, part.Tasks, e.Memory).Limits()
		limits.Plans = len(parts) // each job searches for a better one itself
		v, err := g.view(part.Tasks, limits)
		if err != nil {
			return nil, err
		}
		e.addJob(b, part, v.plan)
	}
	return b, nil
}

// planWithDisk makes one job, which keeps to the disk's budget as one machine does.
func (e *engine) planWithDisk(b *submission, g *taskGraph, pending []int) error {
	if e.Jobs > 1 {
		return fmt.Errorf("a budget for the disk cannot be kept by %d jobs side by side: the cluster chooses when each runs, "+
			"and none can hold back another's files; run as one job, or without that budget", e.Jobs)
	}
	if _, err := e.Plan(g.tasks); err != nil {
		return err
	}
	plan, err := admission.Nearest(g.tasks, inJob(e.Run, g, pending, e.Memory).Limits())
	if err == nil {
		e.addJob(b, part{Tasks: pending}, plan)
	}
	return err
}

// checkLargest refuses a budget that one of the tasks is sure to pass by itself.
func checkLargest(r *run.Run, tasks []int) error {
	limits := r.Limits()
	if _, need := newTaskGraph(r.Certain()).largest(tasks, limits); limits.Allow(admission.Load{Memory: need}) {
		return nil
	}
	task, need := newTaskGraph(r.Tasks()).largest(tasks, limits)
	return r.TooSmall(admission.Load{Memory: need}, run.Refusal+", for task %s with its files", r.Graph.Tasks[task].Name)
}

func (e *engine) addJob(b *submission, p part, plan *admission.Plan) {
	b.Parts, b.Jobs = append(b.Parts, p.Tasks), append(b.Jobs, Job{
		Name: e.Graph.Tasks[p.Tasks[len(p.Tasks)-1]].Name, Tasks: len(p.Tasks), After: p.After, Workers: busiest(plan.Planner),
		Memory: request(e.Run, plan.Peak.Memory, p.Tasks), Peak: plan.Peak.Memory, Makespan: run.Duration(plan.Seconds), DiskPeak: plan.Peak.Disk,
	})
}

// request returns the memory to ask for a job: its plan's peak, and room to be wrong in.
func request(r *run.Run, peak int64, tasks []int) int64 {
	bytes := peak + peak/4
	if slices.ContainsFunc(tasks, func(task int) bool { return isGuessed(r, task) }) {
		bytes = max(2*peak, 512*mib, r.Memory)
	}
	bytes += r.Overhead()
	bytes = (bytes + bytes/(headroom-1) + mib - 1) / mib * mib
	if r.Memory > 0 {
		return min(bytes, r.Memory)
	}
	return bytes
}

func isGuessed(r *run.Run, task int) bool {
	step := r.Graph.Tasks[task].Step
	memory, output, _ := r.Model.Sources(step)
	return memory == estimate.Guessed || output == estimate.Guessed && !r.ExcludeFiles && r.Disk == 0 || r.Model.Unbounded(step)
}

// busiest returns the most workers that a plan uses at once.
func busiest(plan *planner.Plan) int {
	var finishes []float64
	most := 1
	for _, id := range plan.Order() {
		finishes = slices.DeleteFunc(finishes, func(finish float64) bool { return finish <= plan.Start(id) })
		finishes = append(finishes, slices.Repeat([]float64{plan.Finish(id)}, plan.TaskWorkers(id))...)
		most = max(most, len(finishes))
	}
	return most
}
