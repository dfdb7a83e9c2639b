package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/graph"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/local"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/state"
)

// RunJob runs the tasks of one job, and leaves its outcome in the work folder. It
// returns the tasks that failed, which the error tells of too.
func RunJob(ctx context.Context, ticket string, notify func(string)) ([]*run.Failure, error) {
	b, dir, job, err := redeem(ticket)
	if err != nil {
		return nil, err
	}
	o := &outcome{Version: version}
	ran, err := b.runJob(ctx, dir, job, notify)
	if ran != nil {
		o.Stops, o.Failures = ran.Stops, ran.Failures
		err = errors.Join(err, record.WriteFile(dir.JobFile(b.Batch, job, ".record"), ran.Record))
	}
	if err != nil {
		o.Error = err.Error()
		o.Budget, _ = errors.AsType[*run.BudgetError](err)
	}
	if ctx.Err() != nil { // the cluster knows why, and may run the job again
		return o.Failures, err
	}
	return o.Failures, errors.Join(err, writeJSON(dir.JobFile(b.Batch, job, ".json"), o))
}

func newTicket(dir folder.Folder, batch string, job int) string {
	return fmt.Sprintf("%s:%d:%s", batch, job+1, dir)
}

func redeem(ticket string) (b *submission, dir folder.Folder, job int, err error) {
	fields := strings.SplitN(ticket, ":", 3)
	if len(fields) < 3 {
		return nil, "", 0, fmt.Errorf("%.80q is not a job's ticket", ticket)
	}
	dir = folder.Folder(fields[2])
	if b, err = readSubmission(dir); err != nil {
		return nil, "", 0, err
	}
	job, _ = strconv.Atoi(fields[1])
	if b == nil || b.Batch != fields[0] || job < 1 || job > len(b.Jobs) {
		return nil, "", 0, fmt.Errorf("%s has no job %s of %s: either it was withdrawn, or this machine does not share that folder",
			dir, fields[1], fields[0])
	}
	return b, dir, job - 1, nil
}

func (b *submission) runJob(ctx context.Context, dir folder.Folder, job int, notify func(string)) (*run.Outcome, error) {
	contents, err := dir.Read()
	if err != nil {
		return nil, err
	}
	r := &run.Run{State: state.New(b.Graph, dir, contents), Settings: run.Settings{
		Workers: b.Jobs[job].Workers, Memory: b.Jobs[job].Memory, Heuristic: b.Heuristic, ExcludeFiles: b.ExcludeFiles,
		Retries: b.Retries, Timeout: b.Timeout, KeepGoing: b.KeepGoing, OnNotice: notify,
	}}
	mine, tasks := mask(len(b.Graph.Tasks), b.Parts[job]), r.Tasks()
	// A cluster may start a job whose dependency failed so long ago that it is forgotten.
	for _, task := range b.Parts[job] {
		for _, input := range tasks[task].Inputs {
			if tasks[task].Status == admission.Pending && !mine[input] && tasks[input].Status != admission.Held {
				return nil, fmt.Errorf("the output of task %s, which another job was to make, is missing", tasks[input].Name)
			}
		}
	}
	began, work := time.Now(), local.Work{Tasks: restrict(tasks, mine)}
	if work.Plan, err = admission.Nearest(work.Tasks, r.Limits()); err != nil {
		return nil, err
	}
	work.Planning = time.Since(began)
	journal, err := dir.JobJournal()
	if err != nil {
		return nil, err
	}
	ran, err := local.RunJob(ctx, r, work, local.Job{Journal: journal, MayDelete: func(int) bool { return true }})
	// With nobody attached, the results should still appear. If this machine cannot
	// write one, whoever follows the jobs will.
	for i, result := range b.Graph.Results {
		if err == nil && !state.IsStream(string(result.Path)) && b.delivers(r, mine, i) {
			if _, err := r.Deliver(journal, result, r.Notify); err != nil {
				r.Notify("%v", err)
			}
		}
	}
	return ran, errors.Join(err, journal.Close())
}

func mask(n int, members []int) []bool {
	set := make([]bool, n)
	for _, i := range members {
		set[i] = true
	}
	return set
}

// delivers reports whether a result is complete, and is this job's to write. Of
// jobs that share its step, several may find it complete at once.
func (b *submission) delivers(r *run.Run, mine []bool, index int) bool {
	has := func(result graph.Result, f func(task int) bool) bool { return slices.ContainsFunc(result.Tasks, f) }
	result := b.Graph.Results[index]
	if !has(result, func(task int) bool { return !mine[task] }) {
		return true
	}
	return has(result, func(task int) bool { return mine[task] }) && r.Refresh() == nil &&
		!has(result, func(task int) bool { return r.Output(task) == nil }) && r.Folder.ClaimDelivery(b.Batch, index)
}
