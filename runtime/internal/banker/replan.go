package banker

import (
	"math"
	"slices"

	"github.com/bonsai-sched/bonsai/planner"
)

// A Host does what a Banker decides. It moves bytes only while every running task
// waits to grow.
type Host interface {
	// Replan calls plan, and notes what it returns.
	Replan(plan func() (Replan, error)) error
	// Spill moves a finished task's output to disk, for its readers to fetch.
	Spill(output int) error
	// Restore brings back a result that was spilled.
	Restore(output int) error
	// PageOut moves to disk the own buffers of some running tasks, and some of their
	// inputs. PageIn brings them back to the same addresses.
	PageOut(tasks, inputs []int) error
	PageIn(tasks, inputs []int) error
}

// A Replan says why the rest was planned again, and what came of it.
type Replan struct {
	Stuck            bool // nothing could go on; otherwise the forecast was over the budget
	ID               int  // the task that did not fit
	Declared, Wanted int64
	Held, Peak       int64
	Finished         int
	Correction       float64
}

// replanEffort trades a little of a plan's quality for time: workers may be waiting.
const replanEffort = 0.05

// replans rations the planner's time.
type replans struct {
	forecasts int   // re-plans that a forecast caused
	peak      int64 // the last one's
	stalls    int   // re-plans because nothing could go on
	stalledAt int   // tasks that had finished by the last of those
}

// review plans the rest if the forecast has passed the budget, or if the first plan
// looks too large to run as wide as it was meant to. Each time it takes twice the
// excess over what the last plan reached, so it does so a few times at most.
func (b *Banker) review() *Failure {
	if !b.wrong || b.first == len(b.order) {
		return nil
	}
	b.correct(false)
	highest, budget := float64(b.levels.highest()), float64(b.budget)
	over := highest > budget || b.correction.planPeak(b.plan.Peak()) > 1.05*budget
	if b.forecasts > 0 {
		over = highest > max(budget, float64(b.peak))*(1+math.Ldexp(0.01, b.forecasts))
	}
	if !over {
		return nil
	}
	b.forecasts++
	id := b.order[b.levels.highestStep()]
	return b.replan(Replan{ID: id, Wanted: b.expectedOwn(id)})
}

// stall plans the rest because a task cannot have the bytes that it wants, and
// reports whether it did. With a disk to fall back on, it does so at most nine times.
func (b *Banker) stall(id int, wanted int64) (bool, *Failure) {
	gap := 1
	if b.Spills {
		gap += len(b.tasks) / 8
	}
	if b.stalls > 0 && b.done < b.stalledAt+gap {
		return false, nil
	}
	b.stalls, b.stalledAt = b.stalls+1, b.done
	return true, b.replan(Replan{Stuck: true, ID: id, Wanted: wanted})
}

func (b *Banker) replan(e Replan) *Failure {
	return failure(e.ID, b.host.Replan(func() (Replan, error) {
		b.correct(true)
		order, err := b.planRest(e.Stuck && !b.Spills)
		if err != nil {
			return e, err
		}
		before, old := b.levels.highest(), b.order
		b.follow(order)
		if b.levels.highest() > max(before, b.budget) { // on a graph the search may miss what an earlier one found
			b.follow(slices.DeleteFunc(slices.Clone(old), func(id int) bool { return b.tasks[id].state != pending }))
		}
		b.peak = max(b.levels.highest(), b.levels.base)
		e.Declared = b.graph.Scratch(e.ID) + b.graph.Keep(e.ID)
		for o := range outputsOf(b.graph, e.ID) {
			e.Declared += b.graph.Output(o)
		}
		e.Held, e.Peak, e.Finished, e.Correction = b.held, b.peak, b.done, 1+b.correction.bias
		return e, nil
	}))
}

// planRest orders the pending tasks, by their expected sizes and from what the running
// ones will leave: for the least peak if lean, and else for the least time within the
// budget, or within that peak if it is more.
func (b *Banker) planRest(lean bool) ([]int, error) {
	if b.first == len(b.order) {
		return nil, nil
	}
	g, err := b.expectedGraph()
	if err != nil {
		return nil, err
	}
	rest, err := g.Rest(func(id int) planner.State {
		if b.tasks[id].state == pending {
			return planner.Pending
		}
		return planner.Finished
	})
	if err != nil {
		return nil, err
	}
	plan, err := leastPeak(rest)
	if err == nil && !lean && b.plan.Workers() > 1 {
		memory := max(b.budget-b.buffers, plan.Peak())
		plan, err = planner.Schedule(rest, planner.Options{Workers: b.plan.Workers(), Memory: memory, Effort: replanEffort})
	}
	if err != nil {
		return nil, err
	}
	return plan.Order(), nil
}

func leastPeak(g *planner.Graph) (*planner.Plan, error) {
	return planner.Schedule(g, planner.Options{Workers: 1, Heuristic: planner.Sequential, Effort: replanEffort})
}

// expectedGraph returns the graph with its expected sizes. An output on disk becomes
// scratch of each task that has it in memory.
func (b *Banker) expectedGraph() (*planner.Graph, error) {
	s := b.expectedSizes()
	for o, out := range b.outputs {
		if out.onDisk {
			id, _ := b.graph.Producer(o)
			s.scratch[id], s.output[o] = s.scratch[id]+out.expected, 0
			for _, reader := range b.graph.Readers(o) {
				s.scratch[reader] += out.expected
			}
		}
	}
	return s.Graph(unnamed)
}

func (b *Banker) expectedSizes() *Sizes {
	s := &Sizes{b.graph, make([]int64, len(b.tasks)), make([]int64, len(b.tasks)), make([]int64, len(b.outputs))}
	for id, t := range b.tasks {
		s.scratch[id], s.keep[id] = t.scratch, t.keep
	}
	for o, out := range b.outputs {
		s.output[o] = out.expected
	}
	return s
}
