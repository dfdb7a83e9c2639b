package front

import (
	"math"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"
)

// Children gives a front the outputs of its children, in a fixed order. It is
// called from several workers at once.
type Children interface {
	Len() int
	// At returns a child's output, the increasing positions that its update rows
	// have in this front if no pivot is delayed, and the pivots that it delayed.
	At(i int) (output []float64, positions []int32, delayed int)
}

// Entries are the matrix's own entries in the columns of a front's own pivots.
// Entry e, for Start[j] ≤ e < Start[j+1], is in column j, and has the row
// Positions[e]. With k = Sources[e], its value is Values[k], times 2 to the power
// Exponents[k] if there are any.
type Entries struct {
	Start, Positions, Sources []int32
	Values                    []float64
	Exponents                 []int16
}

func (e *Entries) addTo(panel trapezoid, g gap) {
	for j := range len(e.Start) - 1 {
		for k := e.Start[j]; k < e.Start[j+1]; k++ {
			value := e.Values[e.Sources[k]]
			if e.Exponents != nil {
				value = Scale(value, int(e.Exponents[e.Sources[k]]))
			}
			*panel.at(g.position(int(e.Positions[k])), j) += value
		}
	}
}

// Scale is math.Ldexp, but quick.
func Scale(value float64, exponent int) float64 {
	if exponent < -1022 || exponent > 1023 {
		return math.Ldexp(value, exponent)
	}
	return value * math.Float64frombits(uint64(exponent+1023)<<52)
}

// A gap is the strips that received pivots add to a panel. The analysis does not
// know of them, so its positions from there on are too low.
type gap struct{ at, strips int }

func (f *Front) gap() gap {
	own := stripsFor(f.Pivots - f.Received)
	return gap{own, stripsFor(f.Pivots) - own}
}

// position returns where a row lies that the analysis put at the given position.
func (g gap) position(analysed int) int {
	if analysed >= g.at*height {
		return analysed + g.strips*height
	}
	return analysed
}

// analysed returns the strips of the analysis that lie in s.
func (g gap) analysed(s span) span {
	return span{min(s.from, max(g.at, s.from-g.strips)), min(s.to, max(g.at, s.to-g.strips))}
}

func (f *Factorer) assemblePanels(_ int, strips, _ span) error {
	g := f.gap()
	for h, panel := range f.panels[:f.kind.Triangles()] {
		clear(panel.data[panel.start(strips.from):panel.start(strips.to)])
		f.extendAdd(panel, h, 0, g, g.analysed(strips), span{0, g.at})
	}
	return nil
}

// extendAdd adds triangle h of the children's updates to a block of dst, whose
// first row and column have the position origin.
func (f *Front) extendAdd(dst trapezoid, h, origin int, g gap, strips, tiles span) {
	for i := range f.Children.Len() {
		data, positions, _ := f.Children.At(i)
		src := Shape{Updates: len(positions)}.update(data)
		src.data = data[h*src.len():]
		rows, columns := within(positions, origin, strips), within(positions, origin, tiles)
		for row := max(rows.from, columns.from); row < rows.to && columns.len() > 0; {
			// Take the rows that share a strip both in the child and in dst.
			first, strip, mask := row, positions[row]>>3, uint8(0)
			for end := min(rows.to, first|7+1); row < end && positions[row]>>3 == strip; row++ {
				mask |= 1 << (positions[row] & 7)
			}
			kernel.Spread(dst.strip(g.position(int(positions[first])-origin)>>3), mask,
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
