// Package table streams typed rows as JSON Lines: an object that heads the table,
// then an array for each row. It exists because encoding/json takes several times
// as long over the tens of millions of numbers in a large record.
package table

import (
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"reflect"
	"slices"

	"github.com/bonsai-sched/bonsai/internal/textio"
)

// A Table describes rows of type T.
type Table[T any] struct {
	Name    string
	Columns []Column[T]
	// Added counts the last columns, which older files lack.
	Added int
}

// A Head is the line before a table's rows.
type Head struct {
	Name    string   `json:"table"`
	Rows    int      `json:"rows"`
	Columns []string `json:"columns"`
}

func (t Table[T]) head(rows int) Head {
	h := Head{Name: t.Name, Rows: rows}
	for _, c := range t.Columns {
		h.Columns = append(h.Columns, c.name)
	}
	return h
}

// Write writes the table with the given rows.
func (t Table[T]) Write(w io.Writer, rows []T) error {
	return t.WriteFunc(w, len(rows), func(i int) T { return rows[i] })
}

// WriteFunc is like Write for rows that are made one at a time.
func (t Table[T]) WriteFunc(w io.Writer, rows int, at func(i int) T) error {
	return t.write(w, rows, func(yield func(T) bool) {
		for i := range rows {
			if !yield(at(i)) {
				return
			}
		}
	})
}

// WriteSeq is like Write for a sequence, which it goes through twice.
func (t Table[T]) WriteSeq(w io.Writer, rows iter.Seq[T]) error {
	count := 0
	for range rows {
		count++
	}
	return t.write(w, count, rows)
}

func (t Table[T]) write(w io.Writer, count int, rows iter.Seq[T]) error {
	if err := json.NewEncoder(w).Encode(t.head(count)); err != nil {
		return err
	}
	var (
		line []byte
		row  T // one for all, since it escapes
	)
	for row = range rows {
		line = append(line[:0], '[')
		for _, c := range t.Columns {
			line = append(c.format(line, &row), ',')
		}
		line = append(line[:len(line)-1], ']', '\n')
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}

// A Target takes in the rows of one table.
type Target struct {
	name string
	read func(*textio.Reader, Head) error
}

// Into returns a target that stores the table's rows. It skips columns after t's own,
// which a later release may have added.
func (t Table[T]) Into(rows *[]T) Target {
	return Target{t.Name, func(r *textio.Reader, head Head) (err error) {
		*rows, err = t.read(r, head)
		return err
	}}
}

// Read reads tables to the end of the file, and skips those that have no target.
func Read(r *textio.Reader, required, optional []Target) error {
	targets, seen := slices.Concat(required, optional), map[string]bool{}
	for next(r) {
		var head Head
		if err := json.Unmarshal(r.Bytes(), &head); err != nil || head.Name == "" || head.Rows < 0 {
			return r.Errorf("expected the head of a table, not %.40q", r.Bytes())
		}
		if seen[head.Name] {
			return r.Errorf("table %s comes twice", head.Name)
		}
		seen[head.Name] = true
		read := skip
		if at := slices.IndexFunc(targets, func(t Target) bool { return t.name == head.Name }); at >= 0 {
			read = targets[at].read
		}
		if err := read(r, head); err != nil {
			return err
		}
	}
	for _, t := range required {
		if !seen[t.name] {
			return cutShort(r, t.name)
		}
	}
	return r.Err()
}

func skip(r *textio.Reader, head Head) error {
	for range head.Rows {
		if !next(r) {
			return cutShort(r, head.Name)
		}
	}
	return nil
}

func (t Table[T]) read(r *textio.Reader, head Head) ([]T, error) {
	want := t.head(0).Columns
	known := min(len(head.Columns), len(want))
	if known < len(want)-t.Added || !slices.Equal(head.Columns[:known], want[:known]) {
		return nil, r.Errorf("table %s has the columns %q, not %q", t.Name, head.Columns, want)
	}
	t.Columns = t.Columns[:known]
	var rows []T // grows with the lines that are there, not with what the head claims
	for i := range head.Rows {
		if !next(r) {
			return nil, cutShort(r, t.Name)
		}
		if i == cap(rows) {
			more := min(3*i+1024, head.Rows-i)
			if bytes := int64(i+more) * int64(reflect.TypeFor[T]().Size()); bytes > 16<<20 {
				if err := textio.CheckMemory(bytes, "table "+t.Name); err != nil {
					return nil, r.Errorf("%w", err)
				}
			}
			rows = slices.Grow(rows, more)
		}
		rows = rows[:i+1]
		if err := t.parse(r.Bytes(), &rows[i]); err != nil {
			return nil, r.Errorf("table %s: %w", t.Name, err)
		}
	}
	return rows, nil
}

// next moves to the next line that is not blank.
func next(r *textio.Reader) bool {
	for r.Scan() {
		if len(r.Bytes()) > 0 {
			return true
		}
	}
	return false
}

func cutShort(r *textio.Reader, table string) error {
	if err := r.Err(); err != nil {
		return err
	}
	return r.Errorf("the file is cut short before the end of table %s", table)
}

func (t Table[T]) parse(line []byte, row *T) error {
	if len(line) < 2 || line[0] != '[' || line[len(line)-1] != ']' {
		return fmt.Errorf("expected a row, not %.40q", line)
	}
	rest := line[1 : len(line)-1]
	for _, c := range t.Columns {
		var cell []byte
		if cell, rest = cut(rest); c.parse(cell, row) != nil {
			return fmt.Errorf("%s cannot be %.40q", c.name, cell)
		}
	}
	return nil
}

// cut splits cells at the first comma outside a string.
func cut(cells []byte) (first, rest []byte) {
	quoted := false
	for i := 0; i < len(cells); i++ {
		switch c := cells[i]; {
		case c == ',' && !quoted:
			return cells[:i], cells[i+1:]
		case c == '"':
			quoted = !quoted
		case c == '\\':
			i++
		}
	}
	return cells, nil
}
