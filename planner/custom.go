package planner

import (
	"fmt"
	"math"

	"github.com/bonsai-sched/bonsai/planner/internal/heuristic"
)

// ScheduleByPriority plans a graph by list scheduling: an idle worker starts the
// ready task with the highest priority. Ties go to inner tasks, then follow a sequential
// order. With a budget, tasks are held back as [MemBooking] holds them in a tree, and
// [Activation] in other graphs. Options.Heuristic is ignored.
func ScheduleByPriority(g *Graph, priority func(id int) float64, opts Options) (*Plan, error) {
	opts.Heuristic = Custom
	p, err := prepare(g, opts)
	if err != nil {
		return nil, err
	}
	limit := opts.limit() - p.buffers()
	ordered := p.graph.Renumber(p.orders.Booking(limit, opts.Effort).Order)
	scores := make([]float64, ordered.Len())
	for task := range scores {
		if scores[task] = priority(ordered.Label(task)); math.IsNaN(scores[task]) {
			return nil, g.errorf(ordered.Label(task), "its priority is NaN")
		}
	}
	list := heuristic.List{Priority: heuristic.Highest(ordered, scores), Gate: heuristic.BestGate(ordered, limit)}
	return newPlan(p, list.Run(ordered, opts.Workers), nil, opts), nil
}

// An Assignment gives a task to a worker.
type Assignment struct {
	ID, Worker int
}

// FromAssignments checks a schedule made elsewhere and turns it into a plan. Tasks
// start in the order given, each as soon as its worker is idle, its inputs are done
// and it fits in the budget. Of the options only Workers, Memory and Reserve matter.
//
// The error is a [*TaskError] if a task is missing, repeated, ahead of one of its
// inputs or on no worker, and a [*BudgetError] if the order does not fit even one
// task at a time.
func FromAssignments(g *Graph, schedule []Assignment, opts Options) (*Plan, error) {
	opts.Heuristic, opts.Spill = Custom, false
	if err := opts.validate(); err != nil {
		return nil, err
	}
	if err := g.checkAssignments(schedule, opts.Workers); err != nil {
		return nil, err
	}
	p := g.inMemory()
	number := p.numbers(p.graph)
	order, workers := make([]int, len(schedule)), make([]int, len(schedule))
	for i, a := range schedule {
		order[i], workers[number[a.ID]] = int(number[a.ID]), a.Worker
	}
	order = p.graph.RunningFirst(order)
	if peak, _ := p.graph.Peak(order); peak > opts.limit() {
		// Asked only now, as the caller's order may well be leaner than any that we find.
		if opts.Memory < MinMemory(g, opts) {
			return nil, belowMinimum(g, opts)
		}
		return nil, overBudget(g, opts, peak)
	}
	return newPlan(p, heuristic.InOrder(p.graph, opts.Workers, order, workers, opts.limit()), nil, opts), nil
}

func (g *Graph) checkAssignments(schedule []Assignment, workers int) error {
	listed := make([]bool, g.Len())
	for id, state := range g.states {
		listed[id] = state == Finished
	}
	for i, a := range schedule {
		switch {
		case a.ID < 0 || a.ID >= g.Len():
			return fmt.Errorf("assignment %d: the graph has no task %d", i, a.ID)
		case g.State(a.ID) == Finished:
			return g.errorf(a.ID, "it is in the schedule, but has finished")
		case listed[a.ID]:
			return g.errorf(a.ID, "it is in the schedule twice")
		case a.Worker < 0 || a.Worker >= workers:
			return g.errorf(a.ID, "worker %d is not between 0 and %d", a.Worker, workers-1)
		}
		for _, input := range g.Predecessors(a.ID) {
			if !listed[input] {
				return g.errorf(a.ID, "its input %s does not come before it in the schedule", g.quote(int(input)))
			}
		}
		listed[a.ID] = true
	}
	for id, ok := range listed {
		if !ok {
			return g.errorf(id, "it is missing from the schedule")
		}
	}
	return nil
}
