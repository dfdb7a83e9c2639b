package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/estimate"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/keeper"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/planner"
)

// reattach returns the submission whose jobs are still under way, or that succeeded
// with nobody attached. It clears away any other.
func (e *engine) reattach(ctx context.Context) (*submission, error) {
	b, err := readSubmission(e.Folder)
	if b == nil {
		return nil, err
	}
	statuses, err := e.Cluster.Statuses(ctx, b.Batch)
	if err != nil {
		return nil, err
	}
	same := b.queued() && b.Graph.Key() == e.Graph.Key()
	switch active := b.queued() && anyActive(statuses); {
	case active && same:
		e.Notify("following the jobs %s, with the options that they were submitted with", b.Batch)
		return b, nil
	case active:
		return nil, fmt.Errorf("the jobs %s are still running, but the workflow or its inputs have changed; wait for them or cancel them", b.Batch)
	case same:
		failed := errors.Join(e.judge(b, statuses, map[int]error{})...)
		if failed == nil && !slices.Contains(e.Statuses(), admission.Pending) {
			return b, nil
		}
		if failed != nil {
			e.Notify("%v\nresuming from there", failed)
		}
	}
	if err := withdraw(ctx, e.Cluster, e.Folder, b); err != nil {
		return nil, err
	}
	return nil, e.Refresh()
}

// cut divides what is left into jobs, and plans each.
func (e *engine) cut() (*submission, error) {
	tasks, limits := e.Tasks(), e.Limits()
	if e.Disk > 0 {
		return nil, errors.New("a budget for the disk cannot be kept across jobs")
	}
	if _, need := largest(e.Certain(), limits); limits.Memory > 0 && need > limits.Memory {
		task, need := largest(tasks, limits)
		return nil, e.TooSmall(admission.Load{Memory: need}, run.Refusal+", for task %s with its files", tasks[task].Name)
	}
	nodes, err := forest(tasks, limits)
	if err != nil {
		return nil, err
	}
	b := &submission{
		Version: version, Graph: e.Graph, Budget: e.Memory, Heuristic: e.Heuristic,
		ExcludeFiles: e.ExcludeFiles, Retries: e.Retries, Timeout: e.Timeout, KeepGoing: e.KeepGoing,
	}
	for _, part := range cut(nodes, limits.Memory, e.Jobs) {
		plan, err := admission.Nearest(restrict(tasks, mask(len(tasks), part.Tasks)), limits)
		if err != nil {
			return nil, err
		}
		b.Parts, b.Jobs = append(b.Parts, part.Tasks), append(b.Jobs, Job{
			Name: tasks[part.Tasks[len(part.Tasks)-1]].Name, Tasks: len(part.Tasks), After: part.After, Workers: busiest(plan.Planner),
			Memory: e.request(plan.Peak.Memory, part.Tasks), Peak: plan.Peak.Memory, Makespan: run.Duration(plan.Seconds),
		})
	}
	return b, nil
}

// request returns the memory to ask for a job: its plan's peak, and room to be wrong in.
func (e *engine) request(peak int64, tasks []int) int64 {
	const mib = 1 << 20
	bytes := peak + peak/4
	if slices.ContainsFunc(tasks, e.isGuessed) {
		bytes = max(2*peak, 512*mib, e.Limits().Memory)
	}
	bytes = (bytes + e.Overhead() + mib - 1) / mib * mib
	if e.Memory > 0 {
		return min(bytes, e.Memory)
	}
	return bytes
}

func (e *engine) isGuessed(task int) bool {
	step := e.Graph.Tasks[task].Step
	memory, output, _ := e.Model.Sources(step)
	return memory == estimate.Guessed || output == estimate.Guessed && !e.ExcludeFiles || e.Model.Unbounded(step)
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

// submit writes the submission before any job exists, so that no job can be lost.
func (e *engine) submit(ctx context.Context, b *submission) error {
	k, err := keeper.Start(ctx, e.Folder.CommandsLock()) // to wait out a killed run on this machine
	if err != nil {
		return err
	}
	k.Close()
	journal, err := e.Tidy()
	if err != nil {
		return err
	}
	b.Batch, err = e.Folder.NewBatch(e.Name)
	for i := range b.Jobs {
		b.Jobs[i].Ticket, b.Jobs[i].Log = newTicket(e.Folder, b.Batch, i), e.Folder.JobLog(b.Batch, i)
	}
	if err = errors.Join(err, journal.Close(), writeJSON(e.Folder.Submission(), b)); err != nil {
		return err
	}
	ids, err := e.Cluster.Submit(ctx, b.Batch, b.Jobs)
	if err != nil { // none is queued, and without the file none could run
		return errors.Join(err, e.Folder.RemoveSubmission())
	}
	for i, id := range ids {
		b.Jobs[i].ID = id
	}
	e.Notify("submitted %s as %s", count(len(ids), "job"), b.Batch)
	return writeJSON(e.Folder.Submission(), b)
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return units.Count(n) + " " + noun
}
