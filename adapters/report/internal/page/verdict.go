package page

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/adapters/report/internal/analysis"
	"github.com/bonsai-sched/bonsai/adapters/report/internal/chart"
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/planner"
)

const maxError = 2000 // characters

// A run's time holds if it is within this factor of the prediction, either way.
const timeTolerance = 1.25

// A verdict is one of the sentences that head a page.
type verdict struct {
	Tone       string // plan, good, warning or bad
	Lead, Rest string
	Error      string
}

// Verdict returns the sentences that head a record's section, a line each.
func Verdict(r *record.Record) string {
	var lines []string
	for _, v := range (writer{&analysis.Analysis{Record: r}}).verdicts() {
		lines = append(lines, strings.TrimSpace(v.Lead+v.Rest+"\n"+v.Error))
	}
	return strings.Join(lines, "\n")
}

func (w writer) title() string { return chart.Shorten(cmp.Or(w.Title, "Task graph"), chart.MaxName) }

func (w writer) facts() []string {
	facts := []string{plural(w.Tree.Len(), "task"), plural(w.Plan.Workers, "worker"), "heuristic " + string(w.Plan.Heuristic)}
	if budget := w.Budget(); budget > 0 {
		facts = append(facts, "budget "+units.Size(budget))
	} else {
		facts = append(facts, "no budget")
	}
	if w.Plan.Reserve > 0 {
		facts = append(facts, "reserve "+units.Size(w.Plan.Reserve))
	}
	if n := w.resumed(); n > 0 {
		facts = append(facts, units.Count(n)+" resumed")
	}
	if w.Run != nil && len(w.Run.Replans) > 0 {
		facts = append(facts, plural(len(w.Run.Replans), "re-plan"))
	}
	if w.Run != nil && !w.Run.Began.IsZero() {
		facts = append(facts, w.Run.Began.Format("2006-01-02 15:04 MST"))
	}
	return facts
}

// resumed counts the tasks that had finished before the plan, or before its run.
func (w writer) resumed() int {
	n := w.Tree.Len() - len(w.Plan.Slots)
	for i := 0; w.Run != nil && i < len(w.Run.Resumed); i++ {
		if w.Tree.State(w.Run.Resumed[i]) != planner.Finished {
			n++
		}
	}
	return n
}

// verdicts judges a run that succeeded twice: its memory is promised, and its time only estimated.
func (w writer) verdicts() []verdict {
	plan, ceiling := &w.Plan, w.Plan.Peak+w.Plan.Reserve
	switch {
	case w.Run == nil && plan.Budget > 0 && ceiling > plan.Budget:
		return []verdict{{Tone: "bad", Lead: "The plan is over its budget:",
			Rest: fmt.Sprintf(" its tasks would hold %s, against %s.", units.Size(ceiling), units.Size(plan.Budget))}}
	case w.Run == nil:
		return []verdict{{Tone: "plan", Lead: "The tasks will hold at most " + units.Size(ceiling),
			Rest: fmt.Sprintf(" and should take %s on %s.", w.work(plan.Makespan), plural(plan.Workers, "worker"))}}
	case w.Run.Outcome != record.Succeeded:
		return []verdict{w.stopped()}
	}
	return []verdict{w.memoryVerdict(), w.timeVerdict()}
}

