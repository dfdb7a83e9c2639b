package admission

import (
	"errors"
	"slices"

	"github.com/bonsai-sched/bonsai/planner"
)

// A Plan orders the tasks that are left.
type Plan struct {
	// Planner has the bytes of the files if the disk has a limit, and otherwise those
	// of the memory.
	Planner *planner.Plan
	// Tasks gives the task for each id of the planner's graph.
	Tasks []int
	// Peak and Seconds are the prediction. Peak.Disk is 0 unless the disk has a limit.
	Peak    Load
	Seconds float64
	// Timeline is set if the disk has a limit. The planner then knows nothing of
	// memory, and these times replace its own.
	Timeline *Timeline

	from []Task // what it was made from
}

// Graph returns the planner's view of the tasks that have yet to finish and of the
// outputs that are held, with the task for each of its ids. If nothing is left, the
// outputs stand as tasks without work.
func Graph(tasks []Task, limits Limits) (*planner.Graph, []int, error) {
	read, awaited := make([]bool, len(tasks)), make([]bool, len(tasks))
	for i := range tasks {
		for _, input := range tasks[i].Inputs {
			read[input] = read[input] || tasks[i].unfinished()
			awaited[input] = awaited[input] || tasks[i].Status == Deferred
		}
	}
	var b planner.Builder
	var included, inputs []int
	ids, begun, left := make([]int, len(tasks)), false, false
	for i := range tasks {
		t := &tasks[i]
		if t.Status != Held && !t.unfinished() {
			continue
		}
		scratch, output := limits.cost(tasks, i)
		task := planner.Task{Name: t.Name, Output: output}
		if read[i] && (t.Kept || awaited[i]) {
			task.Keep, task.Output = output, 0
		}
		if inputs = inputs[:0]; t.unfinished() {
			task.Work, task.Scratch, left = t.Seconds, scratch, true
			if t.Threads > 1 {
				task.Workers = t.Threads
			}
			for _, input := range t.Inputs {
				inputs = append(inputs, ids[input])
			}
		}
		ids[i], included, begun = b.Add(task, inputs...), append(included, i), begun || t.Status != Pending
	}
	g, err := b.Build()
	if err == nil && begun && left {
		states := map[Status]planner.State{Pending: planner.Pending, Running: planner.Running, Held: planner.Finished}
		g, err = g.Rest(func(id int) planner.State { return states[tasks[included[id]].Status] })
	}
	return g, included, err
}

// cost returns the planned bytes that a task holds only while it runs, and those that
// it leaves behind.
func (l Limits) cost(tasks []Task, task int) (scratch, output int64) {
	t := &tasks[task]
	scratch, output = l.planned(l.Load(t.Memory, externalInputs(tasks, task))), l.planned(l.Load(0, t.Output))
	if t.External {
		return scratch + output, 0
	}
	return scratch, output
}

// Least returns the least limits that the tasks can be planned in. Its Disk is 0
// unless the disk has a limit, whatever its size.
func Least(tasks []Task, limits Limits) (Load, error) {
	return measure(tasks, limits, func(g *planner.Graph) (int64, error) { return planner.MinMemory(g, planner.Options{}), nil })
}

// Bound is like [Least], but returns limits that no order can beat.
func Bound(tasks []Task, limits Limits) (Load, error) {
	return measure(tasks, limits, func(g *planner.Graph) (int64, error) {
		plan, err := planner.Schedule(g, planner.Options{Workers: 1, Heuristic: planner.Sequential})
		if err != nil {
			return 0, err
		}
		return plan.Bounds().SequentialPeakLowerBound, nil
	})
}

func measure(tasks []Task, limits Limits, peak func(*planner.Graph) (int64, error)) (Load, error) {
	g, _, err := Graph(tasks, limits)
	if err != nil {
		return Load{}, err
	}
	bytes, err := peak(g)
	if limits.Disk == 0 {
		return Load{Memory: bytes}, err
	}
	_, memory := MostMemory(tasks)
	return Load{memory, bytes}, err
}

// MostMemory returns the unfinished task whose command takes the most, and how much.
func MostMemory(tasks []Task) (task int, bytes int64) {
	for i := range tasks {
		if t := &tasks[i]; t.unfinished() && t.Memory > bytes {
			task, bytes = i, t.Memory
		}
	}
	return task, bytes
}

// Schedule plans the tasks with the heuristic of the limits. The error is a
// [*planner.BudgetError] if the planner's budget is too small. Beside a limit on the
// disk, too little memory shows only in the plan's peak.
func Schedule(tasks []Task, limits Limits) (*Plan, error) {
	return schedule(tasks, limits, planner.Schedule)
}

