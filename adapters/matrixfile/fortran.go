package matrixfile

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"strconv"

	"github.com/bonsai-sched/bonsai/internal/textio"
)

// A fortranFormat lays out lines of numbers of one kind, such as (16I5), (1P,3D24.15)
// or (2(1X,E15.8)).
type fortranFormat struct {
	// Fortran uses the whole format for the first line, and for the others only what
	// follows the start of its last group.
	first, later []span
	notation
}

// A span is the columns of one field.
type span struct{ start, end int }

// A notation says how a field gives a number.
type notation struct {
	letter   byte // I, F, or E for any with an exponent
	decimals int  // implied, in a field without a point
	scale    int  // the power of ten of a P descriptor
}

const maxFormatWidth = 1 << 16

// descriptor matches a scale factor, or a count and then a group's start, blanks or a field.
var descriptor = regexp.MustCompile(`^(?:([-+]?\d{1,2})P|(\d{0,4})(?:(\(|X)|TR(\d{1,3})|(I|F|ES|EN|E|D|G)(\d{1,3})(?:\.(\d{1,3})(?:E\d)?)?)|S[PS]?|B[NZ]|[,:])`)

// splitFormats returns up to n of a line's formats, with their brackets.
func splitFormats(line []byte, n int) (formats [][]byte) {
	start, depth := 0, 0
	for i, c := range line {
		if c == '(' {
			if depth++; depth == 1 {
				start = i
			}
		} else if c == ')' && depth > 0 {
			if depth--; depth == 0 && len(formats) < n {
				formats = append(formats, line[start:i+1])
			}
		}
	}
	return formats
}

// A formatParser places the fields of a format whose brackets are balanced.
type formatParser struct {
	fortranFormat
	rest          []byte
	column, scale int
	revert        struct{ field, column int } // the start of the last outermost group
}

func parseFormat(text []byte) (fortranFormat, error) {
	p := formatParser{rest: bytes.ToUpper(bytes.Join(bytes.Fields(text[1:min(len(text), 200)]), nil))}
	if !p.group(0) || len(p.first) == p.revert.field {
		return fortranFormat{}, fmt.Errorf("the Fortran format %.40q is not fields of one kind, such as (16I5), (1P,4E20.12) or (2(1X,E15.8))", text)
	}
	for _, s := range p.first[p.revert.field:] {
		p.later = append(p.later, span{s.start - p.revert.column, s.end - p.revert.column})
	}
	return p.fortranFormat, nil
}

// group reads up to a closing bracket, and reports whether it could.
func (p *formatParser) group(depth int) bool {
	for p.column <= maxFormatWidth {
		if rest, closed := bytes.CutPrefix(p.rest, []byte(")")); closed {
			p.rest = rest
			return true
		}
		parts := descriptor.FindSubmatch(p.rest)
		if parts == nil {
			break
		}
		p.rest = p.rest[len(parts[0]):]
		number := func(k int) int {
			n, _ := strconv.Atoi(string(parts[k])) // 0 if absent
			return n
		}
		fields, column, ok := len(p.first), p.column, true
		switch {
		case parts[1] != nil:
			p.scale = number(1)
		case string(parts[3]) == "(":
			if ok = p.group(depth + 1); depth == 0 {
				p.revert.field, p.revert.column = fields, column
			}
		case parts[3] != nil || parts[4] != nil:
			p.column += len(parts[3]) + number(4)
		case parts[5] != nil:
			ok = p.field(parts[5][0], number(6), number(7))
		}
		if !ok {
			break
		}
		p.repeat(fields, column, number(2))
	}
	return false
}

func (p *formatParser) field(letter byte, width, decimals int) bool {
	n := notation{letter, decimals, p.scale}
	if letter != 'I' && letter != 'F' {
		n.letter = 'E'
	}
	if len(p.first) == 0 {
		p.notation = n
	}
	p.first, p.column = append(p.first, span{p.column, p.column + width}), p.column+width
	return width > 0 && n.letter == p.letter && n.scale == p.notation.scale && (n.letter != 'F' || n == p.notation)
}

// repeat makes count copies in all of what has been placed from a field and a column on.
func (p *formatParser) repeat(field, column, count int) {
	once, width := p.first[field:], p.column-column
	for k := 1; k < count && p.column <= maxFormatWidth; k++ {
		for _, s := range once {
			p.first = append(p.first, span{s.start + k*width, s.end + k*width})
		}
		p.column += width
	}
}

// split appends the fields of a line to dst, of which so many are left in all, and
// says how many it should have found. Fields may touch, and then only their columns
// tell them apart; but many programs that write blanks between them do not keep to
// the format that they declare.
func (f fortranFormat) split(dst [][]byte, line []byte, isFirst bool, left int64) (fields [][]byte, expected int) {
	spans := f.later
	if isFirst {
		spans = f.first
	}
	spans = spans[:min(int64(len(spans)), left)]
	if fields := textio.Fields(dst, line); len(fields) == len(spans) || int64(len(fields)) == min(int64(len(f.first)), left) {
		return fields, len(fields)
	}
	for _, s := range spans {
		field := bytes.TrimSpace(line[min(s.start, len(line)):min(s.end, len(line))])
		if len(field) == 0 {
			break
		}
		dst = append(dst, field)
	}
	return dst, len(spans)
}

// real parses a field as Fortran would.
func (f notation) real(numbers *textio.Numbers, field []byte) (float64, error) {
	if i := bytes.IndexByte(field, ' '); i > 0 && (field[i-1]|0x20 == 'e' || field[i-1]|0x20 == 'd') {
		field = bytes.Replace(field, []byte(" "), []byte("+"), 1) // old compilers print E 01
	}
	v, err := numbers.Float(field)
	if err != nil || f.letter == 'I' || v == 0 || math.IsNaN(v) || math.IsInf(v, 0) {
		return v, err
	}
	if f.decimals > 0 && bytes.IndexByte(field, '.') < 0 && bytes.IndexByte(field, ',') < 0 {
		if f.letter == 'E' {
			return 0, fmt.Errorf("%q is ambiguous without a decimal point: Fortran would take its last %d digits as decimals, and C would not", field, f.decimals)
		}
		v /= math.Pow10(f.decimals)
	}
	if f.scale != 0 && !bytes.ContainsAny(field[1:], "EeDd+-") {
		v /= math.Pow10(f.scale)
	}
	return v, nil
}
