package treefile

import (
	"bytes"

	"github.com/bonsai-sched/bonsai/internal/textio"
)

// These are the forms in which pandas writes a data frame as one JSON object. Its
// index gives the ids if no column does.

// A frameByRow is {"label": {"column": value}}: the orient "index".
type frameByRow struct{ *taskList }

func (f *frameByRow) member(key string) error { return f.keyedTask([]byte(key)) }

// A frameByColumn is {"column": {"label": value}}, the default orient, or
// {"column": [value]}.
type frameByColumn struct {
	*taskList
	rowOf  lookup // by label
	labels sequence[symbol]
	length int // of the columns that are arrays
}

func (f *frameByColumn) member(key string) error {
	h := f.heading([]byte(key))
	earlier := f.seen[h.column]
	switch {
	case !f.Nested():
		return f.taskList.member(key)
	case h.match < respelled || earlier != nil && earlier.match > h.match:
		f.ignore(h)
		return f.Skip()
	case earlier != nil && (earlier.match == h.match || h.column >= colOutput && h.column != colKeep): // lists cannot be overwritten
		return f.Errorf("there are two columns for %s: %.40q and %.40q", h.column, earlier.text, key)
	case earlier != nil:
		f.ignore(earlier)
		f.seen[h.column] = h
		for _, task := range f.rows.all() {
			task.given &^= 1 << h.column
		}
	}
	if f.Peek() == '{' {
		return f.Object(func(text []byte) error {
			label, err := f.intern(text)
			if err != nil {
				return f.Errorf("%w", err)
			}
			return f.cell(h, label)
		})
	}
	n := 0
	err := f.Array(func() error {
		n++
		return f.cell(h, ^symbol(n-1))
	})
	if err == nil && f.length > 0 && n != f.length {
		return f.Errorf("%.40q has %d values, and the column before it %d", key, n, f.length)
	}
	f.length = n
	return err
}

func (f *frameByColumn) cell(h *heading, label symbol) (err error) {
	row, ok := f.rowOf.get(label)
	if !ok {
		if row, err = f.addRow(f.Line()); err != nil {
			return err
		}
		f.rowOf.add(label, row)
		f.labels.add(label)
	}
	if f.rows.at(row).given&(1<<h.column) != 0 {
		return f.Errorf("%.40q has the label %.60q twice", h.text, f.symbols.name(label))
	}
	value := &f.rec[h.column]
	if err := f.value(value, h); err != nil {
		return err
	}
	return f.set(row, value)
}

func (f *frameByColumn) finish() (*File, error) {
	if f.length > 0 {
		return f.finishRows(&f.taskList.labels) // mere positions are no ids
	}
	return f.finishRows(&f.labels)
}

// A splitFrame has its rows under "data": arrays under the names in "columns" (the
// orients "split" and "tight"), or objects (the orient "table").
type splitFrame struct {
	*taskList
	header header
}

func (f *splitFrame) member(key string) error {
	switch key {
	case "columns":
		return f.readColumns()
	case "index":
		return f.readLabels()
	case "data":
		return f.Array(f.row)
	}
	return f.taskList.member(key)
}

func (f *splitFrame) readColumns() error {
	var cells [][]byte
	err := f.Array(func() error {
		if len(cells) == textio.MaxColumns {
			return f.Errorf("more than the limit of %d columns", textio.MaxColumns)
		}
		text, err := f.Scalar()
		cells = append(cells, bytes.Clone(text[:min(len(text), 256)]))
		return err
	})
	if err != nil {
		return err
	}
	if f.header, _, err = newHeader(cells); err != nil {
		return f.Errorf("%w", err)
	}
	f.header.tellIgnored(&f.remarks)
	return nil
}

func (f *splitFrame) row() error {
	headings := f.header.headings
	if f.Peek() == '{' {
		return f.task()
	} else if len(headings) == 0 {
		return f.Errorf(`the rows are arrays, so "columns" must name their values before "data" comes`)
	}
	row, err := f.addRow(f.Line())
	if err != nil {
		return err
	}
	n := 0
	err = f.Array(func() error {
		if n++; n > len(headings) || f.header.at[headings[n-1].column] != n-1 {
			return f.Skip()
		}
		value := &f.rec[headings[n-1].column]
		if err := f.value(value, &headings[n-1]); err != nil {
			return err
		}
		return f.set(row, value)
	})
	if err == nil && n != len(headings) {
		return f.Errorf("found %d values under %d columns", n, len(headings))
	}
	return err
}

func (f *splitFrame) finish() (*File, error) { return f.finishRows(&f.labels) }

func (l *taskList) readLabels() error {
	return l.Array(func() error {
		label, err := l.symbol()
		l.labels.add(label)
		return err
	})
}

// finishRows is finish for tasks that came piece by piece.
func (l *taskList) finishRows(labels *sequence[symbol]) (*File, error) {
	for row := range l.rows.len {
		label := blank
		if labels.len == l.rows.len {
			label = *labels.at(row)
		}
		if err := l.complete(row, label); err != nil {
			return nil, err
		}
	}
	return l.finish()
}
