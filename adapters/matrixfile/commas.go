package matrixfile

import (
	"bytes"
	"regexp"

	"github.com/bonsai-sched/bonsai/internal/textio"
)

var (
	// fractional matches 1,05 or 1,5E+02, which nobody writes for two numbers.
	fractional = regexp.MustCompile(`(?m)^-?\d+,(0\d|\d+[eEdD][-+]?\d)`)
	// grouped matches 1,234.5 or 1.234,5, which may be one number or two.
	grouped = regexp.MustCompile(`^-?[1-9]\d{0,2}((,\d{3})+\.|(\.\d{3})+,)\d+$`)
	// otherSeparator matches a semicolon or a tab between numbers.
	otherSeparator = regexp.MustCompile(`\d[;\t]+[-+]?\d`)
)

// splitterOf decides from the first lines of a plain file whether commas separate
// numbers or are part of them.
func splitterOf(r *textio.Reader) (func([][]byte, []byte) [][]byte, error) {
	head := r.Head()
	if end := bytes.LastIndexByte(head, '\n'); end > 0 && len(r.RawHead()) == textio.HeadSize {
		head = head[:end] // the last line is cut short
	}
	var heading []byte
	line, doubtLine, decimal := 0, 0, false
	for text := range bytes.Lines(head) {
		line++
		if text = bytes.TrimSpace(text); len(text) == 0 {
			continue
		}
		if first := textio.SplitCommas(nil, text); len(first) == 0 || !isNumber(first[0]) || line == 1 && numberedHeading.Match(head) {
			heading = text
			continue
		}
		fields := textio.Fields(nil, text)
		switch commas := bytes.Count(fields[0], []byte(",")); {
		case otherSeparator.Match(text):
			decimal = true
		case !decimal && doubtLine == 0 && headsColumns(heading, text):
			return textio.SplitCommas, nil
		case commas > 0 && !isNumber(fields[0]) && !grouped.Match(text), bytes.Contains(text, []byte(",,")):
			return textio.SplitCommas, nil
		case commas == 0 || len(fields) > 1 || text[0] == '"':
			decimal = true
		case doubtLine == 0:
			doubtLine = line
		}
	}
	if doubtLine > 0 && !decimal && !fractional.Match(head) {
		return nil, r.ErrorAt(doubtLine, "the comma is ambiguous: it may be part of a number or separate two columns; "+
			"use decimal points and no thousands separators, or semicolons between columns")
	}
	return textio.Fields, nil
}

// headsColumns reports whether a heading has a name for each cell between a row's
// commas. A comma before a blank is taken for prose, as in "Load, kN".
func headsColumns(heading, row []byte) bool {
	commas := bytes.Count(row, []byte(","))
	return commas > 0 && bytes.Count(heading, []byte(",")) == commas &&
		!bytes.Contains(heading, []byte(", ")) && !bytes.ContainsAny(heading, ";\t") && !bytes.ContainsAny(heading[:1], "#%")
}
