package run

import (
	"errors"
	"math"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/planner"
)

// Overhead is the part of the memory budget that is set aside for Bonsai itself.
func (r *Run) Overhead() int64 { return r.Graph.Size().Overhead() }

// Limits returns the budgets for commands and files.
func (r *Run) Limits() admission.Limits {
	limits := admission.Limits{Workers: r.Workers, Disk: r.Disk, ExcludeFiles: r.ExcludeFiles, Heuristic: r.Heuristic}
	if r.Memory > 0 {
		limits.Memory = max(r.Memory-r.Overhead(), 1)
	}
	return limits
}

// SetMultiples sets each budget whose factor is not 0 to that multiple of the least
// that the whole workflow needs, so that the same command can resume it, or that the
// rest needs if outputs from other runs make that more.
func (r *Run) SetMultiples(memory, disk float64) error {
	if memory == 0 && disk == 0 {
		return nil
	}
	if disk > 0 {
		r.Disk = 1 // any limit parts the files from the memory
	}
	least, err := admission.Least(r.Afresh().Tasks(), r.Limits())
	if tasks := r.Tasks(); err == nil && has(tasks, admission.Held) {
		var rest admission.Load
		rest, err = admission.Least(tasks, r.Limits())
		least = least.Max(rest)
	}
	times := func(factor float64, bytes int64) int64 {
		return int64(max(min(factor*float64(bytes), math.MaxInt64/2), 1))
	}
	if memory > 0 {
		r.Memory = times(memory, least.Memory+r.Overhead())
	}
	if disk > 0 {
		r.Disk = times(disk, least.Disk)
	}
	return err
}

// Least returns the least budgets for what is left: the memory if that covers the files
// too, and the memory and disk if they are apart. Both have the overhead in them.
func (r *Run) Least() (together int64, apart admission.Load, err error) {
	tasks := r.Tasks()
	shared, errShared := admission.Least(tasks, admission.Limits{})
	apart, err = admission.Least(tasks, admission.Limits{Disk: 1})
	apart.Memory += r.Overhead()
	return shared.Memory + r.Overhead(), apart, errors.Join(errShared, err)
}

// Plan plans the tasks on one machine, or refuses the budgets.
func (r *Run) Plan(tasks []admission.Task) (*admission.Plan, error) {
	limits := r.Limits()
	schedule, resumed := admission.Schedule, has(tasks, admission.Held)
	if resumed {
		schedule = admission.Nearest
	}
	plan, err := schedule(tasks, limits)
	short, isShort := errors.AsType[*planner.BudgetError](err)
	switch {
	case isShort && short.Heuristic != "":
		return nil, r.explain(short)
	case isShort:
		plan, err = admission.Nearest(tasks, limits)
	}
	if err != nil || limits.Allow(plan.Peak) || !has(tasks, admission.Pending) {
		return plan, err
	}
	if may, err := r.mayFit(resumed); err != nil || !may {
		return nil, errors.Join(err, r.refuse(tasks, plan, short))
	}
	r.Notify("by the latest figures the rest needs %s, which is over the budget; trying all the same", r.describeExcess(plan.Peak))
	return plan, nil
}

func has(tasks []admission.Task, status admission.Status) bool {
	return slices.ContainsFunc(tasks, func(t admission.Task) bool { return t.Status == status })
}

// mayFit reports whether a run is worth trying although its estimates do not fit.
func (r *Run) mayFit(resumed bool) (bool, error) {
	limits, tasks := r.Limits(), r.Certain()
	if resumed {
		// The command that began the work must be able to resume it, so what has been
		// learned since is not enough for a refusal. The samples will tell.
		var held int64
		for _, t := range tasks {
			if t.Status == admission.Held {
				held += t.Output
			}
		}
		bound, err := admission.Bound(r.declared(), limits)
		if err != nil || !limits.Allow(bound.Max(limits.Load(0, held))) {
			return false, err
		}
		tasks = r.Afresh().Unlearned().Tasks()
	}
	least, err := admission.Least(tasks, limits)
	return limits.Allow(least), err
}

// declared returns the tasks as things stand, with no more bytes than any plan has had for
// them. If these do not fit, then the run that left the outputs had other steps or budgets.
func (r *Run) declared() []admission.Task {
	tasks := r.Tasks()
	for i, written := range r.Afresh().Unlearned().Estimates() {
		if !r.Graph.Step(i).Memory.IsSet() {
			written.Memory = 0
		}
		if !r.Graph.Step(i).OutputSize.IsSet() {
			written.Output = 0
		}
		tasks[i].Memory, tasks[i].Output = min(tasks[i].Memory, written.Memory), min(tasks[i].Output, written.Output)
	}
	return tasks
}

// Certain returns the tasks with the sizes that justify a refusal. A measurement does
// only while nothing that its task depends on has changed. Any other task may need no
// more than its step declares, or than a guess.
func (r *Run) Certain() []admission.Task {
	tasks := r.Tasks()
	for i, written := range r.Unlearned().Estimates() {
		if seen, _ := r.Model.Seen(i); seen.Key != r.Graph.Tasks[i].Key {
			tasks[i].Memory, tasks[i].Output = min(tasks[i].Memory, written.Memory), min(tasks[i].Output, written.Output)
		}
	}
	return tasks
}
