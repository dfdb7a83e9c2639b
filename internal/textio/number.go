package textio

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/bonsai-sched/bonsai/internal/units"
)

// Numbers parses the numbers of one input: 12, 1e6, 1.0D+03, 12,5 or 64 MiB.
//
// 1,234 and 1.234 may each be a little over one or over a thousand. Numbers
// takes the mark as decimal and remembers the doubt; Check, at the end, fails
// unless the rest of the input bears that out.
type Numbers struct {
	// Semicolons tells that they separate the fields, which makes the comma
	// the expected decimal mark.
	Semicolons bool
	// JSON tells that the format itself makes the point a decimal mark.
	JSON bool

	r            *Reader
	point, comma evidence
}

// evidence is what an input has shown about one mark.
type evidence struct {
	decimal   bool   // some number can only be read with the mark as decimal
	doubt     string // the first number that can be read both ways
	doubtLine int
	unlikely  bool // as a decimal mark: it would make a fraction of a few bytes
}

// NewNumbers returns a parser for the numbers in r.
func NewNumbers(r *Reader) *Numbers { return &Numbers{r: r} }

// Float parses a real number, which may be NaN or infinite. Like Int and Size,
// it leaves it to the caller to say where an error is.
func (n *Numbers) Float(field []byte) (float64, error) {
	if v, ok := Digits(field); ok {
		return float64(v), nil
	}
	var scratch [40]byte
	plain, err := n.normalize(scratch[:0], field)
	if err != nil {
		return 0, err
	}
	f, err := ParseFloat(plain)
	if err != nil {
		return 0, fmt.Errorf("%.40q %w", field, err)
	}
	return f, nil
}

// Int parses a whole number, however it is written.
func (n *Numbers) Int(field []byte) (int64, error) {
	if v, ok := Digits(field); ok {
		return v, nil
	}
	f, err := n.Float(field)
	switch {
	case err != nil:
		return 0, err
	case f != math.Trunc(f):
		return 0, fmt.Errorf("%.40q is not a whole number", field)
	case math.Abs(f) > 1<<53:
		return 0, fmt.Errorf("%.40q is too large", field)
	}
	return int64(f), nil
}

// Size parses a number of bytes as units.ParseSize does.
func (n *Numbers) Size(field []byte) (int64, error) {
	if v, ok := Digits(field); ok {
		return v, nil
	}
	number, unit := units.Cut(string(field))
	plain, err := n.normalize(nil, []byte(number))
	if err != nil {
		return 0, err
	}
	size, err := units.ParseSize(string(plain) + unit)
	if err != nil && unit == "" && MayBeThousands([]byte(number)) {
		return 0, fmt.Errorf("%.40q %w", field, errThousands)
	}
	return size, err
}

// Bytes is like Size for a size that a program may have computed: any fraction of a
// byte is rounded up.
func (n *Numbers) Bytes(field []byte) (int64, error) {
	if bytes.IndexByte(field, ',') > 0 && twoIntegers.Match(field) { // which is no proof of a decimal comma
		defer func(wasDecimal bool) { n.comma.decimal = wasDecimal }(n.comma.decimal)
		if n.comma.doubt == "" {
			n.comma.doubt, n.comma.doubtLine = string(field), n.r.Line()
		}
	}
	size, err := n.Size(field)
	if err == nil {
		return size, nil
	}
	number, unit := units.Cut(string(field))
	if bytes, _ := units.Unit(unit); unit != "" && bytes != 1 {
		return 0, err
	}
	f, notNumber := n.Float([]byte(number))
	if notNumber != nil || !(f > 0 && f < 1<<53) {
		return 0, err
	}
	if MayBeThousands([]byte(number)) {
		seen, _, _ := n.evidenceOn(number[len(number)-4])
		seen.unlikely = true
	}
	return int64(math.Ceil(f)), nil
}

var twoIntegers = regexp.MustCompile(`^\d+,[1-9]\d*$`)

var errThousands = errors.New("has thousands separators; write it without them")

// normalize returns field with a point for its decimal mark, using buffer if
// it must change it, and notes the evidence.
func (n *Numbers) normalize(buffer, field []byte) ([]byte, error) {
	seen, plain := &n.point, field
	if i := bytes.IndexByte(field, ','); i >= 0 {
		seen, plain = &n.comma, append(buffer, field...)
		plain[i] = '.'
	} else if len(field) > len("-123.456") && seen.decimal && field[len(field)-4] != '.' {
		return field, nil // most of a matrix: nothing to learn
	}
	switch marks := bytes.Count(plain, []byte(".")); {
	case marks > 1 || bytes.IndexByte(plain, ',') >= 0:
		if len(bytes.Trim(field, "+-0123456789.,")) == 0 {
			return nil, fmt.Errorf("%.40q %w", field, errThousands)
		}
	case marks == 0:
	case !MayBeThousands(field):
		seen.decimal = true
	case seen.doubt == "":
		seen.doubt, seen.doubtLine = string(field), n.r.Line()
	}
	return plain, nil
}

