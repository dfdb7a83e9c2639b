package treefile

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/internal/units"
)

// readTable reads CSV and its relatives, and the literature's form.
func readTable(d *draft) (*File, error) {
	l, err := findLayout(d)
	if err != nil {
		return nil, err
	}
	l.tellIgnored(&d.remarks)
	d.numbers.Semicolons = l.cells.Separator == ';'
	if l.line == 0 {
		d.notef("no header, so the columns are taken as id parent scratch work output")
	}
	var file *File
	if err = l.readRows(d); err == nil {
		file, err = d.file(d.graph())
	}
	if err != nil && l.rowNames && !errors.Is(err, textio.ErrMemory) {
		err = fmt.Errorf("%w (as the header is one cell short, the first of each row is taken as R's row name)", err)
	}
	return file, err
}

func (l *layout) readRows(d *draft) error {
	r := d.r
	var rec record
	for c, i := range l.at {
		if i >= 0 {
			rec[c].heading = &l.headings[i]
		}
	}
	suspect := l.line == 0
	for r.Scan() {
		line := r.Line()
		cells, err := l.split(r, d.rows.len == 0)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(cells, isFilled) {
			continue
		}
		if err := l.pick(&rec, cells); err != nil {
			return r.ErrorAt(line, "%w", err)
		}
		if err := d.add(&rec, blank, line); err != nil {
			return err
		}
		if suspect && looksSwapped(&rec) {
			suspect = false
			d.warnf("line %d has %s for scratch and %s for work; if those are swapped, add the header id parent work scratch output",
				line, rec[colScratch].text, rec[colWork].text)
		}
	}
	if l.rowNames {
		d.notef("the first cell of each row is taken as R's row name, since the header is one short")
	}
	return r.Err()
}

// looksSwapped reports whether a task has a fraction of a few bytes, and whole work.
func looksSwapped(rec *record) bool {
	scratch := rec[colScratch].text
	if _, whole := textio.Digits(scratch); whole {
		return false
	}
	_, whole := textio.Digits(rec[colWork].text)
	v, err := textio.ParseFloat(scratch)
	return whole && err == nil && v < 1024 && v != float64(int64(v))
}

// split returns the cells of the current row, and none for a blank line or a comment.
func (l *layout) split(r *textio.Reader, first bool) ([][]byte, error) {
	text := bytes.TrimSpace(r.Bytes())
	if l.skips(text) {
		return nil, nil
	}
	if mayBeComment(text) {
		start, _, _ := bytes.Cut(r.Bytes(), []byte{l.cells.Separator})
		return nil, r.Errorf("%.60q may be a task or a comment; remove the line, or put that cell in quotes", start)
	}
	quoted := text[0] == '"'
	cells, err := l.cells.Split(r)
	if err != nil {
		return nil, err
	}
	if l.cells.Separator == ' ' && len(cells) > l.width() {
		cells = joinUnits(withoutComment(cells))
	}
	if first && l.line > 0 && len(cells) == len(l.headings)+1 && isFilled(cells[len(cells)-1]) {
		// Between commas, the extra cell may be a decimal comma's instead.
		number := decimal(cells[0])
		l.rowNames = quoted || number == 1 || number >= 0 && l.cells.Separator != ','
	}
	return cells, nil
}

// width returns the cells in a row.
func (l *layout) width() int {
	if l.rowNames {
		return len(l.headings) + 1
	}
	return len(l.headings)
}

func isFilled(cell []byte) bool { return len(cell) > 0 }

// skips reports whether a line is blank or a comment. An id may begin with # or
// %, so under a header such a line is a comment only if it is too short for a row.
func (l *layout) skips(line []byte) bool {
	if len(line) == 0 || !isComment(line) {
		return len(line) == 0
	}
	if l.cells.Separator == ' ' {
		return l.at[colParent] != 0 || !textio.IsMissing(bytes.Fields(line)[0]) // Excel's #N/A
	}
	return bytes.Count(line, []byte{l.cells.Separator}) < leastColumns-1
}

// mayBeComment reports whether a row begins as one that was commented out does.
func mayBeComment(row []byte) bool { return isComment(row) && len(row) > 1 && row[1] == ' ' }

// pick fills rec from a row.
func (l *layout) pick(rec *record, cells [][]byte) error {
	width := l.width()
	switch {
	case l.line == 0 && len(cells) != width:
		return fmt.Errorf("found %d values; without a header, a row is: id parent scratch work output", len(cells))
	case len(cells) > width && slices.ContainsFunc(cells[width:], isFilled):
		return fmt.Errorf("found %d values under the %d columns of line %d; a value that holds %q needs quotes", len(cells), width, l.line, l.cells.Separator)
	case len(cells) < width && (l.cells.Separator == ' ' || l.rowNames): // a missing value would shift the rest unnoticed
		return fmt.Errorf("found %d values under the %d columns of line %d", len(cells), width, l.line)
	case l.rowNames:
		cells = cells[1:]
	}
	for c, i := range l.at {
		if i >= len(cells) {
			rec[c].text = nil
		} else if i >= 0 {
			rec[c].text = cells[i]
		}
	}
	rec[colID].text, rec[colParent].text = textio.CellText(rec[colID].text), textio.CellText(rec[colParent].text)
	return nil
}

// withoutComment drops a comment from the end of a row split at blanks.
func withoutComment(cells [][]byte) [][]byte {
	if i := slices.IndexFunc(cells, func(cell []byte) bool { return len(cell) > 0 && isComment(cell) && !textio.IsMissing(cell) }); i >= 0 {
		return cells[:i]
	}
	return cells
}

// joinUnits mends sizes such as 64 MiB in a row split at blanks.
func joinUnits(cells [][]byte) [][]byte {
	out := cells[:0]
	for _, cell := range cells {
		if _, ok := units.Unit(string(cell)); ok && len(out) > 2 && isNumeric(out[len(out)-1]) {
			out[len(out)-1] = slices.Concat(out[len(out)-1], cell)
		} else {
			out = append(out, cell)
		}
	}
	return out
}
