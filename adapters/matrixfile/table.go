package matrixfile

import (
	"fmt"

	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/internal/units"
)

// A table is a dense block of numbers: right-hand sides or a permutation.
type table struct {
	rows, cols int
	values     []float64 // row by row
	gaps       []int     // the empty cells in each plain row
	lines      []int32   // the line of each row; nil if it came as a matrix

	sparse *sparse.Matrix // in place of values, if the request allows
}

// readTable reads vectors of length want.rows, as a matrix in any form or as
// plain rows of numbers. A single vector may lie on its side.
func readTable(r *textio.Reader, want request, what string) (t table, err error) {
	if isBundle(r) || formatOf(r) != nil {
		t, err = tableFromMatrix(r, want)
	} else if jsonStart.Match(r.Head()) {
		t, err = readJSON(r, want.rows)
	} else {
		t, err = readPlain(r, want.rows)
	}
	if err != nil {
		return t, err
	}
	if t.rows == 1 && t.cols == want.rows {
		t.rows, t.cols, t.lines = t.cols, 1, nil
	}
	if t.rows != want.rows || t.cols == 0 {
		where := ""
		if t.line(0) > 1 { // a damaged first row passes for a title
			where = fmt.Sprintf(", taking what is above line %d as a title", t.line(0))
		}
		return t, r.ErrorAt(0, "the matrix has %d rows, but the %s is %d×%d%s", want.rows, what, t.rows, t.cols, where)
	}
	return t, nil
}

// line returns the line of a row, or 0 if it is unknown.
func (t table) line(row int) int {
	if t.lines == nil {
		return 0
	}
	return int(t.lines[row])
}

// grow makes room for n more values, if the machine has it.
func (t *table) grow(n int) error {
	if n <= cap(t.values)-len(t.values) {
		return nil
	}
	room := len(t.values) + max(n, len(t.values)/4)
	if room > believable {
		if err := textio.CheckMemory(8*int64(room), units.Count(room)+" numbers"); err != nil {
			return err
		}
	}
	t.values = append(make([]float64, 0, room), t.values...)
	return nil
}

// maxZeros is how many zeros a sparse file may stand for, besides one vector.
const maxZeros = 1 << 26

func tableFromMatrix(r *textio.Reader, want request) (table, error) {
	m, err := read(r, want)
	if err != nil {
		return table{}, err
	}
	shape := m.Shape()
	t := table{rows: shape.Rows, cols: shape.Cols}
	switch {
	case shape.Field != sparse.Real:
		return t, r.ErrorAt(0, "the entries are %s, and must be real", shape.Field)
	case t.rows != want.rows && t.rows != 1:
		return t, nil // the caller refuses it
	case want.sparse && t.rows == want.rows && t.cols > 1:
		t.sparse = m
		return t, nil
	case int64(t.rows)*int64(t.cols) > int64(maxZeros+want.rows+sidePerEntry*m.Entries()):
		return t, r.ErrorAt(0, "%d×%d is too large to hold densely for the sake of %d entries", t.rows, t.cols, m.Entries())
	}
	if err := t.grow(t.rows * t.cols); err != nil {
		return t, r.ErrorAt(0, "%w", err)
	}
	t.values = t.values[:t.rows*t.cols]
	m.DoNonZero(func(i, j int, v float64) { t.values[i*t.cols+j] = v })
	return t, nil
}
