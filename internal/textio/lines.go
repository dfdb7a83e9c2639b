package textio

import (
	"bufio"
	"errors"
	"io"
)

// longLine is the length from which a line's memory is asked for before it is taken.
const longLine = 1 << 20

// Scan moves to the next line. It returns false at the end of the input or on
// an error, which Err then gives. Unlike bufio.Scanner it never delivers a line
// that an error cut short, which would be blamed instead of the cause.
func (r *Reader) Scan() bool {
	if r.again {
		r.again = false
		return true
	}
	if !r.start() {
		return false
	}
	line, err := r.text.ReadSlice('\n')
	if err == nil {
		line = line[:len(line)-1]
	} else if line, err = r.finishLine(line, err); err != nil {
		r.current, r.err = nil, err
		return false
	}
	r.current = line
	if r.line++; len(line) > 0 {
		r.filled = r.line
	} else if r.line-r.filled > maxEmpty {
		r.err = r.ErrorAt(r.filled+1, "empty lines go on past the limit of %d in a row", maxEmpty)
	}
	return r.err == nil
}

// finishLine deals with a line that is very long, is the last, or met an error.
func (r *Reader) finishLine(part []byte, err error) ([]byte, error) {
	r.long = append(r.long[:0], part...)
	for errors.Is(err, bufio.ErrBufferFull) && len(r.long) <= MaxLine {
		part, err = r.text.ReadSlice('\n')
		if len(r.long)+len(part) > cap(r.long) { // append's small steps would leave several times the line as garbage
			room := min(2*(len(r.long)+len(part)), MaxLine+bufferSize)
			if room > longLine {
				if err := CheckMemory(int64(room), "so long a line"); err != nil {
					return nil, r.ErrorAt(r.line+1, "%w", err)
				}
			}
			r.long = append(make([]byte, 0, room), r.long...)
		}
		r.long = append(r.long, part...)
	}
	switch {
	case len(r.long) > MaxLine:
		return nil, r.ErrorAt(r.line+1, "longer than the limit of %d MiB a line", MaxLine>>20)
	case err == nil:
		return r.long[:len(r.long)-1], nil
	case !errors.Is(err, io.EOF):
		return nil, r.ErrorAt(r.line+1, "%w", withoutPath(err))
	case len(r.long) == 0:
		return nil, io.EOF
	}
	return r.long, nil
}

// Unscan makes the next Scan stay on the current line.
func (r *Reader) Unscan() { r.again = true }

// Bytes returns the current line without its end, valid until the next Scan.
func (r *Reader) Bytes() []byte { return r.current }

// Line returns the number of the current line, from 1.
func (r *Reader) Line() int { return r.line }

// Err returns the error that stopped Scan, or nil at the end of the input.
func (r *Reader) Err() error {
	if errors.Is(r.err, io.EOF) {
		return nil
	}
	return r.err
}
