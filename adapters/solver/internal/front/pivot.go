package front

import (
	"errors"
	"math"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"
)

const (
	// threshold is the least ratio of a pivot to the largest entry of its column
	// (Duff and Reid, ACM TOMS 9(3), 1983).
	threshold = 0.01
	// harmless bounds the entries of a column of L that passes under LDLᵀ whatever
	// its pivot: the matrix is scaled, so they cause no growth. It lets every pivot
	// of a positive definite matrix pass.
	harmless = 4
	// A pivot below negligible counts as zero. If its column is zero too, standIn
	// takes its place, so that the factor can show which rows are dependent.
	negligible, standIn = 0x1p-900, 0x1p-60
	// patience is the number of pivots that may fail before the slice is subtracted,
	// which makes further tries cheaper.
	patience = 8
)

// ErrOverflow reports a front whose entries grew beyond the range of a float64.
var ErrOverflow = errors.New("the factorization overflows")

// A pivoter is what a Factorer needs to choose pivots.
type pivoter struct {
	window
	outcome Outcome
	signed  signedGroup // for this worker's products, in whichever front
}

// factorWithPivoting eliminates windows of pivots as they stand, and searches for
// a pivot only where one fails. Pivots that fail the search too are set aside at the
// end, and tried again once others have changed them. What is left is delayed.
func (f *Factorer) factorWithPivoting() error {
	f.slice, f.outcome = span{}, Outcome{}
	for i := range int32(f.Pivots) {
		f.Pivoting.Order[0][i], f.Pivoting.Order[1][i] = i, i
	}
	clear(f.Pivoting.Sines)
	for before := -1; before < f.slice.to && f.slice.to < f.Pivots; {
		before = f.slice.to
		if err := f.tryAll(before > 0); err != nil {
			return err
		}
	}
	f.Delayed = f.Pivots - f.slice.to
	if f.Delayed > 0 && f.Updates == 0 {
		return ErrOverflow // with every row at hand, only a NaN can fail
	}
	return nil
}

// tryAll tries each pivot that is left, and brings those that fail up to date.
func (f *Factorer) tryAll(search bool) (err error) {
	for end, failures := f.Pivots, 0; f.slice.to < end; {
		if f.slice.len() > sliceColumns-height || failures >= patience {
			if err := f.subtractSlice(); err != nil {
				return err
			}
			failures = 0
		}
		chosen := 0
		if search {
			if chosen, err = f.search(); err != nil {
				return err
			} else if chosen == 0 {
				end, failures = end-1, failures+1
				f.swap(f.slice.to, end)
				continue
			}
		}
		width := max(chosen, min(height, end-f.slice.to))
		passed, err := f.eliminateWindow(width, chosen)
		if err != nil {
			return err
		}
		// The last pivot of a window may only lack its mate, which the next one has.
		search = passed == 0 || passed < width-1
	}
	return f.subtractSlice()
}

// subtractSlice updates the columns to the right of the slice, and starts another.
func (f *Factorer) subtractSlice() (err error) {
	if f.slice.len() > 0 && f.slice.to < f.Pivots {
		err = f.updateRight((*Factorer).updatePanels, f.slice.to>>3)
	}
	f.slice.from = f.slice.to
	return err
}

// search looks for a pivot in the next column, and moves it to the next place. It
// returns the pivot's size, or 0 if there is none.
func (f *Factorer) search() (int, error) {
	next := f.slice.to
	column := f.column(next, f.Work)
	diagonal := column[next]
	column[next] = 0
	mate, largest := f.largest(column)
	switch {
	case !(largest+math.Abs(diagonal) <= math.MaxFloat64):
		return 0, ErrOverflow
	case f.kind.passes(diagonal, largest) || largest < negligible/threshold:
		return 1, nil
	case column[mate] == 0:
		return 0, nil
	case f.kind == LDLT:
		return f.searchWithMate(column, diagonal, mate), nil
	case !f.kind.passes(column[mate], largest):
		return 0, nil
	}
	f.swapRows(next, mate)
	return 1, nil
}

// searchWithMate tries the next pivot and its mate as a 2×2 pivot, and then the
// mate alone.
func (f *Factorer) searchWithMate(column []float64, diagonal float64, mate int) int {
	next, other := f.slice.to, f.column(mate, f.Work[len(column):])
	link, otherDiagonal := column[mate], other[mate]
	column[mate], other[next], other[mate] = 0, 0, 0
	_, alone := f.largest(other)
	rotation, first, second := jacobi(diagonal, link, otherDiagonal)
	for i := next; i < len(column); i++ {
		rotation.Apply(&column[i], &other[i])
	}
	_, belowFirst := f.largest(column)
	_, belowSecond := f.largest(other)
	switch {
	case LDLT.passes(first, belowFirst) && LDLT.passes(second, belowSecond):
		f.swap(next+1, mate)
		return 2
	case LDLT.passes(otherDiagonal, max(alone, math.Abs(link))):
		f.swap(next, mate)
		return 1
	}
	return 0
}

// column returns column j of what is left of the front, up to date, by position.
// It lies in buffer.
func (f *Factorer) column(j int, buffer []float64) []float64 {
	lower, upper := f.panels[0], f.panels[1]
	column := buffer[:f.Positions()]
	for strip := j >> 3; strip < lower.strips; strip++ {
		*(*[height]float64)(column[strip*height:]) = [height]float64(lower.strip(strip)[j*height:])
	}
	row := upper.row(j)
	for i := f.slice.to &^ 7; i < j; i++ {
		column[i] = row[i*height]
	}
	t := kernel.Tile{Depth: f.slice.len(), Width: height}
	factors := f.rowsOf[0][:t.Depth]
	for i := range factors {
		if factors[i] = row[(f.slice.from+i)*height]; f.kind == LDLT {
			factors[i] *= float64(f.Pivoting.Signs[f.slice.from+i])
		}
	}
	for strip := f.slice.to >> 3; strip < lower.strips && t.Depth > 0; strip++ {
		t.B, t.Column = lower.strip(strip)[f.slice.from*height:], strip*height
		kernel.MultiplyVector(kernel.Subtract, factors, column, &t)
	}
	return column
}

// largest returns the pivot row in which a column is largest, and its greatest
// magnitude in any row, or NaN if it holds one.
func (f *Factorer) largest(column []float64) (row int, magnitude float64) {
	// Without their signs, floats are in the order of their bits, with NaNs last.
	row, most := f.slice.to, uint64(0)
	for i := row; i < f.Pivots; i++ {
		if bits := math.Float64bits(column[i]) << 1; bits > most {
			row, most = i, bits
		}
	}
	for _, value := range column[f.Pivots:] {
		most = max(most, math.Float64bits(value)<<1)
	}
	return row, math.Float64frombits(most >> 1)
}

// limit returns the largest magnitude that a pivot's column of L may hold, and the
// factor by which the front's column is larger than that of L.
func (k Kind) limit(pivot float64) (limit, divisor float64) {
	if k == LU {
		return 1 / threshold, math.Abs(pivot)
	}
	root := math.Sqrt(math.Abs(pivot))
	return max(root/threshold, harmless), root
}

// passes reports whether a pivot is stable, given the largest magnitude below it.
func (k Kind) passes(pivot, below float64) bool {
	limit, divisor := k.limit(pivot)
	return math.Abs(pivot) >= negligible && math.Abs(pivot) <= math.MaxFloat64 && below <= limit*divisor
}
