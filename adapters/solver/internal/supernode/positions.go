package supernode

import (
	"context"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

// sortEntries lists the entries of triangle h by column of L, or of Uᵀ. Each
// entry's position is its row there until findPositions replaces it.
func sortEntries(a *sparse.Matrix, matched, inverse []int32, h int) front.Entries {
	start, rows, _ := a.Columns()
	each := func(visit func(source, row, column int32)) {
		for j, column := range inverse {
			for k := start[j]; k < start[j+1]; k++ {
				row, wanted := inverse[rows[k]], int(rows[k]) >= j
				if matched != nil {
					row = inverse[matched[rows[k]]]
					wanted = (row < column) == (h == 1)
				}
				if wanted {
					visit(k, max(row, column), min(row, column))
				}
			}
		}
	}
	// next runs one ahead of Start, and becomes it as the columns fill.
	next := make([]int32, len(inverse)+2)
	each(func(_, _, column int32) { next[column+2]++ })
	runningSum(next)
	count := next[len(next)-1]
	e := front.Entries{Start: next[:len(next)-1], Positions: make([]int32, count), Sources: make([]int32, count)}
	each(func(source, row, column int32) {
		e.Positions[next[column+1]], e.Sources[next[column+1]] = row, source
		next[column+1]++
	})
	return e
}

// findRows finds each front's update rows: its children's and its pivots'
// neighbours, less the pivots. They stand in t.positions as rows of L until
// findPositions replaces them.
func (t *Tree) findRows(ctx context.Context, g *sparse.Graph, inverse []int32, family family) error {
	t.positions = make([]int32, t.updateStart[t.Len()])
	seenBy := slices.Repeat([]int32{none}, len(inverse))
	var children []int32
	for f := range t.Len() {
		if err := ctx.Err(); err != nil {
			return err
		}
		end, rows := t.first[f+1], t.Positions(f)[:0]
		note := func(row int32) {
			if row >= end && seenBy[row] != int32(f) {
				seenBy[row], rows = int32(f), append(rows, row)
			}
		}
		children = family.appendChildren(children[:0], f)
		for _, child := range children {
			for _, row := range t.Positions(int(child)) {
				note(row)
			}
		}
		for _, vertex := range t.Pivots(f) {
			for _, neighbour := range g.Neighbours(vertex) {
				note(inverse[neighbour])
			}
		}
		slices.Sort(rows)
	}
	return nil
}

// findPositions turns the rows of each front's entries, and of its children's updates,
// into positions in it. It overwrites position, which has an element for each row.
func (t *Tree) findPositions(family family, position []int32) {
	var children []int32
	for f := range t.Len() {
		first, end, firstUpdate := t.first[f], t.first[f+1], t.Shape(f).FirstUpdate()
		for row := first; row < end; row++ {
			position[row] = row - first
		}
		for i, row := range t.Positions(f) {
			position[row] = int32(firstUpdate + i)
		}
		children = family.appendChildren(children[:0], f)
		for _, child := range children {
			translate(t.Positions(int(child)), position)
		}
		for _, e := range t.entries {
			if e.Start != nil {
				translate(e.Positions[e.Start[first]:e.Start[end]], position)
			}
		}
	}
}

func translate(rows, position []int32) {
	for i, row := range rows {
		rows[i] = position[row]
	}
}
