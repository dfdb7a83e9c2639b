package banker

import (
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

// A Failure says why a task cannot go on: the host's or the planner's error, or else
// that it cannot have its bytes whatever is done.
type Failure struct {
	ID                         int
	Err                        error
	Needed, Missing, Suggested int64
}

// failure returns nil if err is.
func failure(id int, err error) *Failure {
	if err == nil {
		return nil
	}
	return &Failure{ID: id, Err: err}
}

// replanEffort trades a little of the least peak for time: workers may be waiting.
const replanEffort = 0.05

// replans rations the planner's time.
type replans struct {
	forecasts int   // re-plans that a forecast caused
	peak      int64 // the last one's
	stalls    int   // re-plans because nothing could go on
	stalledAt int   // tasks that had finished by the last of those
}

// review plans the rest if the forecast has passed the budget. Each time it takes
// twice the excess over what the last plan reached, so it does so a few times at most.
func (b *Banker) review() *Failure {
	if !b.wrong {
		return nil
	}
	b.correct(false)
	limit := float64(b.budget)
	if b.forecasts > 0 {
		limit = float64(max(b.budget, b.peak)) * (1 + float64(int(1)<<b.forecasts)/100)
	}
	if float64(b.levels.highest()) <= limit {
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

// replan follows the order of least peak from what the running tasks will leave.
func (b *Banker) replan(e Replan) *Failure {
	return failure(e.ID, b.host.Replan(func() (Replan, error) {
		b.correct(true)
		order, err := b.planRest()
		if err != nil {
			return e, err
		}
		before, old := b.levels.highest(), b.order
		b.follow(order)
		if b.levels.highest() > before { // on a graph the search may miss what an earlier one found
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

func (b *Banker) planRest() ([]int, error) {
	if b.first == len(b.order) {
		return nil, nil
	}
	s := b.expectedSizes()
	for o, out := range b.outputs {
		if out.onDisk { // to the planner, it is scratch of each task that has it in memory
			id, _ := b.graph.Producer(o)
			s.scratch[id], s.output[o] = s.scratch[id]+out.expected, 0
			for _, reader := range b.graph.Readers(o) {
				s.scratch[reader] += out.expected
			}
		}
	}
	g, err := s.Graph(unnamed)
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
	plan, err := planner.Schedule(rest, planner.Options{Workers: 1, Heuristic: planner.Sequential, Effort: replanEffort})
	if err != nil {
		return nil, err
	}
	return plan.Order(), nil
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

// shortfall describes a task that needs more bytes than are free. The budget to try
// covers that, and the least peak of the whole graph as it now looks.
func (b *Banker) shortfall(id int, more int64) *Failure {
	e := &Failure{ID: id, Needed: b.Sizes.own(id), Missing: b.held + more - b.budget}
	for _, o := range b.inputs.of(id) {
		e.Needed += b.Sizes.output[o]
	}
	b.correct(true)
	b.learn(id)
	e.Suggested = b.budget + e.Missing
	if !b.Spills {
		e.Suggested = max(e.Suggested, b.levels.highest())
	}
	if g, err := b.expectedSizes().Graph(unnamed); err == nil {
		e.Suggested = max(e.Suggested, planner.MinMemory(g, planner.Options{Spill: b.Spills, Effort: replanEffort}))
	}
	return e
}
