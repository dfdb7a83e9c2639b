package cluster

import (
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
)

// A view is a job's tasks as it sees them, with their inputs from other jobs, which it
// takes to be there.
type view struct {
	ids   []int // of the tasks in the whole graph, in rising order
	tasks []admission.Task
	plan  *admission.Plan
}

// A counting says which outputs count against a job's budget while they wait. The others
// count only while their producer or a reader runs.
type counting int

const (
	// countShared adds those from other jobs that several of its tasks read, which would
	// otherwise count once for each that runs.
	countShared counting = iota
	countOwn             // those that begin and end with the job
	countNone
)

// view plans a part with the first counting that fits, or else with the last.
func (g *taskGraph) view(part []int, limits admission.Limits) (v view, err error) {
	v.ids = g.withInputs(part)
	for counted := countShared; counted <= countNone; counted++ {
		tasks := g.restrict(part, v.ids, counted)
		if slices.EqualFunc(tasks, v.tasks, func(a, b admission.Task) bool { return a.External == b.External }) {
			continue
		}
		v.tasks = tasks
		if v.plan, err = admission.Nearest(tasks, limits); err != nil || limits.Allow(v.plan.Peak) {
			break
		}
	}
	return v, err
}

// withInputs adds the inputs of a part's pending tasks.
func (g *taskGraph) withInputs(part []int) []int {
	ids := slices.Clone(part)
	for _, task := range part {
		if g.isPending(task) {
			ids = append(ids, g.tasks[task].Inputs...)
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

// restrict returns the tasks with the given ids, with inputs that refer to that list.
func (g *taskGraph) restrict(part, ids []int, counted counting) []admission.Task {
	tasks, readHere := make([]admission.Task, len(ids)), make([]int, len(ids))
	for i, id := range slices.Backward(ids) {
		t := g.tasks[id]
		_, mine := slices.BinarySearch(part, id)
		switch {
		case !mine:
			t.Status = admission.Held
		case t.Status == admission.Held && readHere[i] == 0:
			t.Status = admission.Gone
		}
		own := mine && !g.outlastsRun(id) && readHere[i] == len(g.readers[id])
		t.External = counted == countNone || !own && (counted == countOwn || readHere[i] < 2)
		inputs := t.Inputs
		if t.Inputs = nil; t.Status == admission.Pending {
			for _, input := range inputs {
				at, _ := slices.BinarySearch(ids, input)
				t.Inputs = append(t.Inputs, at)
				readHere[at]++
			}
		}
		tasks[i] = t
	}
	return tasks
}

// among returns the view with the ids of the whole graph, in which all else is gone.
func (v view) among(all []admission.Task) []admission.Task {
	tasks := slices.Clone(all)
	for i := range tasks {
		tasks[i].Status, tasks[i].External = admission.Gone, true
	}
	for i, id := range v.ids {
		tasks[id].Status, tasks[id].External = v.tasks[i].Status, v.tasks[i].External
	}
	return tasks
}
