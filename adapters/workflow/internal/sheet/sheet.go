// Package sheet reads a sample sheet: a table with a row for each task, and a column
// for each variable in its environment.
package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/bonsai-sched/bonsai/internal/textio"
)

const (
	// NameVariable holds a task's name.
	NameVariable = "NAME"
	// MaxBytes bounds a sheet, and maxRow what one puts in an environment: Linux allows
	// 128 KiB with the arguments, however small the stack limit is.
	MaxBytes = 64 << 20
	maxRow   = 32 << 10
)

// A Sheet is a table in which no two rows have the same name.
type Sheet struct {
	Variables []string // one for each column
	Name      int      // the column that names the rows
	Rows      [][]string
}

// A line is a row that is not empty.
type line struct {
	number int
	cells  []string
}

// Read parses CSV or TSV, as spreadsheets save them. Its errors are of type [*textio.Error].
func Read(src *textio.Reader) (*Sheet, error) {
	if head := src.RawHead(); bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("\xd0\xcf\x11\xe0")) {
		return nil, src.ErrorAt(0, "this is a spreadsheet's own format; save it as CSV")
	}
	text, err := src.ReadAll(MaxBytes)
	if err != nil {
		return nil, err
	}
	separator := separatorOf(text)
	lines, err := split(text, src.Name(), separator, len(text))
	if err != nil {
		return nil, err
	}
	if lines = dropTitle(lines); len(lines) < 2 {
		return nil, src.ErrorAt(0, "a sample sheet needs a line of headings, and a row for each task below it")
	}
	s := new(Sheet)
	columns, err := s.setHeadings(lines[0].cells)
	if err != nil {
		return nil, src.ErrorAt(lines[0].number, "%w", err)
	}
	named := make(map[string]int, len(lines))
	for _, l := range lines[1:] {
		cells, err := pick(l.cells, lines[0].cells, columns, separator)
		if err != nil {
			return nil, src.ErrorAt(l.number, "%w", err)
		}
		switch first, twice := named[cells[s.Name]]; {
		case slices.Equal(l.cells, lines[0].cells): // sheets that were joined end to end
			continue
		case cells[s.Name] == "":
			return nil, src.ErrorAt(l.number, "the row has no name in column %q", s.Variables[s.Name])
		case twice:
			return nil, src.ErrorAt(l.number, `%.40q in column %q also names the row on line %d; give each row its own name, in a column headed "name"`,
				cells[s.Name], s.Variables[s.Name], first)
		}
		named[cells[s.Name]], s.Rows = l.number, append(s.Rows, cells)
	}
	if len(s.Rows) == 0 {
		return nil, src.ErrorAt(0, "the sheet has only headings")
	}
	return s, nil
}

var (
	separatorLine = regexp.MustCompile(`^"?(?i:sep)=([,;\t|])"?\s*\n`)
	comment       = regexp.MustCompile("^\\s*(\"?#(\\s|#|$)|```)") // "#sample" is a heading, and "#1" a name
)

// separatorOf takes Excel's word for it, or else the separator under which most of the
// first rows are as wide as the headings. It returns NUL for a single column.
func separatorOf(text []byte) (best byte) {
	if m := separatorLine.FindSubmatch(text); m != nil {
		return m[1][0]
	}
	most := 0
	for _, separator := range []byte("\t;,|") {
		lines, _ := split(text, "", separator, 2*textio.MaxTitle)
		lines, agree := dropTitle(lines), 0
		for _, l := range lines {
			if len(l.cells) > 1 && len(lines[0].cells) > 1 {
				agree++
			}
			if len(l.cells) > 1 && len(l.cells) == len(lines[0].cells) {
				agree++
			}
		}
		if agree > most {
			best, most = separator, agree
		}
	}
	return best
}

