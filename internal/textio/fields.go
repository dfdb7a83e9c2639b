package textio

import "bytes"

var noBreakSpace = []byte("\u00a0")

// Fields appends the fields of a line of numbers to dst. Blanks, tabs and
// semicolons separate them, as does a comma before a blank; quotes around them
// are dropped. Other commas are left for Numbers to judge, or for SplitCommas.
func Fields(dst [][]byte, line []byte) [][]byte {
	for i := 0; i < len(line); {
		start, width := i, 0
		for ; i < len(line); i++ {
			if c := line[i]; mayEndField[c] {
				if width = separatorWidth(line[i:]); width > 0 {
					break
				}
			}
		}
		if i > start {
			dst = append(dst, line[start:i])
		}
		i += width
	}
	return dst
}

// RoomForFields returns an empty slice that will hold the fields of the current line, which
// on a long one take more memory than its text. It reuses old if it can.
func (r *Reader) RoomForFields(old [][]byte) ([][]byte, error) {
	const bytesInSlice = 24
	if len(r.current) <= longLine/bytesInSlice {
		return old[:0], nil
	}
	n := 1
	for i, c := range r.current[1:] {
		if mayEndField[c] && !mayEndField[r.current[i]] {
			n++
		}
	}
	if n <= cap(old) {
		return old[:0], nil
	}
	if err := CheckMemory(bytesInSlice*int64(n), "the numbers in so long a line"); err != nil {
		return nil, r.Errorf("%w", err)
	}
	return make([][]byte, 0, n), nil
}

var mayEndField = [256]bool{' ': true, '\t': true, ';': true, '"': true, ',': true, 0xc2: true}

// separatorWidth returns the bytes in the separator that begins s, or 0. The
// first byte of s is one that may end a field.
func separatorWidth(s []byte) int {
	switch s[0] {
	case ',':
		if len(s) > 1 && !mayEndField[s[1]] {
			return 0
		}
	case noBreakSpace[0]:
		if !bytes.HasPrefix(s, noBreakSpace) {
			return 0
		}
		return len(noBreakSpace)
	}
	return 1
}

// SplitCommas is like Fields, with every comma outside quotes a separator.
func SplitCommas(dst [][]byte, line []byte) [][]byte {
	start, quoted := 0, false
	for i, c := range line {
		if quoted = quoted != (c == '"'); c == ',' && !quoted {
			dst, start = Fields(dst, line[start:i]), i+1
		}
	}
	return Fields(dst, line[start:])
}
