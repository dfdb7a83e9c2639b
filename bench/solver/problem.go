package main

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/matrixfile"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

// A kind is what each solver is told of a matrix. The numbers are those of peers/driver.h.
type kind int32

const (
	definite kind = iota
	indefinite
	unsymmetric
)

// loadMatrix returns a generated matrix or that of a file: its lower triangle,
// if it is symmetric.
func loadMatrix(name string) (*sparse.Matrix, error) {
	family, sides, _ := strings.Cut(name, ":")
	if change, ok := families[family]; ok {
		sides, err := sparse.ParseGrid("grid:" + sides)
		if err != nil {
			return nil, err
		}
		a, err := sparse.Laplacian(sides...)
		if err != nil {
			return nil, err
		}
		return change(a)
	}
	a, err := matrixfile.ReadFile(name)
	if err != nil {
		return nil, err
	}
	if lower, err := a.Lower(); err == nil {
		return lower, nil
	}
	return a, nil
}

// families make problems from the Laplacian of a grid.
var families = map[string]func(*sparse.Matrix) (*sparse.Matrix, error){
	"grid":       func(a *sparse.Matrix) (*sparse.Matrix, error) { return a, nil },
	"shifted":    shifted,
	"convective": convective,
}

// shifted subtracts 0.9 from the diagonal, as in Helmholtz's equation at under seven points
// a wavelength. A whole number would make many small subgrids exactly singular.
func shifted(a *sparse.Matrix) (*sparse.Matrix, error) {
	start, _, values := a.Columns()
	for _, diagonal := range start[:len(start)-1] {
		values[diagonal] -= 0.9
	}
	return a, nil
}

// convective adds central differences for a flow along the grid's diagonal, which
// makes the neighbours upstream −1.5 and those downstream −0.5.
func convective(a *sparse.Matrix) (*sparse.Matrix, error) {
	var rows, cols []int32
	var values []float64
	a.DoNonZero(func(i, j int, v float64) {
		rows, cols = append(rows, int32(i)), append(cols, int32(j))
		values = append(values, v+0.5*float64(max(min(j-i, 1), -1)))
	})
	shape := a.Shape()
	shape.Symmetric = false
	return sparse.FromTriplets(shape, rows, cols, values)
}

func shortName(name string) string {
	short, _, _ := strings.Cut(filepath.Base(name), ".")
	return short
}

type header struct {
	Rows, Entries int32
	Kind          kind
}

// writeProblem hands a matrix to the drivers as plain arrays, so that no solver's
// figures include parsing. The file lasts for one benchmark.
func writeProblem(path string, a *sparse.Matrix, k kind) error {
	start, rows, values := a.Columns()
	var data bytes.Buffer
	for _, array := range []any{header{int32(len(start) - 1), int32(len(rows)), k}, start, rows, values} {
		if err := binary.Write(&data, binary.NativeEndian, array); err != nil {
			return err
		}
	}
	return os.WriteFile(path, data.Bytes(), 0o600)
}

func readProblem(path string) (*sparse.Matrix, kind, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, 0, err
	}
	defer file.Close()
	r := bufio.NewReader(file)
	var h header
	if err := binary.Read(r, binary.NativeEndian, &h); err != nil {
		return nil, 0, err
	}
	start, rows, values := make([]int32, h.Rows+1), make([]int32, h.Entries), make([]float64, h.Entries)
	for _, array := range []any{start, rows, values} {
		if err := binary.Read(r, binary.NativeEndian, array); err != nil {
			return nil, 0, err
		}
	}
	a, err := sparse.FromColumns(sparse.Shape{Rows: int(h.Rows), Cols: int(h.Rows), Symmetric: h.Kind != unsymmetric}, start, rows, values)
	return a, h.Kind, err
}
