package budget

import (
	"fmt"

	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/planner"
)

// Needs are the least budgets for a whole job, in bytes. They leave room for the way
// a process's size varies from run to run, but none for delayed pivots.
type Needs struct {
	InMemory  int64
	WithSpill int64 // no more than InMemory
}

// An Error says that the budget is too small. Sizes are in bytes, for the whole process.
type Error struct {
	Budget  int64
	Machine bool // the budget is what the machine has available
	// AtLeast is set, and nothing below it, if reading or analysis was stopped. It is
	// what that step needs; later ones may need more.
	AtLeast int64

	Needs
	// Heuristic is set if Needs fit but the heuristic that was asked for does not. It
	// takes ForHeuristic.
	Heuristic    planner.Heuristic
	ForHeuristic int64
	// Delayed is set if the plan fitted, but delayed pivots outgrew the budget. Needs
	// are then estimates from what was seen so far.
	Delayed bool
}

func (e *Error) Error() string { return e.Advise("a spill folder") }

// Advise is Error with the caller's own words for a spill folder, such as its flag.
func (e *Error) Advise(spill string) string {
	limit := "the budget of " + units.Size(e.Budget)
	if e.Machine {
		limit = fmt.Sprintf("the %s that this machine has available", units.Size(e.Budget))
	}
	text := limit + " is too small: the job takes"
	switch {
	case e.AtLeast > 0:
		return fmt.Sprintf("%s is too small: reading and analysis take at least %s", limit, units.ExactSize(e.AtLeast))
	case e.Delayed:
		text = limit + " is too small for the pivots that had to be delayed: try"
	case e.Heuristic != "":
		text = fmt.Sprintf("%s is too small for the heuristic %s, which takes %s\nWith %s the job takes",
			limit, e.Heuristic, units.ExactSize(e.ForHeuristic), planner.Auto)
	}
	if e.WithSpill < e.InMemory {
		return fmt.Sprintf("%s %s in memory, or %s with %s", text, units.ExactSize(e.InMemory), units.ExactSize(e.WithSpill), spill)
	}
	return fmt.Sprintf("%s %s, and no less with %s", text, units.ExactSize(e.InMemory), spill)
}
