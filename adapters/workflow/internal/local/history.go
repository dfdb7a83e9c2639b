package local

import (
	"cmp"
	"slices"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
	"github.com/bonsai-sched/bonsai/internal/procmem"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// maxSamples bounds the profile of a run that lasts for days.
const maxSamples = 1 << 14

// NewRecord returns the record of a plan that has not been run. Its bytes are those that
// count against the memory budget.
func NewRecord(r *run.Run, p *admission.Plan) (*record.Record, error) {
	rec := record.New(p.Planner)
	plan := &rec.Plan
	plan.Heuristic = cmp.Or(r.Heuristic, planner.Auto)
	plan.SecondsPerWork, plan.ProcessPeak, plan.ProcessBudget = 1, p.Peak.Memory+r.Overhead(), r.Memory
	if p.Timeline == nil {
		return rec, nil
	}
	ids := idsOf(p, len(r.Graph.Tasks))
	plan.Slots = slices.DeleteFunc(plan.Slots, func(s record.Slot) bool { return !p.IsHeld(p.Tasks[s.ID]) })
	for _, s := range p.Timeline.Slots {
		plan.Slots = append(plan.Slots, record.Slot{ID: ids[s.Task], Worker: s.Worker, Start: s.From, Finish: s.To})
	}
	plan.Budget, plan.Peak, plan.Makespan, plan.Profile = r.Limits().Memory, p.Peak.Memory, p.Seconds, p.Timeline.Profile
	least := p.MostMemory()
	plan.Bounds.SequentialPeak, plan.Bounds.SequentialPeakLowerBound, plan.Bounds.PostorderPeak = least, least, least
	var err error
	rec.Tree, err = p.MemoryGraph()
	return rec, err
}

// idsOf returns the planner's id of each task, or -1.
func idsOf(p *admission.Plan, tasks int) []int {
	ids := slices.Repeat([]int{-1}, tasks)
	for id, task := range p.Tasks {
		ids[task] = id
	}
	return ids
}

// history writes a run into the record of its first plan, through all later ones.
type history struct {
	outcome *run.Outcome
	run     *record.Run
	ids     []int
	booked  []time.Duration // by task
	own     int64           // the most that Bonsai's own processes have held
	nextOwn time.Time
}

func newHistory(outcome *run.Outcome, work Work) *history {
	h := &history{outcome: outcome, run: new(record.Run), ids: idsOf(work.Plan, len(work.Tasks)), booked: make([]time.Duration, len(work.Tasks))}
	for id, task := range work.Plan.Tasks {
		if work.Plan.IsHeld(task) {
			h.run.Resumed = append(h.run.Resumed, id)
		}
	}
	return h
}

func (h *history) begin() {
	h.outcome.Record.Run, h.run.Began, h.run.ProcessBase = h.run, time.Now(), procmem.Resident()
}

func (h *history) book(task int) { h.booked[task] = time.Since(h.run.Began) }

// measureOwn returns the most that Bonsai and its keeper have held. That changes slowly,
// and costs as much to read as the commands' memory.
func (h *history) measureOwn(keeper int64) int64 {
	if now := time.Now(); now.After(h.nextOwn) {
		h.own, h.nextOwn = max(h.own, procmem.Resident()+keeper), now.Add(2*maxInterval)
	}
	return h.own
}

// observe notes what commands and files hold now.
func (h *history) observe(load admission.Load) {
	o, run, now := h.outcome, h.run, time.Since(h.run.Began)
	whole := load.Memory + max(h.own, run.ProcessBase)
	o.Peak, o.ProcessPeak = o.Peak.Max(load), max(o.ProcessPeak, whole)
	if n := len(run.Profile); n == 0 || run.Profile[n-1].Bytes != load.Memory {
		run.Profile = thin(append(run.Profile, runtime.Sample{Time: now, Bytes: load.Memory}))
		run.ProcessProfile = thin(append(run.ProcessProfile, runtime.Sample{Time: now, Bytes: whole}))
	}
}

// thin keeps the highest sample in each of equal spans of time, once there are too many.
func thin(samples []runtime.Sample) []runtime.Sample {
	if len(samples) < maxSamples {
		return samples
	}
	span := samples[len(samples)-1].Time/(maxSamples/2) + 1
	kept := samples[:1]
	for _, s := range samples[1:] {
		if last := &kept[len(kept)-1]; last.Time/span == s.Time/span {
			last.Bytes = max(last.Bytes, s.Bytes)
		} else {
			kept = append(kept, s)
		}
	}
	return kept
}

func (h *history) add(a *attempt) {
	if h.ids[a.Task] < 0 { // it is being made again, below an output that was resumed
		return
	}
	seen, start := a.measurement(), a.began.Sub(h.run.Began)
	h.run.Attempts = append(h.run.Attempts, record.Attempt{
		ID: h.ids[a.Task], Finished: a.succeeded, Worker: a.Worker, Booked: min(h.booked[a.Task], start), Start: start, End: a.ended.Sub(h.run.Began),
		Scratch: seen.Memory, Output: seen.Output,
	})
}

func (h *history) replan(task int, r runtime.Replan) {
	if r.ID = h.ids[task]; r.ID >= 0 {
		planned := h.outcome.Record.Tree.Task(r.ID)
		r.Time, r.Declared = time.Since(h.run.Began)-r.Duration, planned.Scratch+planned.Output+planned.Keep
		h.run.Replans = append(h.run.Replans, r)
	}
}

func (h *history) end(err error) {
	o, r := h.outcome, h.run
	o.Makespan = time.Since(r.Began)
	r.Makespan, r.Peak, r.ProcessPeak = o.Makespan, o.Peak.Memory, o.ProcessPeak
	run.Conclude(r, err)
	// An output that was dropped and made again finished only the second time.
	last := make(map[int]*record.Attempt, len(r.Attempts))
	for i := range r.Attempts {
		if earlier := last[r.Attempts[i].ID]; earlier != nil {
			earlier.Finished = false
		}
		last[r.Attempts[i].ID] = &r.Attempts[i]
	}
}
