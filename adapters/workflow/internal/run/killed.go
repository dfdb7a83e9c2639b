package run

import "github.com/bonsai-sched/bonsai/adapters/workflow/internal/estimate"

// Killed returns what is learned of a task, whose inputs are there, from its being killed
// at a job's memory limit with so many bytes written. No sample need have seen it, so it is
// taken to fill the budget. That makes it run alone and its job ask for more; but as the
// kill may have had another cause, it is not enough to have the same budget refused.
func (r *Run) Killed(task int, written int64) estimate.Measurement {
	t, limits := &r.Graph.Tasks[task], r.Limits()
	files := max(r.Estimate(task).Output, written)
	for _, input := range r.Graph.Producers(task) {
		files += r.Output(input).Size
	}
	room := max(limits.Memory-limits.Load(0, files).Memory, 0)
	return estimate.Measurement{
		Command: r.Graph.Step(task).Command(), Task: t.Name, Input: r.InputBytes(task), Key: t.Key, Files: t.FilesKey, Partial: true,
		Figures: estimate.Figures{Memory: room - room/20, Output: written}, // estimates add that back
	}
}

// KilledAt returns the error for a job that passed its memory limit, by nobody knows how much.
func KilledAt(limit int64, message string) *BudgetError {
	return &BudgetError{Message: message, Budget: limit, Minimum: limit + 1, Killed: true}
}
