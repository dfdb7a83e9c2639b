// Package plancheck verifies plans against the model. It uses only what a plan and
// its graph say about themselves and shares no code with the planner, so that one
// mistake cannot hide in both.
package plancheck

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bonsai-sched/bonsai/planner"
)

// Check returns an error if the plan cannot be run as it says, or if any figure that
// it reports is wrong. It takes O(tasks × workers + links).
func Check(p *planner.Plan) error {
	if err := checkOrder(p); err != nil {
		return err
	}
	return errors.Join(checkTimes(p), checkWork(p), checkMemory(p), checkSpills(p), checkBounds(p))
}

func checkOrder(p *planner.Plan) error {
	t := p.Graph()
	seen := make([]bool, t.Len())
	for id := range seen {
		seen[id] = t.State(id) == planner.Finished
	}
	begun := false
	for _, id := range p.Order() {
		if seen[id] {
			return fmt.Errorf("task %d is in the order twice, or had finished", id)
		}
		for _, earlier := range waitsFor(t, id) {
			if !seen[earlier] {
				return fmt.Errorf("task %d comes before task %d, which it waits for", id, earlier)
			}
		}
		if begun && t.State(id) == planner.Running {
			return fmt.Errorf("task %d is running, but comes after one that is not", id)
		}
		seen[id], begun = true, t.State(id) == planner.Pending
	}
	if id := slices.Index(seen, false); id >= 0 {
		return fmt.Errorf("task %d is not in the order", id)
	}
	return nil
}

// waitsFor goes by what was declared, not by what the planner made of it.
func waitsFor(t *planner.Graph, id int) (earlier []int) {
	for _, input := range t.Inputs(id) {
		producer, _ := t.Producer(input)
		earlier = append(earlier, producer)
	}
	for _, other := range t.After(id) {
		earlier = append(earlier, int(other))
	}
	return earlier
}

func width(p *planner.Plan, id int) int { return min(max(1, p.Graph().Task(id).Workers), p.Workers()) }

func checkTimes(p *planner.Plan) error {
	t := p.Graph()
	idleFrom := map[int]float64{}
	var previous, end float64
	var running []int
	for _, id := range p.Order() {
		start, finish, worker := p.Start(id), p.Finish(id), p.Worker(id)
		running = append(slices.DeleteFunc(running, func(other int) bool { return p.Finish(other) <= start }), id)
		busy := 0
		for _, other := range running {
			busy += width(p, other)
		}
		switch {
		case !(start >= previous && finish >= start):
			return fmt.Errorf("task %d runs from %v to %v after a start at %v", id, start, finish, previous)
		case worker < 0 || worker >= p.Workers():
			return fmt.Errorf("task %d is on worker %d of %d", id, worker, p.Workers())
		case start < idleFrom[worker]:
			return fmt.Errorf("task %d starts at %v on a worker busy until %v", id, start, idleFrom[worker])
		case busy > p.Workers() || p.TaskWorkers(id) != width(p, id):
			return fmt.Errorf("task %d takes %d workers, and %d are then busy", id, p.TaskWorkers(id), busy)
		case slices.ContainsFunc(waitsFor(t, id), func(earlier int) bool { return p.Finish(earlier) > start }):
			return fmt.Errorf("task %d starts at %v, before all that it waits for has finished", id, start)
		}
		previous, idleFrom[worker], end = start, finish, max(end, finish)
	}
	if end != p.Makespan() {
		return fmt.Errorf("the makespan is %v but the last task ends at %v", p.Makespan(), end)
	}
	return nil
}

// tolerance allows for rounding in sums of times.
func tolerance(p *planner.Plan) float64 { return 1e-9 * p.Makespan() }

