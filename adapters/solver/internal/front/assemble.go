package front

import (
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"
)

// Children gives a front the updates of its children, in a fixed order. It is
// called from several workers at once.
type Children interface {
	Len() int
	// At returns a child's update, and the increasing positions of its rows in
	// this front.
	At(i int) (update []float64, positions []int32)
}

// Entries are the matrix's own entries in a front's pivot columns. Entry e, for
// Start[j] ≤ e < Start[j+1], is in column j, and has the row Positions[e] and
// the value Values[Sources[e]].
type Entries struct {
	Start, Positions, Sources []int32
	Values                    []float64
}

func (e *Entries) addTo(panel trapezoid) {
	for j := range panel.columns {
		for k := e.Start[j]; k < e.Start[j+1]; k++ {
			row := int(e.Positions[k])
			panel.data[panel.start(row>>3)+j*height+row&7] += e.Values[e.Sources[k]]
		}
	}
}

// extendAdd adds the children's updates to a block of dst, whose first row and
// column have the position origin.
func extendAdd(dst trapezoid, origin int, strips, tiles span, children Children) {
	for i := range children.Len() {
		data, positions := children.At(i)
		src := Shape{Updates: len(positions)}.update(data)
		rows, columns := within(positions, origin, strips), within(positions, origin, tiles)
		for row := max(rows.from, columns.from); row < rows.to && columns.len() > 0; {
			// Take the rows that share a strip both in the child and in dst.
			first, strip, mask := row, positions[row]>>3, uint8(0)
			for end := min(rows.to, first|7+1); row < end && positions[row]>>3 == strip; row++ {
				mask |= 1 << (positions[row] & 7)
			}
			kernel.Spread(dst.strip(int(strip)-origin>>3), mask,
				src.strip(first >> 3)[columns.from*height:], first&7,
				positions[columns.from:min(columns.to, row)], origin)
		}
	}
}

// within returns the range of positions that fall in some strips or tiles.
func within(positions []int32, origin int, s span) span {
	return span{search(positions, origin+s.from*height), search(positions, origin+s.to*height)}
}

func search(positions []int32, position int) int {
	switch last := len(positions) - 1; {
	case last < 0 || position <= int(positions[0]):
		return 0
	case position > int(positions[last]):
		return last + 1
	}
	i, _ := slices.BinarySearch(positions, int32(position))
	return i
}
