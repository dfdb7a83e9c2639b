package textio

import (
	"encoding/json"
	"errors"
	"io"
	"regexp"
)

// jsonStart tells JSON from a table whose title begins with a bracket.
var jsonStart = regexp.MustCompile(`^\s*(?://.*\n\s*)*(\{\s*("|\}|$)|\[\s*([{\[\]]|$))`)

// IsJSON reports whether head begins a JSON object, or an array of objects or arrays.
func IsJSON(head []byte) bool { return jsonStart.Match(head) }

// JSON walks a document as it streams by. The Decoder of encoding/json knows no
// line numbers, has no limit on a value's length, and takes several times as long
// over a million small objects. Comments that begin with // and a comma after the
// last item are allowed.
type JSON struct {
	r           *Reader
	buffer      []byte
	pos         int // of the first unread byte in buffer
	line, depth int
	key, value  []byte
	err         error // what ends the input after buffer
}

// NewJSON returns a scanner at the start of r.
func NewJSON(r *Reader) *JSON { return &JSON{r: r, buffer: make([]byte, 0, bufferSize), line: 1} }

// Line returns the line on which the next value begins.
func (s *JSON) Line() int {
	s.Peek()
	return s.line
}

// Errorf returns an *Error at the current line.
func (s *JSON) Errorf(format string, args ...any) error { return s.r.ErrorAt(s.line, format, args...) }

// more reports whether there is an unread byte.
func (s *JSON) more() bool { return s.pos < len(s.buffer) || s.fill() }

func (s *JSON) fill() bool {
	n := 0
	for n == 0 && s.err == nil {
		n, s.err = s.r.Read(s.buffer[:cap(s.buffer)])
	}
	s.buffer, s.pos = s.buffer[:n], 0
	return n > 0
}

// Peek returns the first byte of what comes next, or 0 at the end.
func (s *JSON) Peek() byte {
	for s.more() {
		rest := s.buffer[s.pos:]
		i := 0
		for i < len(rest)-1 && rest[i] == ' ' {
			i++
		}
		s.pos += i
		switch rest[i] {
		case '\n':
			s.line++
		case ' ', '\t':
		case '/':
			s.skipComment()
			continue
		default:
			return rest[i]
		}
		s.pos++
	}
	return 0
}

func (s *JSON) skipComment() {
	if s.pos++; !s.more() || s.buffer[s.pos] != '/' {
		s.pos, s.err = len(s.buffer), s.Errorf("the JSON has a stray '/'; a comment begins with //")
	}
	for s.more() && s.buffer[s.pos] != '\n' {
		s.pos++
	}
}

// AtEnd reports whether the whole input has been read, without a fault.
func (s *JSON) AtEnd() bool { return s.Peek() == 0 && !s.more() && errors.Is(s.err, io.EOF) }

// End returns an error unless AtEnd.
func (s *JSON) End() error {
	if s.AtEnd() {
		return nil
	}
	return s.expected("the end of the file")
}

func (s *JSON) expected(what string) error {
	switch {
	case s.AtEnd():
		return s.Errorf("the JSON ends where %s is expected", what)
	case !s.more():
		return s.err
	}
	return s.Errorf("the JSON has %q where %s is expected", s.Peek(), what)
}

// take reads c if it comes next.
func (s *JSON) take(c byte) bool {
	if (s.pos == len(s.buffer) || s.buffer[s.pos] != c) && s.Peek() != c {
		return false
	}
	s.pos++
	return true
}

// list calls item for each item between two brackets.
func (s *JSON) list(open, closing byte, what string, item func() error) error {
	if !s.take(open) {
		return s.expected(what)
	}
	if s.depth++; s.depth > MaxDepth {
		return s.Errorf("the JSON is nested past the limit of %d levels", MaxDepth)
	}
	for !s.take(closing) {
		if err := item(); err != nil {
			return err
		}
		if !s.take(',') && s.Peek() != closing {
			return s.expected("a comma or " + string(closing))
		}
	}
	s.depth--
	return nil
}

// Array calls item to read each item of an array.
func (s *JSON) Array(item func() error) error { return s.list('[', ']', "an array", item) }

// Object calls member to read each value of an object. The key is valid until
// another object is read.
func (s *JSON) Object(member func(key []byte) error) error {
	return s.list('{', '}', "an object", func() error {
		if s.Peek() != '"' {
			return s.expected("a key in double quotes")
		}
		key, err := s.Scalar()
		if err != nil {
			return err
		}
		if s.key = append(s.key[:0], key...); !s.take(':') {
			return s.expected("a colon")
		}
		return member(s.key)
	})
}

// Nested reports whether an array or an object comes next.
func (s *JSON) Nested() bool { return s.Peek()|0x20 == '{' }

// Skip reads any value.
func (s *JSON) Skip() error {
	switch s.Peek() {
	case '[':
		return s.Array(s.Skip)
	case '{':
		return s.Object(func([]byte) error { return s.Skip() })
	}
	_, err := s.Scalar()
	return err
}

// Scalar reads a string, a number or a word, valid until the next Scalar, Skip or
// Object. It is empty for null.
func (s *JSON) Scalar() ([]byte, error) {
	if s.value = s.value[:0]; s.take('"') {
		return s.text()
	}
	for ; s.more() && len(s.value) <= 1000; s.pos++ {
		c := s.buffer[s.pos]
		if letter := c | 0x20; (c < '0' || c > '9') && (letter < 'a' || letter > 'z') && c != '.' && c != '-' && c != '+' {
			break
		}
		s.value = append(s.value, c)
	}
	switch string(s.value) {
	case "":
		return nil, s.expected("a string or a number")
	case "null":
		return s.value[:0], nil
	}
	return s.value, nil
}

var endsText = [256]bool{'"': true, '\\': true, '\n': true}

// text reads the rest of a string.
func (s *JSON) text() ([]byte, error) {
	for escaped := false; s.more(); {
		rest := s.buffer[s.pos:]
		i := 0
		for i < len(rest) && !endsText[rest[i]] {
			i++
		}
		s.value, s.pos = append(s.value, rest[:i]...), s.pos+i
		switch {
		case len(s.value) > MaxLine:
			return nil, s.Errorf("a string is longer than the limit of %d MiB", MaxLine>>20)
		case i == len(rest):
		case rest[i] == '\n':
			return nil, s.Errorf("a quote is opened and not closed")
		case rest[i] == '\\':
			if s.pos++; s.more() {
				s.value, s.pos, escaped = append(s.value, '\\', s.buffer[s.pos]), s.pos+1, true
			}
		case escaped:
			s.pos++
			return s.unescape()
		default:
			s.pos++
			return s.value, nil
		}
	}
	return nil, s.expected("a closing quote")
}

func (s *JSON) unescape() ([]byte, error) {
	var text string
	if err := json.Unmarshal([]byte(`"`+string(s.value)+`"`), &text); err != nil {
		return nil, s.Errorf("%w", err)
	}
	return append(s.value[:0], text...), nil
}
