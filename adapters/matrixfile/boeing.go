package matrixfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"

	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/internal/textio"
)

// A boeing reads the Harwell-Boeing format and its successor, Rutherford-Boeing
// (Duff, Grimes and Lewis, 1992 and 1997): a header, then column pointers, row
// indexes and values in fixed-width Fortran fields. The header's counts of lines
// are often wrong and never needed.
type boeing struct {
	r       *textio.Reader
	numbers *textio.Numbers
	entries
	formats []fortranFormat // of pointers, indexes, values and right-hand sides
	sides   []byte          // the header's line about right-hand sides, if any
}

// boeingType matches the header's third line: the type, rows, columns and entries.
var boeingType = regexp.MustCompile(`^\s*(?i:([rcpiq])([suhzr])([ae]))\s+(-?\d+)\s+(-?\d+)\s+(-?\d+)`)

func readBoeing(r *textio.Reader, want request) (*sparse.Matrix, error) {
	b := &boeing{r: r, numbers: textio.NewNumbers(r)}
	if err := b.readHeader(want); err != nil {
		return nil, err
	}
	if want.sides && b.sides == nil && b.rows == b.cols && b.rows > 1 {
		return nil, r.ErrorAt(0, "the file stores no right-hand side with its matrix")
	}
	for _, section := range []func() error{b.readPointers, b.readIndexes, b.readValues} {
		if err := section(); err != nil {
			return nil, err
		}
	}
	if want.sides && b.sides != nil {
		if err := b.readSides(); err != nil {
			return nil, err
		}
	}
	for r.Scan() { // to the end, where a compressed file has its checksum
		continue
	}
	return finish(r, b.numbers, &b.entries)
}

func (b *boeing) readHeader(want request) error {
	var parts [][]byte
	typeLine := 0
	for parts == nil || !bytes.HasPrefix(bytes.TrimSpace(b.r.Bytes()), []byte("(")) {
		parts, typeLine = boeingType.FindSubmatch(bytes.ToLower(b.r.Bytes())), b.r.Line()
		if !b.scan() {
			return endError(b.r, "the file ends within its header")
		}
	}
	if err := b.setType(parts, want); err != nil {
		return b.r.ErrorAt(typeLine, "%w", err)
	}
	for _, text := range splitFormats(b.r.Bytes(), 4) {
		f, err := parseFormat(text)
		if err != nil {
			if len(b.formats) >= 2+min(valuesPerEntry(b.field), 1) {
				break // the matrix can do without it
			}
			return b.r.Errorf("%w", err)
		}
		b.formats = append(b.formats, f)
	}
	if len(b.formats) < 2+min(valuesPerEntry(b.field), 1) {
		return b.r.Errorf("expected Fortran formats for the pointers, the indexes and any values, found %.80q", b.r.Bytes())
	}
	if b.scan() {
		if line := bytes.ToUpper(bytes.TrimSpace(b.r.Bytes())); line[0] == 'F' || line[0] == 'M' {
			b.sides = line
		} else {
			b.r.Unscan()
		}
	}
	return nil
}

func (b *boeing) setType(parts [][]byte, want request) (err error) {
	if parts[3][0] == 'e' {
		return errors.New("the matrix is elemental, a list of finite elements; only assembled matrices can be read")
	}
	b.field = map[byte]sparse.Field{'c': sparse.Complex, 'p': sparse.Pattern, 'q': sparse.Pattern}[parts[1][0]]
	b.symmetry = map[byte]symmetry{'s': symmetric, 'h': symmetric, 'z': skew}[parts[2][0]]
	for k, size := range []*int64{&b.rows, &b.cols, &b.count} {
		if *size, err = b.numbers.Int(parts[4+k]); err != nil {
			return err
		}
	}
	return b.check(want)
}

