package cluster

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
)

// drawTasks draws a graph of which some has run, and some is left for a later run.
func drawTasks(t *rapid.T, most int) []admission.Task {
	tasks := make([]admission.Task, rapid.IntRange(1, most).Draw(t, "n"))
	mostReaders := rapid.IntRange(1, 3).Draw(t, "most readers")
	for i := range tasks {
		n := &tasks[i]
		n.Memory, n.Output = rapid.Int64Range(1, 20).Draw(t, "memory"), rapid.Int64Range(0, 20).Draw(t, "output")
		n.Seconds, n.Threads = float64(rapid.IntRange(0, 5).Draw(t, "seconds")), rapid.IntRange(0, 3).Draw(t, "threads")
		n.Kept = rapid.IntRange(0, 9).Draw(t, "kept") == 9
		for _, reader := range rapid.SliceOfNDistinct(rapid.IntRange(i+1, len(tasks)+2), 1, mostReaders, rapid.ID).Draw(t, "readers") {
			if reader < len(tasks) {
				tasks[reader].Inputs = append(tasks[reader].Inputs, i)
			}
		}
		has := func(status admission.Status) bool {
			return slices.ContainsFunc(n.Inputs, func(input int) bool { return tasks[input].Status == status })
		}
		switch luck := rapid.IntRange(0, 19).Draw(t, "status"); {
		case i > 0 && (has(admission.Deferred) || luck == 19):
			n.Status = admission.Deferred
		case i > 0 && !has(admission.Pending) && luck > 14:
			n.Status = admission.Held
		}
	}
	return tasks
}

// peakInOrder runs a job's tasks one by one, and counts their bytes in its own way.
func peakInOrder(tasks []admission.Task, order []int) (peak int64) {
	for step, task := range order {
		bytes := tasks[task].Memory + tasks[task].Output
		for i, t := range tasks {
			read := func(reader int) bool { return slices.Contains(tasks[reader].Inputs, i) }
			if read(task) || !t.External && slices.Contains(order[:step], i) && slices.ContainsFunc(order[step:], read) {
				bytes += t.Output
			}
		}
		peak = max(peak, bytes)
	}
	return peak
}

func TestEachPartOfACutFitsAndFollowsItsInputs(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := newTaskGraph(drawTasks(t, 40))
		_, need := g.largest(g.pending(), admission.Limits{})
		limits := admission.Limits{Workers: 2, Memory: need + rapid.Int64Range(0, 40).Draw(t, "room")}
		partOf := map[int]int{}
		for p, part := range g.cut(limits, rapid.IntRange(0, 5).Draw(t, "jobs")) {
			for _, i := range part.Tasks {
				if _, twice := partOf[i]; twice || !g.isPending(i) {
					t.Fatalf("task %d should not be in part %d", i, p)
				}
				partOf[i] = p
				if slices.ContainsFunc(g.tasks[i].Inputs, func(input int) bool {
					from, placed := partOf[input]
					return g.isPending(input) && (!placed || from != p && !slices.Contains(part.After, from))
				}) {
					t.Fatalf("part %d does not wait for the inputs of task %d", p, i)
				}
			}
			if slices.ContainsFunc(part.After, func(earlier int) bool { return earlier >= p }) {
				t.Fatalf("part %d comes after %v", p, part.After)
			}
			// It must fit with its own outputs counted, which a view would give up.
			tasks := g.restrict(part.Tasks, g.withInputs(part.Tasks), countOwn)
			plan, err := admission.Nearest(tasks, limits)
			if err != nil || !limits.Allow(plan.Peak) || peakInOrder(tasks, plan.Order()) > limits.Memory {
				t.Fatalf("part %d does not fit in %d: %v", p, limits.Memory, err)
			}
		}
		if len(partOf) != len(g.pending()) {
			t.Fatalf("the parts have %d of %d tasks", len(partOf), len(g.pending()))
		}
	})
}

type builder []admission.Task

func (b *builder) add(inputs ...int) int {
	*b = append(*b, admission.Task{Inputs: inputs, Estimate: admission.Estimate{Memory: 1, Output: 10, Seconds: 1}})
	return len(*b) - 1
}

func TestSmallSubtreesShareAJob(t *testing.T) {
	const leaves = 1024
	var b builder
	for range leaves {
		b.add()
	}
	for i := range leaves - 1 {
		b.add(2*i, 2*i+1)
	}
	for _, c := range []struct {
		budget            int64
		jobs, least, most int
	}{{0, 0, 1, 1}, {31, 0, 20, 50}, {0, 8, 9, 20}} {
		if n := len(newTaskGraph(b).cut(admission.Limits{Workers: 1, Memory: c.budget}, c.jobs)); n < c.least || n > c.most {
			t.Errorf("%+v: got %d parts", c, n)
		}
	}
}

// An index that all samples read, a diamond for each sample, and a task that reads them all.
func TestSamplesStayWholeAndGoSideBySide(t *testing.T) {
	var b builder
	index, last := b.add(), []int(nil)
	for range 200 {
		mapped := b.add(index)
		last = append(last, b.add(b.add(mapped), b.add(mapped), index))
	}
	b.add(last...)
	g := newTaskGraph(b)
	var got []string
	parts := g.cut(admission.Limits{Workers: 1}, 4)
	for _, p := range parts {
		got = append(got, fmt.Sprint(len(p.Tasks), p.After))
	}
	if want := "[1 [] 200 [0] 200 [0] 200 [0] 200 [0] 1 [1 2 3 4]]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}

	// The index counts once, and not for each of the tasks that read it at one time.
	b[index].Output = 1000
	v, err := g.view(parts[1].Tasks, admission.Limits{Workers: 8, Memory: 1500})
	if err != nil || busiest(v.plan.Planner) != 8 {
		t.Errorf("it keeps %d of 8 workers busy: %v", busiest(v.plan.Planner), err)
	}
}
