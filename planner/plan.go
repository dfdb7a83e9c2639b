package planner

import (
	"sync"

	"github.com/bonsai-sched/bonsai/planner/internal/batch"
	"github.com/bonsai-sched/bonsai/planner/internal/heap"
	"github.com/bonsai-sched/bonsai/planner/internal/sim"
)

// A Plan is an order in which to start a graph's tasks, with a worker and predicted
// times for each. Times are in the unit of [Task].Work.
//
// Running the order one task at a time never holds more than the peak. That is why
// a runtime that books memory in this order, up to the peak, cannot deadlock.
type Plan struct {
	problem  *problem
	opts     Options
	schedule *sim.Schedule
	order    []int
	number   []int32 // each id's number in the schedule; nil if it is the same

	bounds  func() Bounds
	batches func() [][]int32
}

func newPlan(p *problem, s *sim.Schedule, cut *batch.Cut, opts Options) *Plan {
	plan := &Plan{problem: p, opts: opts, schedule: s, order: s.Order}
	if labels := s.Graph.Labels; labels != nil {
		plan.order, plan.number = make([]int, len(labels)), p.numbers(s.Graph)
		for i, task := range s.Order {
			plan.order[i] = int(labels[task])
		}
	}
	plan.bounds = sync.OnceValue(func() Bounds { return newBounds(p, opts) })
	plan.batches = sync.OnceValue(func() [][]int32 {
		target := batch.Target{Workers: opts.Workers, Peak: s.Peak, Makespan: s.Makespan, Start: plan.Start, Cut: cut}
		return batch.Find(p.graph, func() []int { return p.orders.Quick(s.Peak).Order }, target)
	})
	return plan
}

// task returns an id's number in the schedule, or -1 if it had finished.
func (p *Plan) task(id int) int {
	if p.number == nil {
		return id
	}
	return int(p.number[id])
}

// Graph returns the graph that was planned.
func (p *Plan) Graph() *Graph { return p.problem.source }

// Tree is the same as [Plan.Graph].
func (p *Plan) Tree() *Tree { return p.Graph() }

// Workers returns the number of workers that the plan was made for.
func (p *Plan) Workers() int { return p.opts.Workers }

// Heuristic returns the heuristic that was asked for.
func (p *Plan) Heuristic() Heuristic { return p.opts.Heuristic }

// Budget returns the budget in bytes, with the reserve, or 0 if there is none.
func (p *Plan) Budget() int64 { return p.opts.Memory }

// Reserve returns the bytes set aside for tasks that outgrow their declared sizes.
func (p *Plan) Reserve() int64 { return p.opts.Reserve }

// Peak returns the most bytes held at once. It includes [SpillBuffers] if the plan
// spills, and never the reserve.
func (p *Plan) Peak() int64 { return p.schedule.Peak + p.problem.buffers() }

// Held returns the bytes that finished and running tasks hold when the plan of a
// [Graph.Rest] begins, once the outputs that it spills are on disk. It is part of the peak.
func (p *Plan) Held() int64 { return p.schedule.Graph.Held }

// Makespan returns the time at which the last task finishes. It counts time for writing
// and reading spilled outputs only if Options.SpillRate was set.
func (p *Plan) Makespan() float64 { return p.schedule.Makespan }

// Order returns the ids in the order in which the tasks start. The caller must not
// change the slice.
func (p *Plan) Order() []int { return p.order }

// Worker returns the worker that runs a task, counted from 0. For a task that had
// finished before the plan begins, it is 0, as are its times.
func (p *Plan) Worker(id int) int {
	if task := p.task(id); task >= 0 {
		return int(p.schedule.Worker[task])
	}
	return 0
}

// TaskWorkers returns the number of workers that a task holds, its own among them.
func (p *Plan) TaskWorkers(id int) int { return min(max(1, p.Graph().workers.At(id)), p.opts.Workers) }

// Start returns the time at which a task starts.
func (p *Plan) Start(id int) float64 {
	if task := p.task(id); task >= 0 {
		return p.schedule.Start[task]
	}
	return 0
}

// Finish returns the time at which a task finishes: its start plus its work and any time
// for spilling, or sooner if its work is divisible and workers are idle.
func (p *Plan) Finish(id int) float64 {
	if task := p.task(id); task >= 0 {
		return p.schedule.Finish(task)
	}
	return 0
}

// Spilled reports whether an output waits on disk. Such an output is in memory while its
// producer runs, and again for each reader while that does. If the producer had finished,
// the output must go to disk before any task starts.
func (p *Plan) Spilled(output int) bool { return p.problem.isSpilled(output) }

// SpillBytes returns the total size of the outputs that wait on disk. Each is written
// once, and read at most once for each reader.
func (p *Plan) SpillBytes() int64 {
	var total int64
	for output, spilled := range p.problem.spilled {
		if spilled {
			total += p.Graph().Output(output)
		}
	}
	return total
}

// SpillRate returns Options.SpillRate.
func (p *Plan) SpillRate() float64 { return p.opts.SpillRate }

// Batches returns the ids in runs that one worker can do back to back, which saves a runtime most
// of its bookkeeping. It returns nil if the tasks are few, or if that would slow the plan down. The
// first call computes them, and the caller must not change the slices.
//
// A batch waits for the batches of its tasks' predecessors, which come before it, and books the
// most that its tasks hold in turn. There an input counts as freed by its last reader if all its
// readers are in that batch or in those that it waits for, and else when all those batches have
// ended. Booked in this order, batches fit in the peak as tasks do in [Plan.Order].
func (p *Plan) Batches() [][]int32 { return p.batches() }

// Bounds returns the limits that no plan can beat. The first call computes them.
func (p *Plan) Bounds() Bounds { return p.bounds() }

// PeakLowerBound returns a peak that no plan beats: Bounds.SequentialPeakLowerBound, or if this
// plan spills, the same for plans that may.
func (p *Plan) PeakLowerBound() int64 {
	bound := p.Bounds().SequentialPeakLowerBound
	if p.problem.spilled == nil {
		return bound
	}
	return min(bound, p.Graph().onDisk().peakBound(p.opts.Effort)+SpillBuffers)
}

// A Sample says that Bytes are held from Time until the next sample.
type Sample struct {
	Time  float64
	Bytes int64
}

// Profile computes the memory held over time; its highest sample is the peak. An
// instant has two samples if tasks without work hold more during it than is held after.
func (p *Plan) Profile() []Sample {
	s := p.schedule
	var (
		samples []Sample
		running heap.Min[float64]
		held    = p.problem.buffers() + s.Graph.Held
		unread  = s.Graph.Shared.Unread()
	)
	for next := 0; next < len(s.Order) || len(running) > 0; {
		now := s.Makespan
		if next < len(s.Order) {
			now = s.Start[s.Order[next]]
		}
		if len(running) > 0 {
			now = min(now, running[0].Key)
		}
		var highest int64
		for {
			if len(running) > 0 && running[0].Key <= now {
				task := running.Pop().Task
				held -= s.Graph.Give.At(task) + unread.Finish(task)
			} else if next < len(s.Order) && s.Start[s.Order[next]] <= now {
				task := s.Order[next]
				next++
				held += s.Graph.Take.At(task)
				highest = max(highest, held)
				running.Push(s.Finish(task), task)
			} else {
				break
			}
		}
		if highest > held {
			samples = append(samples, Sample{now, highest})
		}
		samples = append(samples, Sample{now, held})
	}
	return samples
}
