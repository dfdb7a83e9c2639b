package planner

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Options says what a plan may use. Only Workers is required.
type Options struct {
	// Workers is the number of tasks that may run at once, from 1 to 65,536.
	Workers int
	// Memory is the budget in bytes, or 0 for none.
	Memory int64
	// Heuristic is the algorithm. The zero value means [Auto].
	Heuristic Heuristic
	// Reserve is set aside within Memory for tasks that outgrow their declared sizes.
	Reserve int64
	// Spill lets outputs wait on disk if the graph does not fit in Memory otherwise.
	Spill bool
	// OptimalSubtrees makes [ParSubtrees] and [ParSubtreesOptim] follow the optimal
	// sequential order instead of the best postorder.
	OptimalSubtrees bool
	// Effort multiplies the number of steps that [Auto] spends on improving the best
	// of the other heuristics. Above 1, it also lengthens the search for the least peak
	// of a graph that is no tree. The zero value means 1.
	Effort float64
	// SpillRate is the bytes that a task writes to disk or reads back in one unit of
	// work. With the zero value, spilling takes no time.
	SpillRate float64
}

// SpillBuffers is the memory, in bytes, for writing outputs to disk and reading them
// back. A plan that spills holds it for the whole run and counts it in its peak.
const SpillBuffers = 1 << 20

const (
	maxWorkers   = 1 << 16 // each costs the runtime a goroutine
	maxEffort    = 1e6
	maxSpillRate = 1e100 // keeps times finite and above 0
)

func (o Options) validate() error {
	switch {
	case o.Workers < 1 || o.Workers > maxWorkers:
		return fmt.Errorf("workers is %d; it must be between 1 and %d", o.Workers, maxWorkers)
	case o.Memory < 0:
		return fmt.Errorf("memory is %d; it must not be negative", o.Memory)
	case o.Reserve < 0 || o.Reserve > maxBytes:
		return fmt.Errorf("reserve is %d; it must be between 0 and 2 EiB", o.Reserve)
	case !(o.Effort >= 0 && o.Effort <= maxEffort):
		return fmt.Errorf("effort is %v; it must be between 0 and %v", o.Effort, maxEffort)
	case o.SpillRate != 0 && !(o.SpillRate >= 1/maxSpillRate && o.SpillRate <= maxSpillRate):
		return fmt.Errorf("the spill rate is %v; it must be 0, or between %v and %v", o.SpillRate, 1/maxSpillRate, maxSpillRate)
	}
	return nil
}

// unlimited is more than any graph can hold.
const unlimited = 2 * maxBytes

// limit returns the bytes that the tasks and the spill buffers may hold.
func (o Options) limit() int64 {
	if o.Memory == 0 {
		return unlimited
	}
	return min(o.Memory-o.Reserve, unlimited)
}

// A Heuristic names a scheduling algorithm. [Auto], [Activation] and [MemBooking]
// adapt to the budget; the others are refused if they happen to exceed it.
type Heuristic string

const (
	// Auto takes the best of the others and improves on it by local search. With no
	// budget it uses the least memory it can find that costs at most 1% in makespan;
	// with a budget of more than twice the postorder's peak, at most 0.1%. Many tiny
	// tasks it plans in batches, if that is within 2% of the least possible makespan.
	Auto Heuristic = "auto"
	// Sequential runs one task at a time in the order that needs the least memory
	// of those that can be found.
	Sequential Heuristic = "sequential"
	// Postorder runs one task at a time in the best order that never leaves a
	// subtree unfinished.
	Postorder Heuristic = "postorder"
	// ParSubtrees runs one subtree on each of p workers, then the rest on one. It
	// needs at most p+1 times the sequential memory and is the quickest to plan.
	ParSubtrees Heuristic = "par-subtrees"
	// ParSubtreesOptim is ParSubtrees with several subtrees for each worker.
	ParSubtreesOptim Heuristic = "par-subtrees-optim"
	// ParInnerFirst is list scheduling that imitates a postorder. Its makespan is
	// within 2-1/p of the best; its memory is unbounded.
	ParInnerFirst Heuristic = "par-inner-first"
	// ParDeepestFirst is list scheduling along the critical path. Its makespan is
	// within 2-1/p of the best; its memory is unbounded.
	ParDeepestFirst Heuristic = "par-deepest-first"
	// Activation books each task's bytes in a sequential order, and runs the deepest
	// task that is booked and ready.
	Activation Heuristic = "activation"
	// MemBooking is Activation in which a task books only what its descendants will
	// not hand on to it.
	MemBooking Heuristic = "mem-booking"
	// Custom marks the plans of [ScheduleByPriority] and [FromAssignments]. It is
	// not a value for [Options].
	Custom Heuristic = "custom"
)

// ErrNeedsTree is wrapped by the error for a heuristic that cannot plan the given graph.
var ErrNeedsTree = errors.New("needs a tree")

// NeedsTree reports whether the heuristic plans only graphs for which [Graph.IsTree] holds.
func (h Heuristic) NeedsTree() bool {
	return h == Postorder || h == ParSubtrees || h == ParSubtreesOptim || h == MemBooking
}

// Heuristics lists the values that [Options] accepts.
func Heuristics() []Heuristic {
	return []Heuristic{
		Auto, Sequential, Postorder, ParSubtrees, ParSubtreesOptim,
		ParInnerFirst, ParDeepestFirst, Activation, MemBooking,
	}
}

// ParseHeuristic returns the heuristic with the given name. Case, hyphens and
// underscores do not matter, so the papers' spellings work; an empty name is [Auto].
func ParseHeuristic(name string) (Heuristic, error) {
	if name == "" {
		return Auto, nil
	}
	var names []string
	for _, h := range Heuristics() {
		if slices.Equal(letters(name), letters(string(h))) {
			return h, nil
		}
		names = append(names, string(h))
	}
	return "", fmt.Errorf("unknown heuristic %q; choose one of %s", name, strings.Join(names, ", "))
}

func letters(name string) []byte {
	return slices.DeleteFunc([]byte(strings.ToLower(name)), func(c byte) bool { return c == '-' || c == '_' })
}
