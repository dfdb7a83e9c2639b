package cluster

import "github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"

// A taskGraph is the tasks as things stand.
type taskGraph struct {
	tasks   []admission.Task
	readers [][]int // the pending ones
	awaited []bool  // by a task that is left for a later run
}

func newTaskGraph(tasks []admission.Task) *taskGraph {
	g := &taskGraph{tasks, make([][]int, len(tasks)), make([]bool, len(tasks))}
	for i, t := range tasks {
		for _, input := range t.Inputs {
			if t.Status == admission.Pending {
				g.readers[input] = append(g.readers[input], i)
			}
			g.awaited[input] = g.awaited[input] || t.Status == admission.Deferred
		}
	}
	return g
}

func (g *taskGraph) isPending(task int) bool { return g.tasks[task].Status == admission.Pending }

func (g *taskGraph) pending() (tasks []int) {
	for task := range g.tasks {
		if g.isPending(task) {
			tasks = append(tasks, task)
		}
	}
	return tasks
}

// outlastsRun reports whether no job may delete an output.
func (g *taskGraph) outlastsRun(task int) bool {
	return g.tasks[task].Kept || g.awaited[task] || len(g.readers[task]) == 0
}

// need returns what a task holds while it runs, with its files.
func (g *taskGraph) need(task int, limits admission.Limits) int64 {
	files := g.tasks[task].Output
	for _, input := range g.tasks[task].Inputs {
		files += g.tasks[input].Output
	}
	return limits.Load(g.tasks[task].Memory, files).Memory
}

// largest returns the pending one of some tasks that needs the most, and how much. No
// cut gets by with less.
func (g *taskGraph) largest(tasks []int, limits admission.Limits) (task int, bytes int64) {
	for _, i := range tasks {
		if need := g.need(i, limits); g.isPending(i) && need > bytes {
			task, bytes = i, need
		}
	}
	return task, bytes
}

// depthFirst lists the pending tasks, each as soon after its inputs as it can be.
func (g *taskGraph) depthFirst() (order []int) {
	next := make([]int, len(g.tasks)) // the input to visit
	seen := make([]bool, len(g.tasks))
	for _, last := range g.pending() {
		if len(g.readers[last]) > 0 {
			continue
		}
		for stack := []int{last}; len(stack) > 0; {
			task := stack[len(stack)-1]
			inputs := g.tasks[task].Inputs
			if next[task] == len(inputs) {
				stack, order = stack[:len(stack)-1], append(order, task)
				continue
			}
			input := inputs[next[task]]
			if next[task]++; g.isPending(input) && !seen[input] {
				stack, seen[input] = append(stack, input), true
			}
		}
	}
	return order
}
