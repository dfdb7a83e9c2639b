package treefile

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"

	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/internal/units"
)

// A header says where in a row each column is.
type header struct {
	headings []heading
	at       [columns]int // or -1
}

// newHeader also returns how many headings it knew, which tells a faulty header from a title.
func newHeader(cells [][]byte) (h header, known int, err error) {
	h.headings = make([]heading, len(cells))
	for c := range h.at {
		h.at[c] = -1
	}
	for i, cell := range cells {
		this := parseHeading(string(cell))
		if h.headings[i] = this; this.match < respelled {
			continue
		}
		known++
		if at := h.at[this.column]; at < 0 || h.headings[at].match < this.match {
			h.at[this.column] = i
		} else if h.headings[at].match == this.match {
			err = fmt.Errorf("the header has two columns for %s", this.column)
		}
	}
	return h, known, err
}

// tellIgnored passes on the headings that are not read.
func (h *header) tellIgnored(m *remarks) {
	for i := range h.headings {
		if this := &h.headings[i]; h.at[this.column] != i {
			m.ignore(this)
		}
	}
}

// check returns an error if a column is missing.
func (h *header) check() error {
	var m remarks
	h.tellIgnored(&m)
	var missing []string
	for c := range colKeep {
		if h.at[c] < 0 && (c != colParent || h.at[colInputs] < 0 && h.at[colAfter] < 0) {
			missing = append(missing, c.String()+m.hint(c))
		}
	}
	if missing == nil {
		return nil
	}
	return fmt.Errorf("the header has no column for %s; it needs id, work, scratch, output, and either parent or inputs", strings.Join(missing, ", "))
}

// A layout says how to split a table's rows and where each field is.
type layout struct {
	header
	cells    textio.Cells
	line     int  // of the header; 0 in the literature's form
	rowNames bool // each row begins with a cell that has no heading
}

// literature is the layout of the form without a header.
func literature() *layout {
	h, _, _ := newHeader(bytes.Fields([]byte("id parent scratch work output")))
	return &layout{header: h, cells: textio.Cells{Separator: ' '}}
}

// maxHeader is the most bytes in a header, which takes far longer to try than a row.
const maxHeader = 64 << 10

var (
	versionLine = regexp.MustCompile(`^[#%]\s*` + formatName + `\s+(\d{1,9})\b`)
	workFirst   = regexp.MustCompile(`(?i)\bwork\W+scratch\W+output\b`)
)

// A search for the header keeps what may explain why there is none.
type search struct {
	*draft
	titles    int
	nearMiss  error // about the line most like a header
	stray     int   // the first line that looked like a task and was none
	long      int   // the first line too long for a header
	reordered int   // a line that gives the columns in another order than the literature's
}

// findLayout reads past titles and comments, and leaves the reader before the first task.
func findLayout(d *draft) (*layout, error) {
	s, r := search{draft: d}, d.r
	for s.titles <= textio.MaxTitle && r.Scan() {
		if l, err := s.try(bytes.TrimSpace(r.Bytes())); l != nil || err != nil {
			return l, err
		}
	}
	const expected = "expected the header id,parent,work,scratch,output or id,inputs,work,scratch,output, " +
		"or rows of five numbers between blanks (id parent scratch work output)"
	switch {
	case r.Err() != nil:
		return nil, r.Err()
	case s.nearMiss != nil:
		return nil, s.nearMiss
	case r.Line() == 0:
		return nil, r.ErrorAt(0, "the file is empty")
	case s.long > 0:
		return nil, r.ErrorAt(s.long, "this line is longer than the limit of %d KiB for a header; remove the columns that are not needed", maxHeader>>10)
	case s.titles > textio.MaxTitle:
		return nil, r.ErrorAt(s.stray, "no header within the limit of %s title lines; %s", units.Count(textio.MaxTitle), expected)
	}
	return nil, r.ErrorAt(s.stray, "not a tree file or a graph file: %s", expected)
}

// try returns the layout if the current line settles it.
func (s *search) try(line []byte) (*layout, error) {
	r := s.r
	if len(line) == 0 || isComment(line) && (r.Line() > textio.MaxTitle+1 || len(line) > maxHeader) {
		return nil, nil
	}
	if len(r.Bytes()) > maxHeader {
		if s.titles++; s.long == 0 {
			s.long = r.Line()
		}
		return nil, nil
	}
	if parts := versionLine.FindSubmatch(line); parts != nil {
		if err := s.declare(parts[1]); err != nil {
			return nil, r.Errorf("%w", err)
		}
	}
	if workFirst.Match(line) {
		s.reordered = r.Line()
	}
	l, err := parseHeader(r.Bytes())
	switch {
	case l != nil:
		l.line = r.Line()
		return l, nil
	case isComment(line):
		return nil, nil
	case err != nil && s.nearMiss == nil:
		s.nearMiss = r.Errorf("%w", err)
	case s.nearMiss == nil && s.stray == 0 && hasNumbers(line, 0):
		if s.reordered > 0 {
			return nil, r.ErrorAt(s.reordered, "this puts work before scratch, but rows without a header have scratch first; "+
				"add the header id parent work scratch output, or remove the line")
		}
		r.Unscan()
		return literature(), nil
	case s.stray == 0 && (line[0] >= '0' && line[0] <= '9' || hasNumbers(line, 2)):
		s.stray = r.Line()
	}
	s.titles++
	return nil, nil
}

func isComment(line []byte) bool { return line[0] == '%' || line[0] == '#' }

// hasNumbers reports whether a line is like a row of the literature's form, from
// the given cell on.
func hasNumbers(line []byte, from int) bool {
	cells, _ := (&textio.Cells{Separator: ' '}).SplitLine(line)
	cells = joinUnits(withoutComment(cells))
	if len(cells) < leastColumns {
		return false
	}
	for i := from; i < leastColumns; i++ {
		if !isNumeric(cells[i]) && (i != int(colParent) || !textio.IsMissing(cells[i])) {
			return false
		}
	}
	return true
}

func isNumeric(cell []byte) bool {
	return len(cell) > 0 && strings.IndexByte("+-.0123456789", cell[0]) >= 0
}

// parseHeader returns the layout if line is a header, an error if it is nearly
// one, and neither otherwise. A comment counts if it names nothing but columns,
// as NumPy writes one.
func parseHeader(line []byte) (*layout, error) {
	bare := bytes.TrimLeft(line, "#% ")
	commented := bytes.ContainsAny(line[:len(line)-len(bare)], "#%") && bytes.IndexAny(bare, ",;\t|") != 0
	if commented {
		line = bare
	}
	var nearMiss error
	for _, separator := range []byte(",;\t| ") {
		l := &layout{cells: textio.Cells{Separator: separator}}
		cells, _ := l.cells.SplitLine(line)
		h, known, err := newHeader(cells)
		if incomplete := h.check(); incomplete != nil {
			err = incomplete
		}
		switch l.header = h; {
		case commented && known < len(cells):
		case err == nil:
			return l, nil
		case known >= 2 && nearMiss == nil && (separator != ' ' || known > len(cells)/2 || h.at[colID] == 0 && h.at[colParent] == 1):
			nearMiss = err
		}
	}
	return nil, nearMiss
}
