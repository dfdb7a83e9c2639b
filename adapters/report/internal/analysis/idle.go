package analysis

import (
	"cmp"
	"slices"
)

// Usage is workers' time, by what it went on.
type Usage struct {
	Working float64
	// Helping is work on another worker's task.
	Helping float64
	// Scheduling is idle time while a task had its inputs and its memory, but was
	// planned for later or for another worker, lacked workers, or was being handed over.
	Scheduling float64
	// Memory is idle time while a task had its inputs but not its memory.
	Memory float64
	// Inputs is idle time while no task was left that had its inputs.
	Inputs float64
}

// Total returns the sum of the parts.
func (u Usage) Total() float64 { return u.Working + u.Helping + u.Scheduling + u.Memory + u.Inputs }

func (u *Usage) add(v Usage, times float64) {
	u.Working += v.Working * times
	u.Helping += v.Helping * times
	u.Scheduling += v.Scheduling * times
	u.Memory += v.Memory * times
	u.Inputs += v.Inputs * times
}

// A Period is the usage from Start until the next period.
type Period struct {
	Start float64
	Usage
}

// The phases of a task that decide what an idle worker waits for.
const (
	elsewhere = iota
	unbooked
	queued
	working
	phases
)

// A change moves one task between phases.
type change struct {
	time     float64
	helpers  float32 // added to the workers that help
	workers  int32   // that the task takes
	from, to uint8
}

// Usage splits the workers' time in all, and in periods no shorter than step. Each
// waiting task explains as many idle workers as it takes.
func (t *Timeline) Usage(step float64) (total Usage, periods []Period) {
	var (
		tasks        [phases]float64
		now, helpers float64
	)
	for _, c := range append(t.changes(), change{time: t.End}) {
		if c.time > now {
			if len(periods) == 0 || c.time-now >= step || now-periods[len(periods)-1].Start >= step {
				periods = append(periods, Period{Start: now})
			}
			u := split(float64(t.Workers), tasks, helpers)
			periods[len(periods)-1].add(u, c.time-now)
			total.add(u, c.time-now)
			now = c.time
		}
		tasks[c.from] -= float64(c.workers)
		tasks[c.to] += float64(c.workers)
		helpers += float64(c.helpers)
	}
	return t.withExactHelp(total), periods
}

// split returns how many workers do what, at one moment.
func split(workers float64, tasks [phases]float64, helpers float64) Usage {
	take := func(wanted float64) float64 {
		taken := min(max(wanted, 0), workers)
		workers -= taken
		return taken
	}
	return Usage{take(tasks[working]), take(helpers), take(tasks[queued]), take(tasks[unbooked]), take(workers)}
}

// withExactHelp corrects a total for the guess that help is spread evenly over a task.
// A record says how much help each task had, but not when.
func (t *Timeline) withExactHelp(u Usage) Usage {
	missing := -u.Helping
	for i := range t.Spans {
		missing += t.Spans[i].Borrowed
	}
	if idle := u.Scheduling + u.Memory + u.Inputs; missing > 0 && idle > 0 {
		u.add(Usage{Helping: idle, Scheduling: -u.Scheduling, Memory: -u.Memory, Inputs: -u.Inputs}, min(missing/idle, 1))
	}
	return u
}

func (t *Timeline) changes() []change {
	changes := make([]change, 0, 3*len(t.Spans)+1)
	for i := range t.Spans {
		s, phase := &t.Spans[i], uint8(elsewhere)
		enter := func(next uint8, time float64, helpers float32) {
			changes = append(changes, change{time, helpers, int32(s.Workers), phase, next})
			phase = next
		}
		if s.Booked > s.Ready {
			enter(unbooked, s.Ready, 0)
		}
		if free := max(s.Ready, s.Booked); s.Start > free {
			enter(queued, free, 0)
		}
		var helpers float32
		if s.End > s.Start {
			helpers = float32(min(s.Borrowed/(s.End-s.Start), float64(t.Workers)))
		}
		enter(working, s.Start, helpers)
		enter(elsewhere, s.End, -helpers)
	}
	slices.SortFunc(changes, func(a, b change) int { return cmp.Compare(a.time, b.time) })
	return changes
}
