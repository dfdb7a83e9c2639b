package cluster

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/planner"
)

// drawTasks draws a forest, and then runs some of it.
func drawTasks(t *rapid.T, most int) []admission.Task {
	tasks := make([]admission.Task, rapid.IntRange(1, most).Draw(t, "n"))
	for i := range tasks {
		n := &tasks[i]
		n.Memory, n.Output = rapid.Int64Range(1, 20).Draw(t, "memory"), rapid.Int64Range(0, 20).Draw(t, "output")
		n.Seconds = float64(rapid.IntRange(0, 5).Draw(t, "seconds"))
		if parent := rapid.IntRange(i+1, len(tasks)).Draw(t, "parent"); parent < len(tasks) {
			tasks[parent].Inputs = append(tasks[parent].Inputs, i)
		}
		if !slices.ContainsFunc(n.Inputs, func(input int) bool { return tasks[input].Status != admission.Held }) && rapid.Bool().Draw(t, "finished") {
			n.Status = admission.Held
			for _, input := range n.Inputs {
				tasks[input].Status = admission.Gone
			}
		}
	}
	return tasks
}

func TestEachPartOfACutFitsAndFollowsItsInputs(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tasks := drawTasks(t, 60)
		nodes, err := forest(tasks, admission.Limits{})
		if err != nil {
			t.Fatal(err)
		}
		_, need := largest(tasks, admission.Limits{})
		opts := admission.Limits{Workers: 2, Memory: need + rapid.Int64Range(0, 40).Draw(t, "room")}
		partOf := map[int]int{}
		for p, part := range cut(nodes, opts.Memory, rapid.IntRange(0, 5).Draw(t, "jobs")) {
			mine := make([]bool, len(nodes))
			for _, i := range part.Tasks {
				if _, twice := partOf[i]; twice || nodes[i].Status != admission.Pending {
					t.Fatalf("task %d should not be in part %d", i, p)
				}
				partOf[i], mine[i] = p, true
				if slices.ContainsFunc(nodes[i].Inputs, func(input int) bool {
					from, placed := partOf[input]
					return nodes[input].Status == admission.Pending && (!placed || from != p && !slices.Contains(part.After, from))
				}) {
					t.Fatalf("part %d does not wait for the inputs of task %d", p, i)
				}
			}
			if plan, err := admission.Nearest(restrict(tasks, mine), opts); err != nil || !opts.Allow(plan.Peak) {
				t.Fatalf("part %d does not fit in %d: %v", p, opts.Memory, err)
			}
		}
		for i, n := range nodes {
			if _, placed := partOf[i]; n.Status == admission.Pending && !placed {
				t.Fatalf("task %d is in no part", i)
			}
		}
	})
}

func TestSmallSubtreesShareAJob(t *testing.T) {
	const leaves = 1024
	var nodes []node
	for i := range 2*leaves - 1 {
		n := node{admission.Task{Estimate: admission.Estimate{Memory: 1, Output: 10, Seconds: 1}}, leaves + i/2}
		if i >= leaves {
			n.Inputs = []int{2 * (i - leaves), 2*(i-leaves) + 1}
		}
		nodes = append(nodes, n)
	}
	nodes[len(nodes)-1].Parent = planner.NoParent
	for _, c := range []struct {
		budget            int64
		jobs, least, most int
	}{{0, 0, 1, 1}, {31, 0, 20, 50}, {0, 8, 9, 17}} {
		if n := len(cut(nodes, c.budget, c.jobs)); n < c.least || n > c.most {
			t.Errorf("%+v: got %d parts", c, n)
		}
	}
}