// split returns up to limit rows, without comments and empty ones.
func split(text []byte, name string, separator byte, limit int) (lines []line, _ error) {
	r, err := textio.NewReader(bytes.NewReader(text), name)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	splitter := textio.Cells{Separator: separator}
	for len(lines) < limit && r.Scan() {
		if comment.Match(r.Bytes()) || r.Line() == 1 && separatorLine.Match(text) {
			continue
		}
		if bytes.IndexByte(r.Bytes(), 0) >= 0 {
			return lines, r.Errorf("the line holds a NUL character")
		}
		l := line{number: r.Line()}
		cells, err := splitter.Split(r)
		if err != nil {
			return lines, err
		}
		for _, cell := range cells {
			l.cells = append(l.cells, string(cell))
		}
		if l.filled() > 0 {
			lines = append(lines, l)
		}
	}
	return lines, r.Err()
}

func (l line) filled() (n int) {
	for _, cell := range l.cells {
		if cell != "" {
			n++
		}
	}
	return n
}

// dropTitle drops lines of one cell above a table of several columns. It takes two
// fuller lines to show a table: one alone may be a name with a comma in it.
func dropTitle(lines []line) []line {
	first := slices.IndexFunc(lines, func(l line) bool { return l.filled() > 1 })
	if first > 0 && first <= textio.MaxTitle && first+1 < len(lines) && len(lines[first+1].cells) > 1 && !hasHeadings(lines[first-1], lines[first]) {
		return lines[first:]
	}
	return lines
}

// hasHeadings reports whether a line of one cell heads the next, as R and pandas write
// a single column beside their row numbers.
func hasHeadings(above, below line) bool {
	return len(above.cells) == 2 && len(below.cells) == 2 && above.cells[0] == ""
}

var (
	notInName = regexp.MustCompile(`[^A-Za-z0-9_]+`)
	// The commands could not run with these changed.
	reserved  = regexp.MustCompile(`^(OUT|THREADS|PATH|PWD|HOME|IFS|ENV|SHELLOPTS|PS4|TMPDIR|LANG|E?UID|PPID|GROUPS|RANDOM|SECONDS|LINENO|(BASH|LD_|LC_|BONSAI_).*)$`)
	namesRows = regexp.MustCompile(`^(?i:name|id|sample_?(name|id)?)$`)
)

// setHeadings returns the columns that have one.
func (s *Sheet) setHeadings(headings []string) (columns []int, _ error) {
	seen := map[string]string{}
	for column, heading := range headings {
		if heading == "" {
			continue
		}
		variable := strings.Trim(notInName.ReplaceAllString(heading, "_"), "_")
		switch other, twice := seen[variable]; {
		case variable == "" || variable[0] <= '9' || strings.ContainsAny(heading, `/\`) && strings.Contains(heading, "."):
			return nil, fmt.Errorf("%.40q cannot name a variable; the first row must have headings that start with a letter", heading)
		case twice:
			return nil, fmt.Errorf("the headings %.40q and %.40q both give $%s", other, heading, variable)
		case reserved.MatchString(variable):
			return nil, fmt.Errorf("the heading %.40q would replace $%s, which commands need; write it in lower case", heading, variable)
		}
		seen[variable], s.Variables, columns = heading, append(s.Variables, variable), append(columns, column)
	}
	if s.Name = slices.IndexFunc(s.Variables, func(v string) bool { return strings.EqualFold(v, NameVariable) }); s.Name < 0 {
		s.Name = max(slices.IndexFunc(s.Variables, namesRows.MatchString), 0)
	}
	return columns, nil
}

// pick returns a row's cells that have a heading. Only row numbers may lack one.
func pick(cells, headings []string, columns []int, separator byte) ([]string, error) {
	picked, size := make([]string, len(columns)), 0
	for i, column := range columns {
		if column < len(cells) {
			picked[i] = cells[column]
		}
		size += len(picked[i]) + len(headings[column])
	}
	for column, cell := range cells {
		if column > 0 && cell != "" && (column >= len(headings) || headings[column] == "") {
			return nil, fmt.Errorf("%.40q in column %d has no heading; a value that holds %q needs quotes", cell, column+1, separator)
		}
	}
	switch {
	case size > maxRow:
		return nil, fmt.Errorf("the row has over the limit of %d bytes", maxRow)
	case slices.ContainsFunc(picked, func(cell string) bool { return strings.ContainsRune(cell, 0) }):
		return nil, errors.New("the row holds a NUL character")
	}
	return picked, nil
}
