package booking

import (
	"slices"

	"github.com/bonsai-sched/bonsai/planner"
)

// links holds what the units of a graph have, and those of a tree do not.
type links struct {
	others lists   // by unit: those that wait for it besides its next
	shared lists   // by unit: the places in outputs that its tasks read
	widths []int32 // by unit: the workers that it holds

	outputs []sharedOutput // those that the book frees
	freedBy []int32        // by output: the task that frees it, or None if the book does
}

type sharedOutput struct {
	id      int32
	readers int32 // tasks in unfinished units
}

// lists is one list for each unit, end to end.
type lists struct{ items, ends []int32 }

func newLists(n int) lists { return lists{ends: make([]int32, 1, n+1)} }

func (l *lists) of(u int) []int32 { return l.items[l.ends[u]:l.ends[u+1]] }

// endList ends a unit's list with the items appended since the last call.
func (l *lists) endList() { l.ends = append(l.ends, int32(len(l.items))) }

// link finds the dependencies and the outputs that cross between units.
func (l *layout) link(plan *planner.Plan, unitOf []int32) {
	n := len(l.units)
	l.links = &links{
		others: newLists(n), widths: make([]int32, n),
		freedBy: make([]int32, l.graph.NumOutputs()),
	}
	steps := []func(){func() { l.linkSuccessors(plan, unitOf) }, l.findLastReaders}
	inParts(plan, len(steps), func(from, to int) {
		for _, step := range steps[from:to] {
			step()
		}
	})
	inParts(plan, len(l.freedBy), func(from, to int) { l.findShared(plan, unitOf, from, to) })
	l.linkShared(unitOf)
}

func (l *layout) linkSuccessors(plan *planner.Plan, unitOf []int32) {
	linked := make([]int32, len(l.units)) // one more than the last unit that each was found to wait for
	for u := range l.units {
		tasks, mark := l.Tasks(u), int32(u+1)
		l.widths[u], linked[u] = int32(plan.TaskWorkers(int(tasks[0]))), mark // a task with several is alone
		for _, id := range tasks {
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
		slices.Sort(l.others.of(u))
	}
}

// findLastReaders has each output freed by its reader in the last unit that reads it.
func (l *layout) findLastReaders() {
	for _, id := range l.tasks {
		for _, input := range l.graph.Inputs(int(id)) {
			l.freedBy[input] = id
		}
	}
}

// findShared leaves an output to the book if another reader may still be running when the last ends.
func (l *layout) findShared(plan *planner.Plan, unitOf []int32, from, to int) {
	for output := from; output < to; output++ {
		last := l.freedBy[output]
		for _, reader := range l.graph.Readers(output) {
			if reader != last && !l.precedes(unitOf[reader], unitOf[last]) && !plan.Spilled(output) {
				l.freedBy[output] = None
				break
			}
		}
	}
}

// linkShared lists, for each unit, its reads of the outputs that the book frees.
func (l *layout) linkShared(unitOf []int32) {
	var reads []read
	for output, by := range l.freedBy {
		if by != None {
			continue
		}
		readers := l.graph.Readers(output)
		for _, reader := range readers {
			reads = append(reads, read{unitOf[reader], int32(len(l.outputs))})
		}
		l.outputs = append(l.outputs, sharedOutput{int32(output), int32(len(readers))})
	}
	l.shared = byUnit(reads, len(l.units))
}

// precedes reports whether unit u is v, or one that v waits for directly.
func (l *layout) precedes(u, v int32) bool {
	if u == v || l.units[u].next == v {
		return true
	}
	_, found := slices.BinarySearch(l.others.of(int(u)), v)
	return found
}

// A read is one task's of a shared output.
type read struct{ unit, output int32 }

// byUnit is a counting sort.
func byUnit(reads []read, units int) lists {
	l := lists{items: make([]int32, len(reads)), ends: make([]int32, units+2)}
	for _, r := range reads {
		l.ends[r.unit+2]++
	}
	for u := range units {
		l.ends[u+2] += l.ends[u+1]
	}
	for _, r := range reads {
		l.items[l.ends[r.unit+1]] = r.output
		l.ends[r.unit+1]++
	}
	return l
}
