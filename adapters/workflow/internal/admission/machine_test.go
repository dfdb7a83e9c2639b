package admission

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// A hand steps a machine, and names its tasks.
type hand struct {
	*Machine
	t      *testing.T
	latest []Estimate
}

// begin takes a task a line: its name, memory, output, seconds and threads, and the
// names of its inputs.
func begin(t *testing.T, limits Limits, lines string) *hand {
	h := &hand{t: t}
	var tasks []Task
	for line := range strings.Lines(strings.TrimSpace(lines)) {
		var task Task
		if _, err := fmt.Sscan(line, &task.Name, &task.Memory, &task.Output, &task.Seconds, &task.Threads); err != nil {
			t.Fatal(err)
		}
		for _, input := range strings.Fields(line)[5:] {
			task.Inputs = append(task.Inputs, slices.IndexFunc(tasks, func(t Task) bool { return t.Name == input }))
		}
		tasks, h.latest = append(tasks, task), append(h.latest, task.Estimate)
	}
	plan, err := Schedule(slices.Clone(tasks), limits)
	if err != nil {
		t.Fatal(err)
	}
	h.Machine = New(tasks, limits, func(task int) Estimate { return h.latest[task] })
	h.Follow(plan)
	return h
}

func (h *hand) id(name string) int {
	return slices.IndexFunc(h.tasks, func(t Task) bool { return t.Name == name })
}

func (h *hand) want(what string, tasks []int, want string) {
	h.t.Helper()
	var names []string
	for _, task := range tasks {
		names = append(names, h.tasks[task].Name)
	}
	if slices.Sort(names); strings.Join(names, " ") != want {
		h.t.Fatalf("%s %q, want %q", what, names, want)
	}
}

func (h *hand) starts(want string) (started []int) {
	h.t.Helper()
	for start, ok := h.Next(); ok; start, ok = h.Next() {
		started = append(started, start.Task)
	}
	h.want("started", started, want)
	return started
}

func (h *hand) finish(name, freed string) {
	h.t.Helper()
	task := h.id(name)
	h.want("freed", h.Release(task), freed)
	h.Finish(task, h.latest[task].Memory, h.latest[task].Output)
}

func TestASharedOutputGoesWithItsLastReader(t *testing.T) {
	h := begin(t, Limits{Workers: 2}, `
		index 1 10 1 1
		a     1  1 1 1 index
		b     1  1 1 1 index
		call  1  1 1 1 a b`)
	h.starts("index")
	h.finish("index", "")
	h.starts("a b")
	h.finish("b", "")
	h.starts("")
	h.finish("a", "index")
	h.starts("call")
	h.finish("call", "a b")
	if load := h.Load(); load != (Load{1, 1}) {
		t.Errorf("%+v is left", load)
	}
}

func TestAKeptOutputStaysAndCounts(t *testing.T) {
	tasks := []Task{
		{Name: "a", Kept: true, Estimate: Estimate{Output: 10}},
		{Name: "b", Inputs: []int{0}, Estimate: Estimate{Output: 1}},
		{Name: "c", Inputs: []int{1}, Estimate: Estimate{Memory: 20}},
	}
	if least, err := Least(tasks, Limits{}); err != nil || least.Memory != 31 {
		t.Errorf("the least is %+v, %v", least, err)
	}
}

func TestThreadsCountAgainstTheWorkers(t *testing.T) {
	h := begin(t, Limits{Workers: 3}, `
		wide   1 0 9 2
		narrow 1 0 9 1
		all    1 0 1 8 narrow`)
	h.starts("narrow wide")
	h.finish("narrow", "")
	h.starts("")
	h.finish("wide", "")
	if start, _ := h.Next(); start != (Start{Task: h.id("all"), Threads: 3}) {
		t.Errorf("got %+v", start)
	}
}

func TestBesideADiskASmallTaskPassesOneThatWaitsForMemory(t *testing.T) {
	h := begin(t, Limits{Workers: 3, Memory: 100, Disk: 1000}, `
		first  60 100 9 1
		second 60 100 8 1
		medium 40 100 7 1
		small  10 100 1 1`)
	h.starts("first medium")
	h.finish("medium", "")
	h.starts("small")
	h.finish("first", "")
	h.starts("second")
}

func TestTheNewestIsStoppedAndWaitsForAnEnd(t *testing.T) {
	h := begin(t, Limits{Workers: 2, Memory: 100}, `
		old 40 0 9 1
		new 40 0 1 1`)
	order := h.starts("new old")
	older, newer := order[0], order[1]
	h.Observe(older, 10, 40, 0)
	h.Observe(newer, 10, 40, 0)
	h.want("stopped", h.Enforce(0), "")
	h.Observe(older, 20, 70, 0)
	h.want("stopped", h.Enforce(0), h.tasks[newer].Name)
	h.want("stopped again", h.Enforce(0), "")
	h.Retry(newer)
	h.starts("")
	if !h.Stale() {
		t.Error("the plan still stands")
	}
	h.finish(h.tasks[older].Name, "")
	h.starts(h.tasks[newer].Name)
}

func TestGrowthWithinAnEstimateIsTrusted(t *testing.T) {
	h := begin(t, Limits{Workers: 2, Memory: 100}, "a 50 0 1 1\nb 50 0 1 1")
	for _, task := range h.starts("a b") {
		h.Observe(task, 0.01, 49, 0)
	}
	h.want("stopped", h.Enforce(0), "")
}

func TestFilesAreStoppedAtTheDisksLimit(t *testing.T) {
	h := begin(t, Limits{Workers: 1, Memory: 50, Disk: 100}, "a 10 10 1 1")
	h.starts("a")
	h.Observe(0, 10, 10, 90)
	h.want("stopped", h.Enforce(0), "")
	h.Observe(0, 20, 10, 101)
	h.want("stopped", h.Enforce(0), "a")
	h.Retry(0)
	h.latest[0].Output = 101
	if r, err := h.Recover(h.latest); err != nil || r.Possible || r.Needs != (Load{10, 101}) {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestASharedOutputMadeTooEarlyIsDropped(t *testing.T) {
	h := begin(t, Limits{Workers: 1, Memory: 100}, `
		bulky  30 60 1 1
		hungry  5 10 1 1
		a       1  1 1 1 bulky hungry
		b       1  1 1 1 bulky hungry`)
	h.starts("bulky")
	h.finish("bulky", "")
	hungry := h.starts("hungry")[0]
	h.Observe(hungry, 10, 80, 0)
	h.want("stopped", h.Enforce(0), "hungry")
	h.Retry(hungry)
	h.starts("")
	h.latest[hungry].Memory = 80
	r, err := h.Recover(h.latest)
	if h.want("dropped", r.Drop, "bulky"); err != nil || !r.Possible || r.Reopened != 1 {
		t.Fatalf("got %+v, %v", r, err)
	}
	h.starts("hungry")
	h.finish("hungry", "")
	h.starts("bulky")
}

func TestAFailureDefersWhatNeedsItAndHoldsItsInputs(t *testing.T) {
	h := begin(t, Limits{Workers: 2}, `
		index 1 10 1 1
		a     1  1 1 1 index
		b     1  1 1 1 index
		call  1  1 1 1 a b
		stats 1  1 1 1 b`)
	h.starts("index")
	h.finish("index", "")
	h.starts("a b")
	h.Fail(h.id("a"))
	h.finish("b", "")
	h.starts("stats")
	h.finish("stats", "")
	h.starts("")
}
