package booking

import (
	"slices"

	"github.com/bonsai-sched/bonsai/planner"
)

// links holds what the units of a graph have, and those of a tree do not.
type links struct {
	others lists   // by unit: those that wait for it besides its next
	shared lists   // by unit: its inputs in memory that other units read too
	widths []int32 // by unit: the workers that it holds

	readers []int32 // by output: unfinished units that read it
	freedBy []int32 // by output: the task that frees it, or None if the book does
	readBy  []int32 // by output: the mark of the last call to firstRead
}

// lists is one list for each unit, end to end.
type lists struct{ items, ends []int32 }

func newLists(n int) lists { return lists{ends: make([]int32, 1, n+1)} }

func (l *lists) of(u int) []int32 { return l.items[l.ends[u]:l.ends[u+1]] }

// endList ends a unit's list with the items appended since the last call.
func (l *lists) endList() { l.ends = append(l.ends, int32(len(l.items))) }

// firstRead is true once for each output that a reader lists, however often it does.
// The mark tells readers apart, and is not 0.
func (l *links) firstRead(output int, mark int32) bool {
	first := l.readBy[output] != mark
	l.readBy[output] = mark
	return first
}

// link finds the dependencies and the outputs that cross between units.
func (l *layout) link(plan *planner.Plan, unitOf []int32) {
	n, outputs := len(l.units), l.graph.NumOutputs()
	l.links = &links{
		others: newLists(n), shared: newLists(n), widths: make([]int32, n),
		readers: make([]int32, outputs), freedBy: make([]int32, outputs), readBy: make([]int32, outputs),
	}
	l.linkSuccessors(plan, unitOf)
	l.linkInputs(plan)
}

func (l *layout) linkSuccessors(plan *planner.Plan, unitOf []int32) {
	linked := make([]int32, len(l.units)) // one more than the last unit that each was found to wait for
	for u := range l.units {
		mark := int32(u + 1)
		l.units[u].next, linked[u] = None, mark
		for _, id := range l.Tasks(u) {
			l.widths[u] = max(l.widths[u], int32(plan.TaskWorkers(int(id))))
			for _, successor := range l.graph.Successors(int(id)) {
				next := unitOf[successor]
				if linked[next] == mark {
					continue
				}
				linked[next] = mark
				l.units[next].waiting++
				if l.units[u].next == None {
					l.units[u].next = next
				} else {
					l.others.items = append(l.others.items, next)
				}
			}
		}
		l.others.endList()
	}
}

func (l *layout) linkInputs(plan *planner.Plan) {
	read := newLists(len(l.units))
	for u := range l.units {
		for _, id := range l.Tasks(u) {
			for _, input := range l.graph.Inputs(int(id)) {
				l.freedBy[input] = id
				if l.firstRead(input, int32(u+1)) {
					l.readers[input]++
					read.items = append(read.items, int32(input))
				}
			}
		}
		read.endList()
	}
	l.shared.items = read.items[:0] // never longer than what has been filtered
	for u := range l.units {
		shared := slices.DeleteFunc(read.of(u), func(output int32) bool { return l.readers[output] == 1 || plan.Spilled(int(output)) })
		for _, output := range shared {
			l.freedBy[output] = None
		}
		l.shared.items = append(l.shared.items, shared...)
		l.shared.endList()
	}
}
