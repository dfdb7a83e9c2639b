package matrixfile

import (
	"fmt"

	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/internal/units"
)

type symmetry int

const (
	general symmetry = iota
	symmetric
	skew
)

// A header is what a file declares about its matrix.
type header struct {
	rows, cols, count int64
	field             sparse.Field
	symmetry          symmetry
}

// A matrix takes memory for each row and column, listed or not, so there is a
// limit on how many a file can declare without entries to show for them.
const (
	freeSide     = 1 << 20
	sidePerEntry = 16
)

func (h header) check(want request) error {
	side := max(h.rows, h.cols)
	switch {
	case h.rows < 0 || h.cols < 0 || h.count < 0:
		return fmt.Errorf("the size %d×%d with %d entries is negative", h.rows, h.cols, h.count)
	case side > sparse.MaxSize || h.count > sparse.MaxSize:
		return fmt.Errorf("the size %d×%d with %d entries is over the limit of %d rows, columns or entries", h.rows, h.cols, h.count, sparse.MaxSize)
	case h.symmetry != general && h.rows != h.cols:
		return fmt.Errorf("a matrix with a symmetry must be square, not %d×%d", h.rows, h.cols)
	case side > freeSide+sidePerEntry*h.count && side != int64(want.rows):
		return fmt.Errorf("the size %d×%d is implausible for %d entries: the limit is %d rows and columns, and %d more for each entry",
			h.rows, h.cols, h.count, freeSide, sidePerEntry)
	}
	return nil
}

// entries collects a matrix. While they come column by column, as in nearly all
// files, they are kept in compressed columns and become the matrix without a copy.
type entries struct {
	header
	rowOf  []int32
	values []float64 // only if the field is real
	runs   []run     // the columns so far, until an entry is out of order
	colOf  []int32   // replaces runs from then on

	above, below bool // which strict triangles have entries
}

// A run is a column and its number of entries.
type run struct{ col, length int32 }

// add takes a position counted from 0 and known to be in range.
func (e *entries) add(i, j int32, v float64) {
	e.noteTriangle(i, j)
	switch last := len(e.runs) - 1; {
	case e.colOf != nil:
		e.colOf = push(e.colOf, j, e.count)
	case last >= 0 && e.runs[last].col == j:
		e.runs[last].length++
	case last < 0 || e.runs[last].col < j:
		e.runs = push(e.runs, run{j, 1}, e.cols)
	default:
		e.expandRuns()
		e.colOf = push(e.colOf, j, e.count)
	}
	e.rowOf = push(e.rowOf, i, e.count)
	if e.field == sparse.Real {
		e.values = push(e.values, v, e.count)
	}
}

// believable is how many entries a file must hold before it is refused on its header's word.
const believable = 1 << 14

// checkMemory refuses a matrix of so many entries in all if the machine cannot hold
// the rest. It looks again at each doubling, as entries may fall out of order.
func (e *entries) checkMemory(read, total int64) error {
	if read < believable || read&(read-1) != 0 {
		return nil
	}
	return e.checkRest(total)
}

// checkRest counts an array that has yet to grow in full, as the old one is held meanwhile.
func (e *entries) checkRest(total int64) error {
	bytes := e.bytes(total)
	if int64(cap(e.rowOf)) >= total {
		bytes -= 4*int64(cap(e.rowOf)+cap(e.colOf)) + 8*int64(cap(e.values))
	}
	return textio.CheckMemory(max(bytes, 0), units.Count(total)+" entries")
}

// bytes returns what it takes to collect the matrix, if the entries keep their order.
func (e *entries) bytes(total int64) int64 {
	each := int64(4)
	if e.field == sparse.Real {
		each += 8
	}
	if e.colOf != nil || e.symmetry == skew { // the columns, and a sorted copy
		each += 4 + each
	}
	return each*total + 12*e.cols
}

func (e *entries) noteTriangle(i, j int32) {
	e.above, e.below = e.above || i < j, e.below || i > j
}

// push appends to a slice that is declared to reach a final length. It grows
// eightfold to end there exactly: little is wasted if the declaration is true,
// and little allocated if it is false.
func push[T any](s []T, v T, final int64) []T {
	if len(s) == cap(s) {
		for final/8 > max(int64(len(s)), 1024) {
			final /= 8
		}
		s = append(make([]T, 0, final), s...)
	}
	return append(s, v)
}

func (e *entries) expandRuns() {
	if e.colOf != nil {
		return
	}
	e.colOf = make([]int32, 0, cap(e.rowOf))
	for _, r := range e.runs {
		for range r.length {
			e.colOf = append(e.colOf, r.col)
		}
	}
	e.runs = nil
}

func (e *entries) matrix() (*sparse.Matrix, error) {
	shape := sparse.Shape{Rows: int(e.rows), Cols: int(e.cols), Field: e.field}
	if total := int64(len(e.rowOf)); total >= believable { // the entries may have fallen out of order since the last look
		if err := e.checkRest(total); err != nil {
			return nil, err
		}
	}
	if e.symmetry != general && e.field == sparse.Real {
		if err := e.checkOneTriangle(shape); err != nil {
			return nil, err
		}
	}
	if e.symmetry == skew && e.field == sparse.Real {
		e.mirrorSkew()
	} else {
		shape.Symmetric = e.symmetry != general
	}
	if e.colOf != nil {
		return sparse.FromTriplets(shape, e.rowOf, e.colOf, e.values)
	}
	start := make([]int32, e.cols+1)
	for _, r := range e.runs {
		start[r.col+1] = r.length
	}
	for j := range e.cols {
		start[j+1] += start[j]
	}
	return sparse.FromColumns(shape, start, e.rowOf, e.values)
}

// checkOneTriangle refuses an entry listed together with its mirror image:
// some programs sum the two, and others mean the whole matrix.
func (e *entries) checkOneTriangle(shape sparse.Shape) error {
	if !e.above || !e.below {
		return nil
	}
	e.expandRuns()
	shape.Field = sparse.Pattern
	pattern, err := sparse.FromTriplets(shape, e.rowOf, e.colOf, nil)
	if err != nil {
		return err
	}
	for k, i := range e.rowOf {
		if j := e.colOf[k]; i != j && pattern.At(int(j), int(i)) != 0 {
			return fmt.Errorf("the header declares a symmetry, yet both (%d, %d) and (%d, %d) are listed; list one triangle, or declare the matrix general",
				i+1, j+1, j+1, i+1)
		}
	}
	return nil
}

// mirrorSkew adds the other triangle. A diagonal, which some files list though
// the format forbids it, stays as listed.
func (e *entries) mirrorSkew() {
	e.expandRuns()
	for k := range len(e.rowOf) {
		if i, j := e.rowOf[k], e.colOf[k]; i != j {
			e.rowOf, e.colOf, e.values = append(e.rowOf, j), append(e.colOf, i), append(e.values, -e.values[k])
		}
	}
}