// checkWork sees that each duration is possible, and that by no finish has more
// work been done than the workers had time for.
func checkWork(p *planner.Plan) error {
	t, workers := p.Graph(), float64(p.Workers())
	byFinish := slices.Clone(p.Order())
	slices.SortFunc(byFinish, func(a, b int) int { return cmp.Compare(p.Finish(a), p.Finish(b)) })
	done := 0.0
	for _, id := range byFinish {
		task := t.Task(id)
		if task.Workers > 1 {
			task.Divisible = 0
		}
		var onDisk float64
		if p.SpillRate() > 0 {
			onDisk = float64(spilledInputs(p, id)+spilledOutputs(p, id)) / p.SpillRate()
		}
		least := task.Work * (1 - task.Divisible + task.Divisible/workers)
		if took := p.Finish(id) - p.Start(id) - onDisk; took < least-tolerance(p) || took > task.Work+tolerance(p) {
			return fmt.Errorf("task %d takes %v, outside [%v, %v]", id, took, least, task.Work)
		}
		if done += task.Work * float64(width(p, id)); done/workers > p.Finish(id)+tolerance(p) {
			return fmt.Errorf("%v of work is done by time %v", done, p.Finish(id))
		}
	}
	return nil
}

func checkMemory(p *planner.Plan) error {
	peak := peakWhen(p, func(id, next int) bool { return p.Finish(id) <= p.Start(next) })
	if peak != p.Peak() {
		return fmt.Errorf("the peak is %d, not %d", peak, p.Peak())
	}
	if p.Budget() > 0 && peak+p.Reserve() > p.Budget() {
		return fmt.Errorf("peak %d and reserve %d exceed the budget of %d", peak, p.Reserve(), p.Budget())
	}
	if alone := peakWhen(p, func(_, _ int) bool { return true }); alone > peak {
		return fmt.Errorf("one task at a time holds %d, over the peak of %d", alone, peak)
	}
	if held := newMemory(p).held - buffers(p); held != p.Held() {
		return fmt.Errorf("%d bytes are held at first, not %d", held, p.Held())
	}
	var highest int64
	time := math.Inf(-1)
	for _, s := range p.Profile() {
		if s.Time < time {
			return fmt.Errorf("the profile goes back from %v to %v", time, s.Time)
		}
		time, highest = s.Time, max(highest, s.Bytes)
	}
	if highest != peak {
		return fmt.Errorf("the profile reaches %d but the peak is %d", highest, peak)
	}
	return nil
}

// peakWhen returns the most bytes held if the tasks start in the plan's order, and over
// says whether a running task ends before the next one starts.
func peakWhen(p *planner.Plan, over func(running, next int) bool) int64 {
	var running []int
	m := newMemory(p)
	peak := m.held
	for _, next := range p.Order() {
		running = slices.DeleteFunc(running, func(id int) bool {
			if !over(id, next) {
				return false
			}
			m.finish(id)
			return true
		})
		running = append(running, next)
		m.held += m.wants(next)
		peak = max(peak, m.held)
	}
	return peak
}

func checkSpills(p *planner.Plan) error {
	t := p.Graph()
	var total int64
	for id := range t.NumOutputs() {
		if !p.Spilled(id) {
			continue
		}
		if len(t.Readers(id)) == 0 || t.Output(id) == 0 {
			return fmt.Errorf("output %d is spilled, but is a result or empty", id)
		}
		total += t.Output(id)
	}
	if total != p.SpillBytes() {
		return fmt.Errorf("%d bytes are spilled, not %d", total, p.SpillBytes())
	}
	return nil
}

func checkBounds(p *planner.Plan) error {
	b := p.Bounds()
	switch {
	case b.Makespan > p.Makespan()+tolerance(p):
		return fmt.Errorf("makespan %v beats its lower bound %v", p.Makespan(), b.Makespan)
	case b.SequentialPeak > b.PostorderPeak:
		return fmt.Errorf("a postorder's peak %d beats the optimum %d", b.PostorderPeak, b.SequentialPeak)
	case b.SequentialPeakLowerBound > b.SequentialPeak || p.Graph().IsTree() && b.SequentialPeakLowerBound != b.SequentialPeak:
		return fmt.Errorf("the least peak is %d, and its lower bound %d", b.SequentialPeak, b.SequentialPeakLowerBound)
	case p.Peak() < p.PeakLowerBound() || p.SpillBytes() == 0 && p.PeakLowerBound() != b.SequentialPeakLowerBound:
		return fmt.Errorf("the peak is %d and its lower bound %d, or %d without spilling", p.Peak(), p.PeakLowerBound(), b.SequentialPeakLowerBound)
	}
	return nil
}
