package record

import (
	"cmp"
	"time"

	"github.com/bonsai-sched/bonsai/planner"
)

const (
	formatName = "bonsai-record"
	// version changes only when an older reader would misread a newer file. New keys,
	// new tables and new columns at the end of a table do not change it.
	version = 2
)

// versionOf returns the oldest version whose readers understand a record.
func versionOf(r *Record) int {
	if r.Tree.IsTree() && len(r.Plan.Slots) == r.Tree.Len() && len(r.Plan.SpilledOutputs) == 0 {
		return 1
	}
	return version
}

// header is the first line of a file. It has every figure that is not in a table.
type header struct {
	Format  string     `json:"format"`
	Version int        `json:"version"`
	Title   string     `json:"title,omitempty"`
	Plan    planHeader `json:"plan"`
	Run     *runHeader `json:"run,omitempty"`
}

type planHeader struct {
	Workers        int               `json:"workers"`
	Heuristic      planner.Heuristic `json:"heuristic"`
	Budget         int64             `json:"budget_bytes"`
	Reserve        int64             `json:"reserve_bytes"`
	Peak           int64             `json:"peak_bytes"`
	Makespan       float64           `json:"makespan"`
	SecondsPerWork float64           `json:"seconds_per_work"`
	ProcessPeak    int64             `json:"process_peak_bytes"`
	ProcessBudget  int64             `json:"process_budget_bytes"`
	LowerBound     float64           `json:"makespan_lower_bound"`
	Work           float64           `json:"work"`
	CriticalPath   float64           `json:"critical_path"`
	MemoryArea     float64           `json:"memory_area"`
	SequentialPeak int64             `json:"sequential_peak_bytes"`
	PostorderPeak  int64             `json:"postorder_peak_bytes"`
	PeakLowerBound *int64            `json:"sequential_peak_lower_bound_bytes"` // if absent, SequentialPeak
	SpillRate      float64           `json:"spill_rate"`
}

type runHeader struct {
	Began              time.Time     `json:"began"`
	Makespan           time.Duration `json:"makespan_ns"`
	Outcome            Outcome       `json:"outcome"`
	Error              string        `json:"error,omitempty"`
	Peak               int64         `json:"peak_bytes"`
	SpillBytes         int64         `json:"spill_bytes"`
	ProcessPeak        int64         `json:"process_peak_bytes"`
	ProcessBase        int64         `json:"process_base_bytes"`
	HeapGrowth         int64         `json:"heap_growth_bytes"`
	ProcessPeakSampled bool          `json:"process_peak_sampled,omitempty"`
}

func headerOf(r *Record) header {
	p, b := &r.Plan, r.Plan.Bounds
	h := header{Format: formatName, Version: versionOf(r), Title: r.Title, Plan: planHeader{
		Workers: p.Workers, Heuristic: p.Heuristic, Budget: p.Budget, Reserve: p.Reserve,
		Peak: p.Peak, Makespan: p.Makespan, SecondsPerWork: p.SecondsPerWork,
		ProcessPeak: p.ProcessPeak, ProcessBudget: p.ProcessBudget,
		LowerBound: b.Makespan, Work: b.Work, CriticalPath: b.CriticalPath, MemoryArea: b.MemoryArea,
		SequentialPeak: b.SequentialPeak, PostorderPeak: b.PostorderPeak,
		PeakLowerBound: &b.SequentialPeakLowerBound, SpillRate: p.SpillRate,
	}}
	if run := r.Run; run != nil {
		h.Run = &runHeader{
			Began: run.Began, Makespan: run.Makespan, Outcome: run.Outcome, Error: run.Error,
			Peak: run.Peak, SpillBytes: run.SpillBytes,
			ProcessPeak: run.ProcessPeak, ProcessBase: run.ProcessBase, HeapGrowth: run.HeapGrowth,
			ProcessPeakSampled: run.ProcessPeakSampled,
		}
	}
	return h
}

// record returns the header's record, with its tables still to be read.
func (h header) record() *Record {
	p := h.Plan
	r := &Record{Title: h.Title, Plan: Plan{
		Workers: p.Workers, Heuristic: p.Heuristic, Budget: p.Budget, Reserve: p.Reserve,
		Peak: p.Peak, Makespan: p.Makespan, SecondsPerWork: p.SecondsPerWork,
		ProcessPeak: p.ProcessPeak, ProcessBudget: p.ProcessBudget,
		Bounds: planner.Bounds{
			Makespan: p.LowerBound, Work: p.Work, CriticalPath: p.CriticalPath, MemoryArea: p.MemoryArea,
			SequentialPeak: p.SequentialPeak, PostorderPeak: p.PostorderPeak,
			SequentialPeakLowerBound: *cmp.Or(p.PeakLowerBound, &p.SequentialPeak),
		},
		SpillRate: p.SpillRate,
	}}
	if run := h.Run; run != nil {
		r.Run = &Run{
			Began: run.Began, Makespan: run.Makespan, Outcome: run.Outcome, Error: run.Error,
			Peak: run.Peak, SpillBytes: run.SpillBytes,
			ProcessPeak: run.ProcessPeak, ProcessBase: run.ProcessBase, HeapGrowth: run.HeapGrowth,
			ProcessPeakSampled: run.ProcessPeakSampled,
		}
	}
	return r
}
