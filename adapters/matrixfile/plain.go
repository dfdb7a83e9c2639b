package matrixfile

import (
	"bytes"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/bonsai-sched/bonsai/internal/textio"
)

// Signs that the first column numbers the rows, as data frames write one.
var (
	indexHeading = regexp.MustCompile(`^(?i:"?(|i|k|id|row|index|position)"?[,;\t]|(i|k|id|row|index|position) )`)
	// R quotes the numbers of rows, and may give them no heading.
	quotedIndex = regexp.MustCompile(`^"1"[ ,;\t][^"]+$`)
	// pandas numbers the columns too, unless they have names.
	numberedHeading = regexp.MustCompile(`^[,;\t]0([,;\t]\d+)*\r?\n\d+[,;\t]`)
	// Under these headings, whole numbers are labels even if they do not count the rows.
	labelHeading = regexp.MustCompile(`^(?i:"?(|id|row|index)"?[,;\t])`)
)

// A plain reads rows of numbers. Titles above them and words beside them are ignored.
type plain struct {
	table
	numbered bool // the first column may count the rows
	labelled bool // it is no right-hand side, in any case
	counted  bool // the first row is 0 1 2 ..., which may be pandas' heading
	titled   bool
	names    int // the fields in the last line of the title
}

func readPlain(r *textio.Reader, rows int) (table, error) {
	split, err := splitterOf(r)
	if err != nil {
		return table{}, err
	}
	numbers := textio.NewNumbers(r)
	var p plain
	if numberedHeading.Match(r.Head()) && r.Scan() {
		p.numbered, p.labelled, p.names = true, true, len(split(nil, r.Bytes()))
	}
	var fields [][]byte
	for scanData(r) {
		if fields, err = r.RoomForFields(fields); err != nil {
			return p.table, err
		}
		if fields = split(fields, r.Bytes()); p.rows == 0 {
			if p.skipsTitle(r.Bytes(), fields) {
				continue
			}
			numbers.Semicolons = bytes.ContainsRune(r.Bytes(), ';')
		}
		// It is the heading if the rows are one too many, or have an index that it lacks.
		if p.counted && (p.rows == rows || p.rows == 1 && startsIndex(fields, p.cols)) {
			p.numbered, p.counted = p.numbered || len(fields) > p.cols, false
			p.dropHeading()
		}
		if p.rows == rows {
			return p.table, r.Errorf("the file goes on after the %d rows that the matrix has", rows)
		}
		if err := p.addRow(r, numbers, fields); err != nil {
			return p.table, err
		}
	}
	if r.Err() == nil && p.rows == 0 && p.titled {
		return p.table, r.ErrorAt(0, "the file holds no numbers at the start of a line; labels may only follow them")
	}
	if r.Err() != nil || p.rows == 0 {
		return p.table, endError(r, "the file holds no numbers")
	}
	if p.finish(rows); p.hasLabels() {
		return p.table, r.ErrorAt(p.line(0), "the first column holds labels that do not count the rows from 0 or 1, "+
			"so their order is in doubt; write the file without an index or row names")
	}
	return p.table, numbers.Check()
}

// skipsTitle takes note of a line up to the first with numbers, and reports whether it is a title.
func (p *plain) skipsTitle(line []byte, fields [][]byte) bool {
	if len(fields) == 0 || !isNumber(fields[0]) && !grouped.Match(fields[0]) {
		p.numbered, p.titled, p.names = indexHeading.Match(line), true, len(fields)
		p.labelled = labelHeading.Match(line)
		return true
	}
	p.numbered, p.counted = p.numbered || quotedIndex.Match(line), !p.numbered && countsColumns(fields)
	return false
}

func (p *plain) finish(rows int) {
	if p.counted && p.rows == 2 && p.cols == rows && rows != 2 { // over a vector on its side
		p.dropHeading()
	}
	// R and pandas print no heading over the rows' numbers.
	if p.cols > 1 && (p.numbered || p.names == p.cols-1 && p.rows > 2) {
		p.labelled = !p.dropRowNumbers() && p.labelled
	}
}