// MayBeThousands reports whether field is one to three digits, a mark, and three more.
func MayBeThousands(field []byte) bool {
	field = bytes.TrimLeft(field, "+-")
	i := len(field) - 4
	if i < 1 || i > 3 || field[0] == '0' || field[i] != '.' && field[i] != ',' {
		return false
	}
	_, before := Digits(field[:i])
	_, after := Digits(field[i+1:])
	return before && after
}

// evidenceOn returns what is known of a mark and of the other one, and whether the
// separators make it the expected decimal mark.
func (n *Numbers) evidenceOn(mark byte) (seen, other *evidence, expected bool) {
	if mark == ',' {
		return &n.comma, &n.point, n.Semicolons
	}
	return &n.point, &n.comma, !n.Semicolons
}

// IsDecimal reports whether a point or a comma is taken as the decimal mark, and
// whether the input so far proves that rather than just suggests it.
func (n *Numbers) IsDecimal(mark byte) (taken, proved bool) {
	seen, other, expected := n.evidenceOn(mark)
	proved = !other.decimal && (seen.decimal || n.JSON && mark == '.')
	return proved || !other.decimal && expected && !seen.unlikely, proved
}

// Check returns an *Error if a number may have been misread.
func (n *Numbers) Check() error {
	for _, mark := range []byte(",.") {
		seen, _, _ := n.evidenceOn(mark)
		switch taken, _ := n.IsDecimal(mark); {
		case seen.doubt == "" || taken:
		case !MayBeThousands([]byte(seen.doubt)):
			return n.r.ErrorAt(seen.doubtLine, "%q is ambiguous: it may be two sizes, or one with a decimal comma; "+
				"put a semicolon between sizes, or use a decimal point", seen.doubt)
		default:
			return n.r.ErrorAt(seen.doubtLine, "%q is ambiguous: its mark may be a decimal mark or a thousands separator; "+
				"drop thousands separators, or add a 0 to the decimals", seen.doubt)
		}
	}
	return nil
}

// missingWords are how R, Python, SQL, SAS and spreadsheets write no value.
var missingWords = []string{
	"na", "<na>", "n/a", "#n/a", "#na", "n.a.", "#nv", "nan", "-nan", "nat", "none", "null", "(null)", "[null]", "<null>", "#null!", `\n`,
	"nil", "<nil>", "undefined", "-", "–", "—", ".",
}

// IsMissing reports whether a field is empty, or a word such as NA that stands for no value.
func IsMissing(field []byte) bool {
	if len(field) == 0 || field[0] >= '0' && field[0] <= '9' {
		return len(field) == 0
	}
	return slices.ContainsFunc(missingWords, func(word string) bool { return len(word) == len(field) && bytes.EqualFold(field, []byte(word)) })
}

// Digits parses a field of 1 to 18 decimal digits and nothing else.
func Digits(field []byte) (v int64, ok bool) {
	for _, c := range field {
		if c -= '0'; c > 9 {
			return 0, false
		}
		v = v*10 + int64(c)
	}
	return v, len(field) > 0 && len(field) <= 18
}

var (
	errNotNumber = errors.New("is not a number")
	errRange     = errors.New("is too large")
)

// ParseFloat parses a number with a decimal point as C or Fortran print it:
// the exponent's letter may be D, or be left out before a sign and three
// digits. Its errors are phrases to follow the number.
func ParseFloat(field []byte) (float64, error) {
	var scratch [40]byte
	plain := field
	for i, c := range field {
		if c > '9' && c|0x20 != 'e' {
			if c|0x20 == 'd' {
				plain = append(scratch[:0], field...)
				plain[i] = 'e'
			} else if c|0x20 == 'x' || c == '_' { // Go's own notations
				return 0, errNotNumber
			}
			break
		}
	}
	if i := len(field) - 4; i > 1 && (field[i] == '+' || field[i] == '-') && field[i-1] <= '9' && bytes.IndexByte(field[:i], '.') >= 0 {
		plain = append(append(append(scratch[:0], field[:i]...), 'e'), field[i:]...)
	}
	f, err := strconv.ParseFloat(string(plain), 64)
	switch {
	case err == nil:
		return f, nil
	case errors.Is(err, strconv.ErrRange):
		return 0, errRange
	}
	return 0, errNotNumber
}
