// Package overview joins the records of a cluster's jobs into one.
package overview

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// A Job is the record of a run, or nil, and the earlier jobs that it waited for.
type Job struct {
	Record *record.Record
	After  []int
}

// Merge gives each job workers of its own and adds up their memory. In the plan a job
// starts when those before it end, with no wait in the queue. It returns nil if no job
// has a record.
func Merge(jobs []Job) (*record.Record, error) {
	m := merger{named: map[string]bool{}, all: &record.Record{Plan: record.Plan{SecondsPerWork: 1}, Run: &record.Run{Outcome: record.Succeeded}}}
	run, plan := m.all.Run, &m.all.Plan
	for _, job := range jobs {
		if job.Record != nil && (run.Began.IsZero() || job.Record.Run.Began.Before(run.Began)) {
			run.Began = job.Record.Run.Began
		}
	}
	if run.Began.IsZero() {
		return nil, nil
	}
	ends := make([]float64, len(jobs))
	for i, job := range jobs {
		for _, earlier := range job.After {
			ends[i] = max(ends[i], ends[earlier])
		}
		if job.Record != nil {
			m.add(i, job.Record, ends[i])
			ends[i] += job.Record.Plan.Makespan
		}
	}
	plan.Makespan = slices.Max(ends)
	slices.SortStableFunc(plan.Slots, func(a, b record.Slot) int { return cmp.Compare(a.Start, b.Start) })
	slices.SortStableFunc(run.Replans, func(a, b runtime.Replan) int { return cmp.Compare(a.Time, b.Time) })
	plan.Profile, plan.Peak = sum(m.planned, func(at float64, bytes int64) planner.Sample { return planner.Sample{Time: at, Bytes: bytes} })
	measured := func(at float64, bytes int64) runtime.Sample {
		return runtime.Sample{Time: time.Duration(at), Bytes: bytes}
	}
	run.Profile, run.Peak = sum(m.held, measured)
	run.ProcessProfile, run.ProcessPeak = sum(m.resident, measured)
	_, run.ProcessBase = sum(m.own, measured)
	var err error
	if m.all.Tree, err = m.builder.Build(); err == nil && slices.Contains(m.states, planner.Finished) {
		m.all.Tree, err = m.all.Tree.Rest(func(id int) planner.State { return m.states[id] })
	}
	return m.all, err
}

type merger struct {
	all                     *record.Record
	builder                 planner.Builder
	states                  []planner.State
	named                   map[string]bool
	planned, held, resident []change
	own                     []change // Bonsai's memory in each job
}

// A change is a rise or fall in one job's memory.
type change struct {
	at    float64
	bytes int64
}

func (m *merger) add(index int, job *record.Record, start float64) {
	plan, run := &m.all.Plan, m.all.Run
	firstID, firstWorker, delay := len(m.states), plan.Workers, job.Run.Began.Sub(run.Began)
	for id := range job.Tree.Len() {
		task, inputs := job.Tree.Task(id), slices.Clone(job.Tree.Inputs(id))
		for i := range inputs {
			inputs[i] += firstID
		}
		if m.named[task.Name] { // an input from another job, which has it too
			task.Name = fmt.Sprintf("%s, for job %d", task.Name, index+1)
		}
		m.builder.Add(task, inputs...)
		m.states, m.named[task.Name] = append(m.states, job.Tree.State(id)), true
	}
	plan.Workers, plan.Heuristic = plan.Workers+job.Plan.Workers, job.Plan.Heuristic
	plan.Bounds.Work += job.Plan.Bounds.Work
	for _, s := range job.Plan.Slots {
		plan.Slots = append(plan.Slots, record.Slot{ID: firstID + s.ID, Worker: firstWorker + s.Worker, Start: start + s.Start, Finish: start + s.Finish})
	}
	for _, a := range job.Run.Attempts {
		a.ID, a.Worker, a.Booked, a.Start, a.End = firstID+a.ID, firstWorker+a.Worker, delay+a.Booked, delay+a.Start, delay+a.End
		run.Attempts = append(run.Attempts, a)
	}
	for _, r := range job.Run.Replans {
		r.ID, r.Time = firstID+r.ID, delay+r.Time
		run.Replans = append(run.Replans, r)
	}
	for _, id := range job.Run.Resumed {
		run.Resumed = append(run.Resumed, firstID+id)
	}
	run.Makespan = max(run.Makespan, delay+job.Run.Makespan)
	m.planned = changes(m.planned, job.Plan.Profile, start+job.Plan.Makespan, func(s planner.Sample) change { return change{start + s.Time, s.Bytes} })
	measured := func(s runtime.Sample) change { return change{float64(delay + s.Time), s.Bytes} }
	own := job.Run.ProcessPeak - job.Run.Peak
	m.own = append(m.own, change{float64(delay), own}, change{float64(delay + job.Run.Makespan), -own})
	m.held = changes(m.held, job.Run.Profile, float64(delay+job.Run.Makespan), measured)
	m.resident = changes(m.resident, job.Run.ProcessProfile, float64(delay+job.Run.Makespan), measured)
}

// changes appends the steps of a profile that falls to nothing at its end.
func changes[S planner.Sample | runtime.Sample](list []change, profile []S, end float64, level func(S) change) []change {
	var before int64
	for _, sample := range profile {
		now := level(sample)
		list, before, end = append(list, change{now.at, now.bytes - before}), now.bytes, max(end, now.at)
	}
	return append(list, change{end, -before})
}

func sum[S planner.Sample | runtime.Sample](list []change, sample func(at float64, bytes int64) S) (profile []S, peak int64) {
	slices.SortStableFunc(list, func(a, b change) int { return cmp.Compare(a.at, b.at) })
	var bytes int64
	for _, c := range list {
		bytes += c.bytes
		profile, peak = append(profile, sample(c.at, bytes)), max(peak, bytes)
	}
	return profile, peak
}
