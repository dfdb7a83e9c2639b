package matrixfile

import (
	"bufio"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
	"strconv"

	"github.com/bonsai-sched/bonsai/internal/textio"
	"gonum.org/v1/gonum/mat"
)

// ReadRightHandSides reads one right-hand side in each column, for a matrix of
// the given number of rows. They may be a matrix in any form that Read takes,
// plain rows of numbers, or those stored with the matrix in a Harwell-Boeing
// file or a bundle. Every value must be finite.
func ReadRightHandSides(src io.Reader, rows int) (*mat.Dense, error) {
	b, err := readSides(src, request{rows: rows, sides: true})
	dense, _ := b.(*mat.Dense) // nil after an error
	return dense, err
}

// ReadSides is like [ReadRightHandSides], but several columns that come as a matrix
// stay a [*sparse.Matrix], which takes no memory for their zeros. Any others are a
// [*mat.Dense].
func ReadSides(src io.Reader, rows int) (mat.Matrix, error) {
	return readSides(src, request{rows: rows, sides: true, sparse: true})
}

func readSides(src io.Reader, want request) (mat.Matrix, error) {
	r, err := textio.NewReader(src, "")
	if err != nil {
		return nil, err
	}
	defer r.Close()
	t, err := readTable(r, want, "right-hand side")
	if err != nil {
		return nil, err
	}
	check := func(i, j int, v float64) {
		if err == nil && (math.IsNaN(v) || math.IsInf(v, 0)) {
			err = r.ErrorAt(t.line(i), "the right-hand side has %v in row %d, column %d", v, i+1, j+1)
		}
	}
	var b mat.Matrix = t.sparse
	if t.sparse != nil {
		t.sparse.DoNonZero(check)
	} else {
		b = mat.NewDense(t.rows, t.cols, t.values)
	}
	for k, v := range t.values {
		check(k/t.cols, k%t.cols, v)
	}
	if err != nil {
		return nil, err
	}
	return b, nil
}

// ReadPermutation reads an elimination order for a matrix of the given number
// of rows: the k-th number is the row eliminated k-th, counted from 0 or from 1.
// The result counts from 0.
func ReadPermutation(src io.Reader, rows int) ([]int32, error) {
	r, err := textio.NewReader(src, "")
	if err != nil {
		return nil, err
	}
	defer r.Close()
	t, err := readTable(r, request{rows: rows}, "permutation")
	if err != nil {
		return nil, err
	}
	if t.cols != 1 {
		return nil, r.ErrorAt(t.line(0), "a permutation has one number on each line, not %d", t.cols)
	}
	base := 1.0
	if slices.Contains(t.values, 0) {
		base = 0
	}
	order, seen := make([]int32, rows), make([]bool, rows)
	for k, v := range t.values {
		row := v - base
		if row != math.Trunc(row) || row < 0 || row >= float64(rows) {
			return nil, r.ErrorAt(t.line(k), "%.15g is not a row from %.0f to %.0f", v, base, base+float64(rows-1))
		}
		if order[k] = int32(row); seen[order[k]] {
			return nil, r.ErrorAt(t.line(k), "row %.0f comes twice, in places %d and %d", v, slices.Index(order, order[k])+1, k+1)
		}
		seen[order[k]] = true
	}
	return order, nil
}

// WriteArray writes m as a Matrix Market array, with the digits that it takes
// to read back the same values.
func WriteArray(dst io.Writer, m mat.Matrix) error {
	rows, cols := m.Dims()
	return WriteColumns(dst, rows, cols, func(yield func(mat.Matrix, error) bool) { yield(m, nil) })
}

// WriteColumns is like [WriteArray] for a matrix of the given size that comes in blocks
// of columns, from left to right. It stops at a block's error, and returns that.
func WriteColumns(dst io.Writer, rows, cols int, blocks iter.Seq2[mat.Matrix, error]) error {
	w := bufio.NewWriter(dst)
	fmt.Fprintf(w, "%%%%MatrixMarket matrix array real general\n%d %d\n", rows, cols)
	for block, err := range blocks {
		if err != nil {
			return err
		}
		_, width := block.Dims()
		for j := range width {
			for i := range rows {
				line := strconv.AppendFloat(w.AvailableBuffer(), block.At(i, j), 'g', -1, 64)
				if _, err := w.Write(append(line, '\n')); err != nil {
					return err
				}
			}
		}
	}
	return w.Flush()
}
