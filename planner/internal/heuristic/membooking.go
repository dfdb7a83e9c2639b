package heuristic

import "github.com/bonsai-sched/bonsai/planner/internal/dag"

// MemBooking returns the gate that lets a task of a forest reuse its descendants' memory.
// The booking of an admitted subtree is always
//
//	booked(v) = max(need(v), Σ booked(input of v))
//
// where need(v) is what the subtree holds while v runs. That of a finished subtree
// is what it still holds.
//
// The published algorithm restores this after each finish by walking up to the
// root, which is quadratic on deep trees. Here the tree is cut into heavy paths.
// Along a path the formula unrolls to a maximum, over its tasks, of the task's need
// plus the bookings that join the path above it. A release lowers all the terms
// below some point by one amount, so a term that has fallen behind a higher one
// never matters again. The rest form a staircase, stored as the height of each
// step, and a release wears away the nearest steps below it. Each step is worn flat
// once and a release crosses O(log n) paths: O(n log n) in all, for the same bookings.
func MemBooking(g *dag.Graph, limit int64) Gate {
	n := g.Len()
	b := &memBooking{
		graph: g, free: limit - g.Held,
		admitted: make([]bool, n), step: make([]int64, n), below: g.Heaviest(), path: make([]int32, n),
	}
	var paths int32
	for task, heavy := range b.below {
		b.step[task] = -g.Take.At(task)
		if heavy >= 0 {
			b.path[task] = b.path[heavy]
		} else {
			b.path[task] = paths
			paths++
		}
	}
	b.tip, b.stair = make([]int32, paths), make([]int64, paths)
	return b
}

type memBooking struct {
	graph *dag.Graph
	free  int64

	// For each task.
	admitted []bool
	step     []int64 // how far the staircase rises just below it; until admitted, Σ booked(input) - need
	below    []int32 // a lower task on its path, with only flat steps in between; or -1
	path     []int32

	// For each path.
	tip   []int32 // the highest admitted task
	stair []int64 // the sum of the steps: booked(tip) - need(tip)
}

func (b *memBooking) Admit(task int) bool {
	missing := max(0, -b.step[task])
	if missing > b.free {
		return false
	}
	b.free -= missing
	b.admitted[task] = true

	path := b.path[task]
	b.tip[path] = int32(task)
	rise := b.step[task] - b.stair[path]
	b.step[task] = max(0, rise)
	if rise > 0 {
		b.stair[path] += rise
	} else {
		b.wear(task, -rise)
	}
	// What the subtree will still hold at its end is part of the parent's need too.
	if parent := b.graph.Parent(task); parent >= 0 {
		b.step[parent] += b.stair[path] + b.graph.Give.At(task)
	}
	return true
}

func (b *memBooking) Release(task int) {
	bytes := b.graph.Give.At(task)
	parent := b.graph.Parent(task)
	for bytes > 0 && parent >= 0 && b.admitted[parent] {
		bytes = b.wear(parent, bytes)
		parent = b.graph.Parent(int(b.tip[b.path[parent]]))
	}
	if parent >= 0 {
		b.step[parent] -= bytes
	}
	b.free += bytes
}

// wear takes up to the given bytes off the steps from a task downwards, and returns
// how many it took: the fall in the path's booking.
func (b *memBooking) wear(task int, bytes int64) (worn int64) {
	at := int32(task)
	for at >= 0 {
		cut := min(b.step[at], bytes-worn)
		b.step[at] -= cut
		if worn += cut; worn == bytes {
			break
		}
		at = b.below[at]
	}
	for flat := int32(task); flat != at; {
		next := b.below[flat]
		b.below[flat] = at
		flat = next
	}
	b.stair[b.path[task]] -= worn
	return worn
}
