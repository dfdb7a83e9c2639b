package run

import (
	"errors"
	"fmt"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/estimate"
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/planner"
)

// Refusal is the usual start of a format for [Run.TooSmall].
const Refusal = "%s is too small: the minimum is %s"

// TooSmall returns a [*BudgetError] for each budget that a load, without the overhead,
// is over. The format receives words for the budget, and the minimum.
func (r *Run) TooSmall(needed admission.Load, format string, args ...any) error {
	var errs []error
	add := func(e *BudgetError, name, detail string) {
		e.Message = fmt.Sprintf(format, append([]any{name + " of " + units.Size(e.Budget), units.ExactSize(e.Minimum)}, args...)...) + detail
		errs = append(errs, e)
	}
	limits := r.Limits()
	if !limits.Allow(admission.Load{Memory: needed.Memory}) {
		name, covered, files := "a budget", "commands", limits.Load(0, 1).Memory > 0
		if files {
			covered += " and files"
		}
		if r.Disk > 0 {
			name = "a memory budget"
		}
		add(&BudgetError{Budget: r.Memory, Minimum: needed.Memory + r.Overhead()}, name,
			fmt.Sprintf("\nThat is %s for %s, and %s for Bonsai itself.%s", units.Size(needed.Memory), covered, units.Size(r.Overhead()), r.sources(true, files)))
	}
	if !limits.Allow(admission.Load{Disk: needed.Disk}) {
		add(&BudgetError{Budget: r.Disk, Minimum: needed.Disk, Disk: true}, "a disk budget", r.sources(false, true))
	}
	return errors.Join(errs...)
}

// sources lists the figures that the workflow does not give.
func (r *Run) sources(memory, files bool) (text string) {
	names := map[estimate.Source][]string{}
	for i, step := range r.Graph.Steps {
		ofMemory, ofOutput, _ := r.Model.Sources(i)
		if memory {
			names[ofMemory] = append(names[ofMemory], step.Name+".memory")
		}
		if files {
			names[ofOutput] = append(names[ofOutput], step.Name+".output_size")
		}
	}
	if guessed := names[estimate.Guessed]; len(guessed) > 0 {
		text += "\nThese figures are guesses, which you can replace by declaring them: " + Some(guessed)
	}
	if learned := names[estimate.Learned]; len(learned) > 0 {
		text += "\nThese were learned from measurements in the work folder: " + Some(learned) +
			"\nIf a file has changed that a command opens by itself, list it under \"uses\"."
	}
	return text
}

// Some lists the first few names.
func Some(names []string) string {
	const shown = 8
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}

// refuse is for tasks whose leanest plan does not fit. Short is nil if the planner's
// budget was enough, or if outputs are held.
func (r *Run) refuse(tasks []admission.Task, leanest *admission.Plan, short *planner.BudgetError) error {
	var errs []error
	planned := leanest.Peak
	if r.Disk > 0 {
		task, memory := admission.MostMemory(tasks)
		errs, planned.Memory = append(errs, r.TooSmall(admission.Load{Memory: memory}, Refusal+", for task %s", tasks[task].Name)), 0
	}
	if short != nil {
		return errors.Join(append(errs, r.explain(short))...)
	}
	return errors.Join(append(errs, r.TooSmall(planned, Refusal+", with the outputs that wait in the work folder"))...)
}

func (r *Run) explain(e *planner.BudgetError) error {
	load, overhead := func(bytes int64) admission.Load { return admission.Load{Memory: bytes} }, r.Overhead()
	if r.Disk > 0 {
		load, overhead = func(bytes int64) admission.Load { return admission.Load{Disk: bytes} }, 0
	}
	if e.Heuristic != "" {
		return r.TooSmall(load(e.Needed), "%s is too small for this heuristic, which needs %s; auto works from %s", units.ExactSize(e.Minimum+overhead))
	}
	waiting := ""
	if e.Waiting+e.Kept > 0 {
		waiting = fmt.Sprintf(", and other outputs hold %s", units.Size(e.Waiting+e.Kept))
	}
	return r.TooSmall(load(e.Minimum), Refusal+", when task %s holds %s with its files%s", e.Name, units.Size(e.Running), waiting)
}

// describeExcess gives the part of a load that is over its limit.
func (r *Run) describeExcess(load admission.Load) string {
	if r.Limits().Allow(admission.Load{Memory: load.Memory}) {
		return units.Size(load.Disk) + " of disk"
	}
	return units.Size(load.Memory + r.Overhead())
}
