package admission

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func drawTasks(t *rapid.T) []Task {
	tasks := make([]Task, rapid.IntRange(1, 12).Draw(t, "tasks"))
	for i := range tasks {
		tasks[i] = Task{Threads: rapid.IntRange(0, 3).Draw(t, "threads"), Kept: rapid.IntRange(0, 5).Draw(t, "kept") == 5, Estimate: Estimate{
			Memory: rapid.Int64Range(1, 20).Draw(t, "memory"), Output: rapid.Int64Range(0, 20).Draw(t, "output"),
			Seconds: float64(rapid.IntRange(0, 5).Draw(t, "seconds")),
		}}
		if i > 0 {
			tasks[i].Inputs = rapid.SliceOfNDistinct(rapid.IntRange(0, i-1), 0, 3, rapid.ID).Draw(t, "inputs")
		}
	}
	return tasks
}

// holds counts from the statuses alone what is held, and by how many threads.
func holds(tasks []Task, limits Limits) (load Load, threads int) {
	var memory, files int64
	for i, t := range tasks {
		read := slices.ContainsFunc(tasks, func(r Task) bool { return slices.Contains(r.Inputs, i) })
		awaited := slices.ContainsFunc(tasks, func(r Task) bool { return slices.Contains(r.Inputs, i) && r.Status != Held })
		if t.Status == Running {
			memory, threads = memory+t.Memory, threads+min(max(t.Threads, 1), limits.Workers)
		}
		if t.Status == Running || t.Status == Held && (t.Kept || awaited || !read) {
			files += t.Output
		}
	}
	return limits.Load(memory, files), threads
}

func TestWithRightSizesThePeakHoldsAndAllFinishInAnyOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tasks := drawTasks(t)
		limits := Limits{Workers: rapid.IntRange(1, 4).Draw(t, "workers"), Disk: rapid.Int64Range(0, 1).Draw(t, "apart")}
		least, err := Least(tasks, limits)
		if err != nil {
			t.Fatal(err)
		}
		limits.Memory = least.Memory + rapid.Int64Range(0, 30).Draw(t, "more memory")
		limits.Disk *= max(least.Disk, 1) + rapid.Int64Range(0, 30).Draw(t, "more disk")
		plan, err := Schedule(tasks, limits)
		if err != nil || !limits.Allow(plan.Peak) {
			t.Fatalf("%+v was refused: %v", limits, err)
		}
		m := New(slices.Clone(tasks), limits, func(task int) Estimate { return tasks[task].Estimate })
		m.Follow(plan)
		drive(t, m, slices.Clone(tasks), plan.Peak)
	})
}

// drive ends running tasks at random, now and then without an output.
func drive(t *rapid.T, m *Machine, seen []Task, peak Load) {
	var running []int
	for {
		for start, ok := m.Next(); ok; start, ok = m.Next() {
			if seen[start.Task].Status != Pending || slices.ContainsFunc(seen[start.Task].Inputs, func(i int) bool { return seen[i].Status != Held }) {
				t.Fatalf("task %d started out of turn", start.Task)
			}
			seen[start.Task].Status, running = Running, append(running, start.Task)
			m.Observe(start.Task, 0, seen[start.Task].Memory, seen[start.Task].Output)
		}
		load, threads := holds(seen, m.limits)
		if load != m.Load() || load.Memory > peak.Memory || m.limits.Disk > 0 && load.Disk > peak.Disk || threads > m.limits.Workers || m.Enforce(0) != nil {
			t.Fatalf("%+v is held by %d threads, the machine counts %+v, and the peak is %+v", load, threads, m.Load(), peak)
		}
		if len(running) == 0 {
			break
		}
		at := rapid.IntRange(0, len(running)-1).Draw(t, "ends")
		task := running[at]
		if running = slices.Delete(running, at, at+1); rapid.IntRange(0, 5).Draw(t, "retry") == 5 {
			seen[task].Status = Pending
			m.Retry(task)
			continue
		}
		seen[task].Status = Held
		m.Release(task)
		m.Finish(task, seen[task].Memory, seen[task].Output)
	}
	if i := slices.IndexFunc(seen, func(t Task) bool { return t.Status != Held }); i >= 0 {
		t.Fatalf("task %d never finished", i)
	}
}

// A world runs tasks whose true sizes the machine learns only by observing them.
type world struct {
	*Machine
	t       *rapid.T
	truth   []Task
	latest  []Estimate
	running []int
	failed  bool
}

func TestWithWrongSizesARunFinishesOrSaysWhatItNeeds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := &world{t: t, truth: drawTasks(t)}
		tasks := slices.Clone(w.truth)
		for i := range tasks {
			tasks[i].Memory, tasks[i].Output = tasks[i].Memory/rapid.Int64Range(1, 4).Draw(t, "memory"), tasks[i].Output/rapid.Int64Range(1, 4).Draw(t, "output")
			w.latest = append(w.latest, tasks[i].Estimate)
		}
		limits := Limits{Workers: 3, Memory: rapid.Int64Range(10, 120).Draw(t, "budget"), Disk: 60 * rapid.Int64Range(0, 1).Draw(t, "apart")}
		w.Machine = New(tasks, limits, func(task int) Estimate { return w.latest[task] })
		w.replan(func() {})
		for steps := 0; w.step(); steps++ {
			if steps > 2000 {
				t.Fatal("the run does not end")
			}
		}
	})
}

func (w *world) replan(meanwhile func()) {
	plan, err := Nearest(w.Snapshot(w.latest), w.limits)
	if err != nil {
		w.t.Fatal(err)
	}
	meanwhile()
	w.Follow(plan)
}

func (w *world) step() bool {
	for start, ok := w.Next(); ok; start, ok = w.Next() {
		w.running = append(w.running, start.Task)
	}
	switch _, stuck := w.Stuck(); {
	case stuck && len(w.running) == 0:
		r, err := w.Recover(w.latest)
		if err != nil || !r.Possible && w.limits.Allow(r.Needs) {
			w.t.Fatalf("gave up with %+v, %v", r, err)
		}
		return r.Possible
	case len(w.running) == 0:
		if slices.ContainsFunc(w.tasks, func(t Task) bool { return t.unfinished() || t.Status == Deferred && !w.failed }) {
			w.t.Fatal("nothing runs, and tasks are left")
		}
		return false
	case w.Stale():
		w.replan(w.endOne)
	default:
		w.endOne()
	}
	return true
}

func (w *world) endOne() {
	task := rapid.SampledFrom(w.running).Draw(w.t, "next")
	w.latest[task] = w.truth[task].Estimate
	w.Observe(task, w.attempt(task).seconds+100, w.truth[task].Memory, w.truth[task].Output)
	ended := w.Enforce(0)
	for _, stopped := range ended {
		w.Retry(stopped)
	}
	if len(w.Machine.running) > 0 && !w.limits.Allow(w.Load()) {
		w.t.Fatalf("%+v is left to go on", w.Load())
	}
	switch {
	case slices.Contains(ended, task):
	case rapid.IntRange(0, 20).Draw(w.t, "fails") == 20:
		w.failed = true
		w.Fail(task)
	default:
		w.Release(task)
		w.Finish(task, w.truth[task].Memory, w.truth[task].Output)
	}
	w.running = slices.DeleteFunc(w.running, func(other int) bool { return other == task || slices.Contains(ended, other) })
}
