package dataset

import (
	"encoding/csv"
	"fmt"
	"os"
	"slices"
	"strconv"
	"testing"
)

// A Row is one line of a table of reference values.
type Row struct {
	Name   string             // the cell in the key column
	Text   map[string]string  // every cell, by heading
	Number map[string]float64 // the cells of the columns that were asked for as numbers
}

// Read reads a CSV file that must have rows, the key column, and numbers in the other named ones.
func Read(path, key string, numbers ...string) ([]Row, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	lines, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(lines) < 2 {
		return nil, fmt.Errorf("%s has no rows", path)
	}
	for _, column := range append([]string{key}, numbers...) {
		if !slices.Contains(lines[0], column) {
			return nil, fmt.Errorf("%s has no column %q", path, column)
		}
	}
	rows := make([]Row, len(lines)-1)
	for i, line := range lines[1:] {
		row := Row{Text: map[string]string{}, Number: map[string]float64{}}
		for at, column := range lines[0] {
			row.Text[column] = line[at]
		}
		for _, column := range numbers {
			if row.Number[column], err = strconv.ParseFloat(row.Text[column], 64); err != nil {
				return nil, fmt.Errorf("%s:%d: %w", path, i+2, err)
			}
		}
		row.Name = row.Text[key]
		rows[i] = row
	}
	return rows, nil
}

// Expected is [Read] for a table in the data folder, and skips the test as [Path] does.
func Expected(tb testing.TB, table, key string, numbers ...string) []Row {
	tb.Helper()
	rows, err := Read(Path(tb, "expected/"+table), key, numbers...)
	if err != nil {
		tb.Fatal(err)
	}
	return rows
}