// hasLabels reports whether the first column is still the one that its heading gives to labels.
func (p *plain) hasLabels() bool {
	if !p.labelled || p.cols < 2 || p.names < p.cols-1 || slices.Contains(p.gaps, 0) {
		return false
	}
	for row := range slices.Chunk(p.values, p.cols) {
		if row[0] != math.Trunc(row[0]) || row[0] < 0 {
			return false
		}
	}
	return true
}

func countsColumns(fields [][]byte) bool {
	for k, field := range fields {
		if string(field) != strconv.Itoa(k) {
			return false
		}
	}
	return true
}

// startsIndex reports whether a row has a 0 before so many numbers.
func startsIndex(fields [][]byte, cols int) bool {
	return len(fields) == cols+1 && string(fields[0]) == "0" && isNumber(fields[cols])
}

func (t *table) dropHeading() {
	t.values, t.lines = t.values[t.cols:], t.lines[1:]
	if t.rows--; t.rows == 0 {
		t.cols = 0
	}
}

// dropRowNumbers removes the first column if it counts the rows from 0 or 1, and reports that.
func (t *table) dropRowNumbers() bool {
	first := t.values[0]
	for i := range t.rows {
		if first != 0 && first != 1 || t.values[i*t.cols] != first+float64(i) {
			return false
		}
	}
	kept := t.values[:0]
	for row := range slices.Chunk(t.values, t.cols) {
		kept = append(kept, row[1:]...)
	}
	t.values, t.cols = kept, t.cols-1
	return true
}

func (t *table) addRow(r *textio.Reader, numbers *textio.Numbers, fields [][]byte) error {
	if bytes.ContainsRune(r.Bytes(), '\u00a0') && spacedThousands.Match(r.Bytes()) {
		return r.Errorf("a number has a no-break space between its thousands; write it without")
	}
	if numbers.Semicolons && bytes.ContainsRune(r.Bytes(), ' ') && blankThousands.Match(r.Bytes()) {
		return r.Errorf("a number has a space between its thousands; write it without")
	}
	if err := t.grow(len(fields)); err != nil {
		return r.Errorf("%w", err)
	}
	n := 0
	for _, field := range fields {
		v, err := numbers.Float(field)
		if err != nil && (n < max(t.cols, 1) || !isNote(field) || isGap(fields[n:])) {
			return r.Errorf("%w", err)
		} else if err != nil {
			break
		}
		t.values = append(t.values, v)
		n++
	}
	if t.rows > 0 && n != t.cols {
		return r.Errorf("found %d numbers, where line %d has %d", n, t.lines[0], t.cols)
	}
	gaps := emptyCells(r.Bytes(), fields[:n])
	if t.rows > 0 && !slices.Equal(gaps, t.gaps) {
		return r.Errorf("the numbers are in other columns than on line %d; write 0 in empty cells", t.lines[0])
	}
	t.gaps = gaps
	t.rows, t.cols, t.lines = t.rows+1, n, append(t.lines, int32(r.Line()))
	return nil
}

// isGap reports whether some fields begin with missing values, such as NA, and go on with a number.
func isGap(fields [][]byte) bool {
	next := slices.IndexFunc(fields, func(field []byte) bool { return !textio.IsMissing(field) })
	return next > 0 && isNumber(fields[next])
}

var (
	spacedThousands = regexp.MustCompile(`\d\x{a0}\d{3}\b`)
	blankThousands  = regexp.MustCompile(`(^|;)[ "]*[-+]?\d{1,3} \d{3}\b`)
)

// emptyCells lists, for each empty cell of a line, the field that follows it.
// The fields are slices of the line.
func emptyCells(line []byte, fields [][]byte) (gaps []int) {
	end := 0
	for k, field := range fields {
		start, separators := cap(line)-cap(field), -min(k, 1)
		for _, c := range line[end:start] {
			if c == ',' || c == ';' || c == '\t' {
				if separators++; separators > 0 {
					gaps = append(gaps, k)
				}
			}
		}
		end = start + len(field)
	}
	return gaps
}