func (w writer) memoryVerdict() verdict {
	plan, run := &w.Plan, w.Run
	ceiling, predicted := plan.Peak+plan.Reserve, units.Size(plan.Peak)
	if run.Peak > plan.Peak && plan.Reserve > 0 {
		predicted += " plus the reserve"
	}
	peaked := fmt.Sprintf(" the arena peaked at %s (predicted %s)", units.Size(run.Peak), predicted)
	switch {
	case plan.ProcessBudget > 0 && run.ProcessPeak > plan.ProcessBudget:
		return verdict{Tone: "bad", Lead: "Memory did not hold:",
			Rest: fmt.Sprintf(" the process peaked at %s, over its budget of %s.", units.Size(run.ProcessPeak), units.Size(plan.ProcessBudget))}
	case run.Peak > ceiling && !w.outgrown():
		return verdict{Tone: "bad", Lead: "Memory did not hold:", Rest: peaked + "."}
	case run.Peak > ceiling && w.Budget() > 0 && run.Peak > w.Budget():
		return verdict{Tone: "bad", Lead: "Memory did not hold:", Rest: peaked + ", over the budget of " + units.Size(w.Budget()) + "."}
	case w.Undeclared() > 0:
		return verdict{Tone: "warning", Lead: "Memory was taken outside the plan:",
			Rest: peaked + ", but the process took about " + units.Size(w.Undeclared()) + " more."}
	case run.Peak > ceiling && w.Budget() == 0:
		return verdict{Tone: "warning", Lead: "Memory passed the prediction:", Rest: " tasks outgrew their declared sizes, and" + peaked + "."}
	case run.Peak > ceiling:
		return verdict{Tone: "good", Lead: "Memory held to the budget of " + units.Size(w.Budget()) + ":",
			Rest: " tasks outgrew their declared sizes, and" + peaked + "."}
	}
	return verdict{Tone: "good", Lead: "Memory held:", Rest: peaked + "."}
}

// outgrown reports whether a task took more than it declared. The budget is then the
// ceiling, and not the predicted peak.
func (w writer) outgrown() bool {
	g := w.Tree
	return len(w.Run.Unfinished) > 0 || slices.ContainsFunc(w.Run.Outputs, func(o record.Output) bool { return o.Bytes > g.Output(o.ID) }) ||
		slices.ContainsFunc(w.Run.Attempts, func(a record.Attempt) bool {
			return a.Scratch > g.Scratch(a.ID) || a.Output > g.Output(a.ID) || a.Keep > g.Keep(a.ID)
		})
}

func (w writer) timeVerdict() verdict {
	took := " the run took " + units.Duration(w.Run.Makespan)
	measured, predicted := w.Run.Makespan.Seconds(), w.Plan.Makespan*w.Plan.SecondsPerWork
	against := fmt.Sprintf("%s, %s the predicted %s.", took, times(measured, predicted), seconds(predicted))
	switch {
	case predicted == 0:
		return verdict{Tone: "plan", Lead: "Time was not predicted:", Rest: took + ", and the tasks’ work was not known in seconds."}
	case slices.ContainsFunc(w.Run.Resumed, func(id int) bool { return w.Tree.State(id) != planner.Finished && w.Tree.Work(id) > 0 }):
		return verdict{Tone: "plan", Lead: "Time was not predicted:", Rest: took + ", and the plan includes tasks that were resumed."}
	case max(measured/predicted, predicted/measured) > timeTolerance:
		return verdict{Tone: "warning", Lead: "Time did not hold:", Rest: against}
	}
	return verdict{Tone: "good", Lead: "Time held:", Rest: against}
}

func (w writer) stopped() verdict {
	run, finished := w.Run, w.resumed()
	for _, a := range run.Attempts {
		if a.Finished {
			finished++
		}
	}
	var done string
	if finished < w.Tree.Len() { // a job can fail though every task returned
		done = fmt.Sprintf("%s of %s done and ", units.Count(finished), plural(w.Tree.Len(), "task"))
	}
	v := verdict{Tone: "warning", Lead: "The run was interrupted",
		Rest: fmt.Sprintf(" after %s, with %san arena peak of %s.", units.Duration(run.Makespan), done, units.Size(run.Peak))}
	if run.Outcome == record.Failed {
		v.Tone, v.Lead, v.Error = "bad", "The run failed", chart.Shorten(run.Error, maxError)
	}
	return v
}

// An overview is a section's row in the list that heads a page of several.
type overview struct{ Workers, Budget, Makespan, Peak string }

func (w writer) overview() overview {
	o := overview{units.Count(w.Plan.Workers), "none", w.work(w.Plan.Makespan), units.Size(w.Plan.Peak)}
	if w.Budget() > 0 {
		o.Budget = units.Size(w.Budget())
	}
	return o
}
