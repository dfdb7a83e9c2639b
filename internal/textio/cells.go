package textio

import (
	"bytes"
	"strings"
	"unicode"
)

// Cells splits the lines of a Reader into the cells of a table, quoted as in
// CSV. Unlike encoding/csv it trims only what is outside quotes, limits a row's
// length, and allocates nothing for each row.
type Cells struct {
	// Separator is a comma, semicolon, tab or bar; a blank stands for any run
	// of blanks and tabs.
	Separator byte

	cells [][]byte
	text  []byte // holds a row that has quotes
}

// Split returns the cells of r's current line, valid until the next Scan or
// Split. It scans further if a quoted cell holds line breaks.
func (c *Cells) Split(r *Reader) ([][]byte, error) {
	first := r.Line()
	cells, closed := c.SplitLine(r.Bytes())
	if len(cells) > MaxColumns {
		return nil, r.Errorf("more than the limit of %d columns", MaxColumns)
	}
	if closed {
		return cells, nil
	}
	row := bytes.Clone(r.Bytes())
	for len(row) <= MaxLine && r.Scan() {
		row = append(append(row, '\n'), r.Bytes()...)
		if bytes.Count(r.Bytes(), []byte(`"`))%2 == 0 {
			continue // the open cell is still open, or another one is
		}
		if cells, closed = c.SplitLine(row); closed {
			return cells, nil
		}
		break
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	return nil, r.ErrorAt(first, "a quote is opened and not closed")
}

// SplitLine returns the cells of one line, and false if it ends inside quotes.
// It stops at one cell past MaxColumns.
func (c *Cells) SplitLine(line []byte) (cells [][]byte, closed bool) {
	c.cells, c.text = c.cells[:0], c.text[:0]
	if c.Separator == ' ' {
		line = bytes.TrimSpace(line)
	}
	for {
		for len(line) > 0 && (line[0] == ' ' || line[0] == '\t' && c.Separator != '\t') {
			line = line[1:]
		}
		start, quoted := len(c.text), len(line) > 0 && line[0] == '"'
		if quoted {
			if line, closed = c.unquote(line[1:]); !closed {
				return c.cells, false
			}
		}
		end := 0
		for end < len(line) && line[end] != c.Separator && (c.Separator != ' ' || line[end] != '\t') {
			end++
		}
		cell := bytes.TrimSpace(line[:end])
		if quoted {
			c.text = append(c.text, cell...)
			cell = c.text[start:]
		}
		if c.cells = append(c.cells, cell); end == len(line) || len(c.cells) > MaxColumns {
			return c.cells, true
		}
		line = line[end+1:]
	}
}

// unquote adds s up to its closing quote to c.text, and returns what follows.
func (c *Cells) unquote(s []byte) (rest []byte, closed bool) {
	for {
		before, after, found := bytes.Cut(s, []byte(`"`))
		c.text = append(c.text, before...)
		if !found || len(after) == 0 || after[0] != '"' {
			return after, found
		}
		c.text, s = append(c.text, '"'), after[1:]
	}
}

// formulaStarts are the characters that make a spreadsheet evaluate a cell.
const formulaStarts = "=+-@\t\r\n＝＋－＠"

// isFormula looks past apostrophes, and past the blanks and invisible characters
// that some spreadsheets trim.
func isFormula(text string) bool {
	for _, c := range text {
		if strings.ContainsRune(formulaStarts, c) {
			return true
		}
		if c != '\'' && !unicode.IsSpace(c) && unicode.IsGraphic(c) {
			break
		}
	}
	return false
}

// AppendCell appends text to a CSV row, quoted if need be. Text that a
// spreadsheet would take for a formula gets an apostrophe in front, which
// CellText takes off again.
func AppendCell(row []byte, text string) []byte {
	if isFormula(text) {
		text = "'" + text
	}
	if !strings.ContainsAny(text, ",;\t\"\r\n#%") && strings.TrimSpace(text) == text {
		return append(row, text...)
	}
	row = append(row, '"')
	row = append(row, strings.ReplaceAll(text, `"`, `""`)...)
	return append(row, '"')
}

// CellText returns the text that AppendCell was given for a cell.
func CellText(cell []byte) []byte {
	if len(cell) > 1 && cell[0] == '\'' && isFormula(string(cell)) {
		return cell[1:]
	}
	return cell
}
