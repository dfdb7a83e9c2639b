package planner

import (
	"fmt"
	"slices"
	"strings"
)

// MinMemory returns the least budget, in bytes, that [Auto] accepts for a graph. For a
// tree no plan needs less; for other graphs it is the least that a search finds, and
// [Bounds] says how far from the best that can be. Of the options only Reserve, Spill and
// an Effort above 1 matter.
//
// With Spill it is the need of the largest task plus [SpillBuffers], plus whatever
// must already be kept when that task runs; or the minimum without Spill, if less.
func MinMemory(g *Graph, opts Options) int64 {
	p := leanest(g, opts)
	return p.orders.Least(opts.Effort).Peak + p.buffers() + opts.Reserve
}

// leanest returns the form of the graph that needs the least memory.
func leanest(g *Graph, opts Options) *problem {
	if opts.Spill && g.onDisk().orders.Least(opts.Effort).Peak+SpillBuffers < g.inMemory().orders.Least(opts.Effort).Peak {
		return g.onDisk()
	}
	return g.inMemory()
}

// A BudgetError says that a budget is too small. Sizes are in bytes.
type BudgetError struct {
	// Budget is what was asked for.
	Budget int64
	// Minimum is the least budget that works, as [MinMemory] gives it.
	Minimum int64

	// If the graph fits but the chosen heuristic does not, Heuristic names it and
	// Needed is a budget with which it would: its peak with nothing spilled, plus the
	// reserve. The fields below are then zero.
	Heuristic Heuristic
	Needed    int64

	// Otherwise, the task that runs at the fullest moment of the leanest order.
	ID   int
	Name string
	// What is held at that moment. The parts add up to Minimum.
	Running int64 // the task's inputs, scratch, outputs and keep
	Waiting int64 // other tasks' outputs
	Kept    int64 // what earlier tasks keep
	Buffers int64 // for spilling
	Reserve int64
}

func (e *BudgetError) Error() string {
	if e.Heuristic != "" {
		return fmt.Sprintf("heuristic %s needs %s, over the budget of %s; use %s, which works with any budget from %s",
			e.Heuristic, formatBytes(e.Needed), formatBytes(e.Budget), Auto, formatBytes(e.Minimum))
	}
	parts := []string{fmt.Sprintf("task %q holds %s with its inputs", e.Name, formatBytes(e.Running))}
	for _, part := range []struct {
		bytes int64
		what  string
	}{
		{e.Waiting, "other outputs hold"},
		{e.Kept, "earlier tasks keep"},
		{e.Buffers, "spill buffers hold"},
		{e.Reserve, "the reserve is"},
	} {
		if part.bytes > 0 {
			parts = append(parts, part.what+" "+formatBytes(part.bytes))
		}
	}
	return fmt.Sprintf("a budget of %s is too small: the minimum is %s, when %s",
		formatBytes(e.Budget), formatBytes(e.Minimum), strings.Join(parts, ", "))
}

func formatBytes(n int64) string {
	if n < 1024 {
		return fmt.Sprintf("%d bytes", n)
	}
	size, unit := float64(n)/1024, 0
	for ; size >= 1024; size /= 1024 {
		unit++
	}
	return fmt.Sprintf("%.1f %ciB (%d bytes)", size, "KMGTPE"[unit], n)
}

func belowMinimum(g *Graph, opts Options) *BudgetError {
	p := leanest(g, opts)
	order := p.orders.Least(opts.Effort).Order
	peak, at := p.graph.Peak(order)
	id := p.graph.Label(order[at])
	e := &BudgetError{
		Budget: opts.Memory, Minimum: MinMemory(g, opts),
		ID: id, Name: g.Name(id), Running: g.need(id), Buffers: p.buffers(), Reserve: opts.Reserve,
	}
	for _, task := range order[:at] {
		e.Kept += g.Keep(p.graph.Label(task))
	}
	for id, state := range g.states {
		if state == Finished || state == Running && id != e.ID && at == 0 {
			e.Kept += g.Keep(id)
		}
	}
	e.Waiting = peak - e.Running - e.Kept
	return e
}

// need returns the bytes that a task uses while it runs.
func (g *Graph) need(id int) int64 {
	need := g.Scratch(id) + g.Keep(id)
	for index := range g.OutputCount(id) {
		need += g.Output(g.OutputID(id, index))
	}
	for _, input := range slices.Compact(slices.Sorted(slices.Values(g.Inputs(id)))) {
		need += g.Output(input)
	}
	return need
}

func overBudget(g *Graph, opts Options, peak int64) *BudgetError {
	return &BudgetError{
		Budget: opts.Memory, Minimum: MinMemory(g, opts),
		Heuristic: opts.Heuristic, Needed: peak + opts.Reserve,
	}
}
