package record

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// maxWorkers bounds what a damaged record can make its reader allocate.
const maxWorkers = 1 << 20

// Check returns an error if the record contradicts itself: if it names a task or a
// worker that does not exist, say, or its times run backwards. Records that are
// written, read or drawn are checked first.
func (r *Record) Check() error {
	if r == nil || r.Tree == nil {
		return errors.New("the record has no graph")
	}
	if err := r.Plan.check(r.Tree); err != nil {
		return fmt.Errorf("the record's plan %w", err)
	}
	if r.Run == nil {
		return nil
	}
	if err := r.Run.check(r.Tree, r.Plan.Workers); err != nil {
		return fmt.Errorf("the record's run %w", err)
	}
	return nil
}

func (p *Plan) check(g *planner.Graph) error {
	b, unfinished := p.Bounds, 0
	planned := make([]bool, g.Len())
	for id := range planned {
		if planned[id] = g.State(id) == planner.Finished; !planned[id] {
			unfinished++
		}
	}
	switch {
	case p.Workers < 1 || p.Workers > maxWorkers:
		return fmt.Errorf("has %d workers; it must have from 1 to %d", p.Workers, maxWorkers)
	case len(p.Slots) != unfinished:
		return fmt.Errorf("has %d slots for %d tasks", len(p.Slots), unfinished)
	case min(p.Budget, p.Reserve, p.Peak, p.ProcessPeak, p.ProcessBudget, b.SequentialPeak, b.PostorderPeak, b.SequentialPeakLowerBound) < 0:
		return errors.New("has a negative size")
	case !areTimes(p.Makespan, p.SecondsPerWork, p.Makespan*p.SecondsPerWork, b.Makespan, b.Work, b.CriticalPath, b.MemoryArea, p.SpillRate):
		return errors.New("has a time that is negative or not finite")
	case slices.ContainsFunc(p.SpilledOutputs, func(output int) bool { return output < 0 || output >= g.NumOutputs() }):
		return errors.New("spills an output that does not exist")
	}
	for _, s := range p.Slots {
		if s.ID < 0 || s.ID >= g.Len() || planned[s.ID] {
			return fmt.Errorf("has a slot for task %d, which does not exist or has one already", s.ID)
		}
		planned[s.ID] = true
		if s.Worker < 0 || s.Worker >= p.Workers || !areTimes(s.Start, s.Finish-s.Start) {
			return fmt.Errorf("puts task %q on worker %d from %v to %v", g.Name(s.ID), s.Worker, s.Start, s.Finish)
		}
	}
	previous := 0.0
	for _, s := range p.Profile {
		if !areTimes(s.Time-previous) || s.Bytes < 0 {
			return errors.New("has a memory sample that is negative or out of order")
		}
		previous = s.Time
	}
	return nil
}

func (r *Run) check(g *planner.Graph, workers int) error {
	switch {
	case r.Outcome != Succeeded && r.Outcome != Failed && r.Outcome != Interrupted:
		return fmt.Errorf("has the unknown outcome %q", r.Outcome)
	case min(int64(r.Makespan), r.Peak, r.SpillBytes, r.ProcessPeak, r.ProcessBase, r.HeapGrowth) < 0:
		return errors.New("has a negative size or makespan")
	case !inOrder(r.Profile) || !inOrder(r.ProcessProfile):
		return errors.New("has a memory sample that is negative or out of order")
	}
	for _, id := range r.Resumed {
		if id < 0 || id >= g.Len() {
			return fmt.Errorf("resumes task %d, which does not exist", id)
		}
	}
	for _, a := range r.Attempts {
		switch {
		case a.ID < 0 || a.ID >= g.Len():
			return fmt.Errorf("has an attempt at task %d, which does not exist", a.ID)
		case a.Worker < 0 || a.Worker >= workers || a.Start < 0 || a.End < a.Start:
			return fmt.Errorf("has task %q on worker %d from %v to %v", g.Name(a.ID), a.Worker, a.Start, a.End)
		case min(a.Scratch, a.Output, a.Keep, int64(a.Booked), int64(a.Borrowed)) < 0:
			return fmt.Errorf("has a negative size or time for task %q", g.Name(a.ID))
		}
	}
	return r.checkSizes(g)
}

func (r *Run) checkSizes(g *planner.Graph) error {
	for _, o := range r.Outputs {
		if o.ID < 0 || o.ID >= g.NumOutputs() || min(o.Bytes, int64(o.SpilledAt)) < 0 {
			return fmt.Errorf("measures output %d, which does not exist or has a negative size or time", o.ID)
		}
	}
	for _, s := range r.Unfinished {
		if s.ID < 0 || s.ID >= g.Len() || min(s.Scratch, s.Output, s.Keep) < 0 {
			return fmt.Errorf("has sizes for task %d, which does not exist or has a negative one", s.ID)
		}
	}
	for _, p := range r.Replans {
		if p.ID < 0 || p.ID >= g.Len() || !areTimes(p.Correction) ||
			min(int64(p.Time), int64(p.Duration), p.Declared, p.Wanted, p.Held, int64(p.Finished), p.Peak, p.Spilled) < 0 {
			return fmt.Errorf("plans again at task %d, which does not exist or has a negative figure", p.ID)
		}
	}
	return nil
}

func areTimes(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !(v >= 0) || math.IsInf(v, 0) })
}

func inOrder(samples []runtime.Sample) bool {
	return !slices.ContainsFunc(samples, func(s runtime.Sample) bool { return s.Time < 0 || s.Bytes < 0 }) &&
		slices.IsSortedFunc(samples, func(a, b runtime.Sample) int { return cmp.Compare(a.Time, b.Time) })
}
