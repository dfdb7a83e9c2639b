package admission

import (
	"slices"

	"github.com/bonsai-sched/bonsai/planner"
)

// recoveries bounds how often one task is tried in a new order, and how often a run
// drops outputs.
const recoveries = 4

// Stuck returns a task that did not fit even alone. Nothing starts until
// [Machine.Recover] has dealt with it.
func (m *Machine) Stuck() (task int, ok bool) { return m.stuck, m.stuck != none }

// A Recovery is the way out for a task that is stuck.
type Recovery struct {
	// Possible says that the machine follows a new plan. Otherwise the rest Needs more
	// than the limits allow.
	Possible bool
	Needs    Load
	// Drop lists the outputs to delete first. Reopened counts the finished tasks that
	// will run again for that.
	Drop     []int
	Reopened int
}

// Recover plans the rest, once nothing runs. Another order may free the outputs that
// wait first. Failing that, some may have to be made again later.
func (m *Machine) Recover(latest []Estimate) (Recovery, error) {
	task := m.stuck
	m.stuck = none
	m.retried[task]++
	tasks := m.Snapshot(latest)
	plan, err := Nearest(tasks, m.limits)
	if err != nil {
		return Recovery{}, err
	}
	r := Recovery{Needs: plan.Peak}
	if m.limits.Allow(r.Needs) { // the estimates have been wrong too often to go by
		r.Needs = r.Needs.Max(m.overflow)
	}
	if m.retried[task] > recoveries || !m.limits.Allow(plan.Peak) {
		if r.Drop = m.madeTooEarly(tasks, task); len(r.Drop) == 0 {
			return r, nil
		}
		m.dropped++
		r.Reopened = reopen(m.tasks, r.Drop)
		m.count()
		if plan, err = Nearest(m.Snapshot(latest), m.limits); err != nil {
			return Recovery{}, err
		}
	}
	r.Possible = true
	m.Follow(plan)
	return r, nil
}

// madeTooEarly returns the outputs that must be dropped, and made again later, for a
// task to fit. It returns none if that would not help. It changes tasks.
func (m *Machine) madeTooEarly(tasks []Task, stuck int) (early []int) {
	_, memory := MostMemory(tasks)
	partial := slices.ContainsFunc(tasks, func(t Task) bool { return t.External || t.Status == Deferred })
	if partial || m.dropped >= recoveries || !m.limits.Allow(Load{Memory: memory}) {
		return nil
	}
	var waiting []int
	for i := range tasks {
		if tasks[i].Status == Held && !slices.Contains(m.readers[i], int32(stuck)) {
			waiting = append(waiting, i)
		}
	}
	reopen(tasks, waiting)
	limits := m.limits
	limits.Workers, limits.Heuristic = 1, planner.Sequential
	plan, err := Schedule(tasks, limits)
	if err != nil {
		return nil
	}
	order := plan.Order()
	for _, task := range order[slices.Index(order, stuck):] {
		if t := &m.tasks[task]; t.Status == Held && t.Output > 0 {
			early = append(early, task)
		}
	}
	return early
}

// reopen makes tasks pending, with all that they need and is gone. It returns how many.
func reopen(tasks []Task, dropped []int) (count int) {
	for _, task := range dropped {
		tasks[task].Status = Pending
	}
	for i := range slices.Backward(tasks) {
		for _, input := range tasks[i].Inputs {
			if tasks[i].Status == Pending && tasks[input].Status == Gone {
				tasks[input].Status = Pending
				count++
			}
		}
	}
	return count + len(dropped)
}