// Nearest is like [Schedule], but gives up the heuristic if that does not fit, and
// then the budget: the plan is then the one with the least peak.
func Nearest(tasks []Task, limits Limits) (*Plan, error) {
	return schedule(tasks, limits, func(g *planner.Graph, opts planner.Options) (*planner.Plan, error) {
		plan, err := planner.Schedule(g, opts)
		if errors.Is(err, planner.ErrNeedsTree) {
			opts.Heuristic = planner.Auto
			plan, err = planner.Schedule(g, opts)
		}
		if e, over := errors.AsType[*planner.BudgetError](err); over {
			opts.Heuristic, opts.Memory = planner.Auto, max(opts.Memory, e.Minimum)
			return planner.Schedule(g, opts)
		}
		return plan, err
	})
}

func schedule(tasks []Task, limits Limits, solve func(*planner.Graph, planner.Options) (*planner.Plan, error)) (*Plan, error) {
	g, included, err := Graph(tasks, limits)
	if err != nil {
		return nil, err
	}
	opts := planner.Options{Workers: limits.Workers, Memory: limits.budget(), Heuristic: limits.Heuristic, Effort: effort(tasks, limits)}
	plan, err := solve(g, opts)
	if err != nil {
		return nil, err
	}
	if auto := limits.Heuristic == "" || limits.Heuristic == planner.Auto; auto && limits.Disk == 0 && !limits.ExcludeFiles {
		plan = preferFewFiles(plan, tasks, opts)
	}
	p := &Plan{Planner: plan, Tasks: included, Peak: Load{Memory: plan.Peak()}, Seconds: plan.Makespan(), from: tasks}
	if limits.Disk > 0 {
		p.Peak = Load{Disk: plan.Peak()}
		p.Timeline = simulate(p, limits)
		p.Peak.Memory, p.Seconds = p.Timeline.Peak, p.Timeline.Seconds
	}
	return p, nil
}

// effort keeps the search for a better plan short beside the run, and beside what its
// figures are worth.
func effort(tasks []Task, limits Limits) float64 {
	const least, fullFromSeconds = 0.05, 100
	var seconds float64
	for i := range tasks {
		if t := &tasks[i]; t.unfinished() && !t.Guessed {
			seconds += t.Seconds
		}
	}
	return min(max(seconds/float64(limits.Workers)/fullFromSeconds, least), 1) / float64(max(limits.Plans, 1))
}

// preferFewFiles returns the order that is best for the files alone, if that costs no
// more than 1% in time or peak. Where one command's memory sets the peak, the plan has no
// reason of its own not to fill the disk up to it.
func preferFewFiles(plan *planner.Plan, tasks []Task, opts planner.Options) *planner.Plan {
	const tolerance, worthIt = 1.01, 1 << 20
	if !slices.ContainsFunc(tasks, func(t Task) bool { return t.unfinished() && t.Output >= worthIt }) {
		return plan
	}
	files, _, err := Graph(tasks, Limits{Disk: 1})
	if err != nil {
		return plan
	}
	lean, err := planner.Schedule(files, planner.Options{Workers: opts.Workers, Effort: opts.Effort})
	if err != nil {
		return plan
	}
	assignments := make([]planner.Assignment, len(lean.Order()))
	for i, id := range lean.Order() {
		assignments[i] = planner.Assignment{ID: id, Worker: lean.Worker(id)}
	}
	lean, err = planner.FromAssignments(plan.Graph(), assignments, opts)
	if err != nil || lean.Makespan() > tolerance*plan.Makespan() || float64(lean.Peak()) > tolerance*float64(plan.Peak()) {
		return plan
	}
	return lean
}

// Order returns the unfinished tasks in the order in which they start.
func (p *Plan) Order() []int {
	order := slices.Clone(p.Planner.Order())
	for i, id := range order {
		order[i] = p.Tasks[id]
	}
	return slices.DeleteFunc(order, func(task int) bool { return !p.from[task].unfinished() })
}

// IsHeld reports whether a task's output was there when the plan was made.
func (p *Plan) IsHeld(task int) bool { return p.from[task].Status == Held }

// MostMemory returns what the most demanding command of the plan takes.
func (p *Plan) MostMemory() int64 {
	_, bytes := MostMemory(p.from)
	return bytes
}

// MemoryGraph returns the planner's graph with the commands' memory as its only bytes.
func (p *Plan) MemoryGraph() (*planner.Graph, error) {
	g, _, err := Graph(p.from, Limits{ExcludeFiles: true})
	return g, err
}
