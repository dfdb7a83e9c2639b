package page

import (
	"fmt"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/internal/units"
)

// Thresholds for advice, as shares.
const (
	worthGaining = 0.02 // of the makespan
	cheap        = 0.05 // of the makespan
	worthSaving  = 0.05 // of the memory
	badlyOff     = 0.2  // of the measured time
)

// advice says what to change, most pressing first.
func (w writer) advice() []string {
	advice := []string{w.declare(), w.resize()}
	if advice[1] == "" { // other plans for the same wrong sizes would mislead
		advice = append(advice, w.moreMemory(), w.lessMemory())
	}
	advice = append(advice, w.longestChain(), w.calibrate())
	return slices.DeleteFunc(advice, func(s string) bool { return s == "" })
}

func (w writer) declare() string {
	if w.Undeclared() == 0 {
		return ""
	}
	return fmt.Sprintf("Declare what tasks allocate for themselves as scratch, and have them use it: "+
		"no budget bounds the %s that the process took outside the arena.", units.Size(w.Undeclared()))
}

func (w writer) resize() string {
	if w.Run == nil || !w.outgrown() || w.Run.Peak <= w.Plan.Peak && len(w.Run.Unfinished)+len(w.Run.Replans) == 0 {
		return ""
	}
	return fmt.Sprintf("Tasks needed %s their declared sizes. To plan from those that were seen, give the record as INPUT: "+
		"“bonsai plan RECORD”.", times(w.Bytes.Measured, w.Bytes.Estimated))
}

func (w writer) moreMemory() string {
	if len(w.Curve) == 0 {
		return ""
	}
	now, best := w.Plan.Makespan, w.Curve[len(w.Curve)-1]
	for _, p := range slices.Backward(w.Curve) {
		if p.Makespan <= (1+worthGaining)*w.Curve[len(w.Curve)-1].Makespan && p.Makespan < (1-worthGaining)*now {
			best = p
		}
	}
	switch gain := percent(now-best.Makespan, now); {
	case best.Makespan >= (1-worthGaining)*now:
		return fmt.Sprintf("More memory would gain under %s of the predicted makespan.", percent(worthGaining, 1))
	case best.Budget <= w.Plan.Peak+w.Plan.Reserve:
		return fmt.Sprintf("The heuristic auto would cut the predicted makespan by %s, within %s.", gain, units.SizeUp(best.Budget))
	default:
		return fmt.Sprintf("With %s for the tasks, auto would cut the predicted makespan by %s.", units.SizeUp(best.Budget), gain)
	}
}

func (w writer) lessMemory() string {
	held, now := w.Plan.Peak+w.Plan.Reserve, w.Plan.Makespan
	if len(w.Curve) == 0 || float64(w.Curve[0].Budget) > (1-worthSaving)*float64(held) {
		return ""
	}
	for _, p := range w.Curve {
		if p.Makespan > (1+cheap)*now || float64(p.Budget) > (1-worthSaving)*float64(held) {
			continue
		}
		cost := "at no cost in predicted makespan"
		if p.Makespan > now {
			cost = "for " + percent(p.Makespan-now, now) + " more predicted makespan"
		}
		return fmt.Sprintf("With auto the tasks could do with %s, which is %s less, %s.", units.SizeUp(p.Budget), percent(held-p.Budget, held), cost)
	}
	least := w.Curve[0]
	return fmt.Sprintf("The least that works in memory, %s, would take %s as long.", units.SizeUp(least.Budget), times(least.Makespan, now))
}

func (w writer) longestChain() string {
	chain := w.Plan.Bounds.CriticalPath
	if w.Plan.Workers == 1 || chain <= (1-cheap)*w.Plan.Makespan {
		return ""
	}
	return fmt.Sprintf("One chain of tasks takes %s of the planned time: to go faster, shorten or split its tasks.", percent(chain, w.Plan.Makespan))
}

func (w writer) calibrate() string {
	if w.Run == nil || w.Run.Outcome != record.Succeeded || w.Work.Error <= badlyOff*w.Work.Measured {
		return ""
	}
	return fmt.Sprintf("Estimates of work were off by %s of the time that the tasks took. "+
		"“bonsai tree RECORD” gives measured ones to plan from.", percent(w.Work.Error, w.Work.Measured))
}
