package cluster

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/planner"
)

// defaultJobs is about how many jobs small subtrees are packed into. A job costs
// seconds to start, so none should be a single short task.
const defaultJobs = 32

// A part is a set of subtrees that one job runs. Parts follow those they come after.
type part struct {
	Tasks []int
	After []int
}

// A node is a task of a forest, with the bytes that count against a job's budget.
type node struct {
	admission.Task
	Parent int
}

func forest(tasks []admission.Task, limits admission.Limits) ([]node, error) {
	nodes := make([]node, len(tasks))
	for i, t := range tasks {
		nodes[i] = node{t, planner.NoParent}
		nodes[i].Output = limits.Load(0, t.Output).Memory
		for _, input := range t.Inputs {
			if t.Status != admission.Pending && t.Status != admission.Deferred {
				break
			}
			if nodes[input].Parent != planner.NoParent || nodes[input].Kept || t.Status == admission.Deferred {
				return nil, fmt.Errorf("the output of task %s is shared or kept, which jobs on a cluster do not support", nodes[input].Name)
			}
			nodes[input].Parent = i
		}
	}
	return nodes, nil
}

// largest returns the task that holds the most while it runs, and how much. No cut
// gets by with less.
func largest(tasks []admission.Task, limits admission.Limits) (task int, bytes int64) {
	for i, t := range tasks {
		files := t.Output
		for _, input := range t.Inputs {
			files += tasks[input].Output
		}
		if need := limits.Load(t.Memory, files).Memory; t.Status == admission.Pending && need > bytes {
			task, bytes = i, need
		}
	}
	return task, bytes
}

func need(nodes []node, i int) int64 {
	bytes := nodes[i].Memory + nodes[i].Output
	for _, input := range nodes[i].Inputs {
		bytes += nodes[input].Output
	}
	return bytes
}

// restrict returns the tasks as the job that has some of them sees them. It takes the
// outputs that they need from other jobs to be there.
func restrict(tasks []admission.Task, mine []bool) []admission.Task {
	seen, readHere := slices.Clone(tasks), make([]bool, len(tasks))
	for i := range slices.Backward(seen) {
		t := &seen[i]
		switch t.External = t.External || !mine[i] || !readHere[i]; {
		case !mine[i] && readHere[i]:
			t.Status = admission.Held
		case !mine[i]:
			t.Status = admission.Gone
		}
		for _, input := range t.Inputs {
			readHere[input] = readHere[input] || mine[i] && t.Status == admission.Pending
			seen[input].External = seen[input].External || !mine[i]
		}
	}
	return seen
}

// subtree describes the tasks below one that are in the same part, with itself.
type subtree struct {
	peak   int64
	work   float64
	height int  // the longest chain of parts that it waits for
	cut    bool // from its parent
}

// cut divides the pending tasks into parts that each fit in the budget, if there is
// one. If jobs is not 0, it also divides the work into about that many shares.
func cut(nodes []node, budget int64, jobs int) []part {
	var total, count float64
	for _, n := range nodes {
		if n.Status == admission.Pending {
			total, count = total+n.Seconds, count+1
		}
	}
	tick := total/count/4 + 1e-6 // times are often guessed, so no task counts as free
	total += tick * count
	share := total * (1 + 1e-9) / float64(cmp.Or(jobs, defaultJobs))
	trees := make([]subtree, len(nodes))
	for i, n := range nodes {
		if n.Status != admission.Pending {
			continue
		}
		inputs := slices.DeleteFunc(slices.Clone(n.Inputs), func(input int) bool { return nodes[input].Status != admission.Pending })
		below := join(nodes, trees, inputs)
		split := budget > 0 && below.peak > budget || jobs > 0 && len(inputs) > 1 && below.work > share
		for _, input := range inputs {
			// Much work that is ready should not wait in a job that is not.
			trees[input].cut = split || trees[input].height < below.height && trees[input].work > share
		}
		trees[i] = join(nodes, trees, inputs)
		trees[i].peak, trees[i].work = max(trees[i].peak, need(nodes, i)), trees[i].work+n.Seconds+tick
		trees[i].cut = n.Parent == planner.NoParent
	}
	return pack(nodes, trees, share)
}

// join sums up the subtrees of a task's inputs, run in the best postorder.
func join(nodes []node, trees []subtree, inputs []int) (sum subtree) {
	slices.SortFunc(inputs, func(a, b int) int {
		return cmp.Compare(trees[b].peak-nodes[b].Output, trees[a].peak-nodes[a].Output)
	})
	var waiting int64
	for _, input := range inputs {
		if t := trees[input]; t.cut {
			sum.height = max(sum.height, t.height+1)
		} else {
			sum.peak, sum.work, sum.height = max(sum.peak, waiting+t.peak), sum.work+t.work, max(sum.height, t.height)
			waiting += nodes[input].Output
		}
	}
	return sum
}

// pack puts neighbouring subtrees of one height, which cannot depend on each other,
// in one part while they are within a share of the work.
func pack(nodes []node, trees []subtree, share float64) (parts []part) {
	var roots []int
	for i, t := range trees {
		if t.cut {
			roots = append(roots, i)
		}
	}
	slices.SortStableFunc(roots, func(a, b int) int { return cmp.Compare(trees[a].height, trees[b].height) })
	partOf := make([]int, len(nodes))
	var work float64
	for k, root := range roots {
		// Rounding to the nearest subtree keeps the count near what was asked for.
		if k == 0 || trees[root].height != trees[roots[k-1]].height || work+trees[root].work/2 > share {
			parts, work = append(parts, part{}), 0
		}
		partOf[root], work = len(parts)-1, work+trees[root].work
	}
	for i, n := range slices.Backward(nodes) {
		if n.Status != admission.Pending {
			continue
		}
		if !trees[i].cut {
			partOf[i] = partOf[n.Parent]
		} else if n.Parent != planner.NoParent {
			parts[partOf[n.Parent]].After = append(parts[partOf[n.Parent]].After, partOf[i])
		}
		parts[partOf[i]].Tasks = append(parts[partOf[i]].Tasks, i)
	}
	for i := range parts {
		slices.Reverse(parts[i].Tasks)
		slices.Sort(parts[i].After)
		parts[i].After = slices.Compact(parts[i].After)
	}
	return parts
}