// scan moves to the next line that is not blank.
func (b *boeing) scan() bool {
	for b.r.Scan() {
		if len(bytes.TrimSpace(b.r.Bytes())) > 0 {
			return true
		}
	}
	return false
}

// section calls use for each of the next n fields.
func (b *boeing) section(what string, f fortranFormat, n int64, use func(field []byte) error) error {
	var fields [][]byte
	for done := int64(0); done < n; done += int64(len(fields)) {
		if !b.scan() {
			return endError(b.r, "the file ends after %d of the %d %s that its header declares", done, n, what)
		}
		var expected int
		if fields, expected = f.split(fields[:0], b.r.Bytes(), done == 0, n-done); len(fields) < expected {
			return b.r.Errorf("the header calls for %d %s of width %d on this line, found %d", expected, what, f.first[0].end-f.first[0].start, len(fields))
		}
		for _, field := range fields {
			if err := use(field); err != nil {
				return b.r.Errorf("in the %s: %w", what, err)
			}
		}
	}
	return nil
}

func (b *boeing) readPointers() error {
	col, previous := int32(-1), int64(1)
	return b.section("column pointers", b.formats[0], b.cols+1, func(field []byte) error {
		p, err := b.numbers.Int(field)
		switch {
		case err != nil:
			return err
		case p < previous || p > b.count+1 || col < 0 && p != 1 || int64(col) == b.cols-1 && p != b.count+1:
			return fmt.Errorf("found %d, but they must rise from 1 to %d, one more than the entries that the header declares", p, b.count+1)
		case p > previous:
			b.runs = push(b.runs, run{col, int32(p - previous)}, b.cols)
		}
		col, previous = col+1, p
		return b.checkMemory(int64(col), b.count)
	})
}

func (b *boeing) readIndexes() error {
	current, used := 0, int32(0)
	return b.section("row indexes", b.formats[1], b.count, func(field []byte) error {
		i, err := b.numbers.Int(field)
		if err != nil {
			return err
		}
		if i < 1 || i > b.rows {
			return fmt.Errorf("%d is not from 1 to %d", i, b.rows)
		}
		if used == b.runs[current].length {
			current, used = current+1, 0
		}
		used++
		b.noteTriangle(int32(i-1), b.runs[current].col)
		b.rowOf = push(b.rowOf, int32(i-1), b.count)
		return b.checkMemory(int64(len(b.rowOf)), b.count)
	})
}

func (b *boeing) readValues() error {
	if b.field == sparse.Pattern {
		return nil
	}
	if b.field == sparse.Real {
		b.values = make([]float64, 0, b.count) // the indexes have borne out the count
	}
	return b.section("values", b.formats[2], b.count*int64(valuesPerEntry(b.field)), func(field []byte) error {
		v, err := b.formats[2].real(b.numbers, field)
		if b.field == sparse.Real {
			b.values = append(b.values, v)
		}
		return err
	})
}

// readSides replaces the matrix with the right-hand sides stored after it.
func (b *boeing) readSides() error {
	fields := append(bytes.Fields(b.sides[min(3, len(b.sides)):]), nil)
	cols, ok := textio.Digits(fields[0])
	if b.sides[0] != 'F' || b.field != sparse.Real || len(b.formats) < 4 || !ok || cols > sparse.MaxSize/max(b.rows, 1) {
		return b.r.ErrorAt(0, "only real right-hand sides in full storage can be read; the header says %.40q", b.sides)
	}
	b.entries = entries{header: header{rows: b.rows, cols: cols, count: b.rows * cols}}
	if err := b.check(request{}); err != nil {
		return b.r.ErrorAt(0, "%w", err)
	}
	return b.section("right-hand side values", b.formats[3], b.count, func(field []byte) error {
		v, err := b.formats[3].real(b.numbers, field)
		k := int64(len(b.rowOf))
		b.add(int32(k%b.rows), int32(k/b.rows), v)
		return cmp.Or(err, b.checkMemory(k, b.count))
	})
}
