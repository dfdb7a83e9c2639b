package matrixfile

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/internal/textio"
)

// A market reads the Matrix Market exchange format (Boisvert, Pozo and
// Remington, NISTIR 5935, 1996).
type market struct {
	r       *textio.Reader
	numbers *textio.Numbers
	fields  [][]byte
	entries
	vector bool // entries have one index
	array  bool // entries have no index
	commas bool // they separate fields, as the line with the size shows
}

func isBanner(line []byte) bool {
	const word = "MatrixMarket"
	line = bytes.TrimLeft(line, " \t\"")
	rest := bytes.TrimLeft(line, "% ")
	if len(rest) == len(line) || len(rest) < len(word) || !bytes.EqualFold(rest[:len(word)], []byte(word)) {
		return false
	}
	// A comment may begin with the word too.
	return !bytes.HasPrefix(line, []byte("% ")) || bytes.Contains(bytes.ToLower(rest), []byte(" matrix "))
}

func readMarket(r *textio.Reader, want request) (*sparse.Matrix, error) {
	m := &market{r: r, numbers: textio.NewNumbers(r)}
	if err := m.readBanner(); err != nil {
		return nil, err
	}
	if err := m.readSize(want); err != nil {
		return nil, err
	}
	sizeLine := r.Line()
	var next position // of an array's next value
	if m.symmetry == skew {
		next.i = 1
	}
	for k := range m.count {
		if !scanData(r) {
			return nil, endError(r, "the file ends after %d of the %d entries that line %d declares", k, m.count, sizeLine)
		}
		kept := m.count
		if m.array { // whose zeros are dropped
			kept = m.count * int64(len(m.rowOf)) / max(k, 1)
		}
		if err := cmp.Or(m.checkMemory(k, kept), m.readEntry(&next)); err != nil {
			return nil, r.Errorf("%w", err)
		}
	}
	if scanData(r) {
		return nil, r.Errorf("the file goes on after the %d entries that line %d declares", m.count, sizeLine)
	}
	return finish(r, m.numbers, &m.entries)
}

// finish builds the matrix once all of the input has been read.
func finish(r *textio.Reader, numbers *textio.Numbers, e *entries) (*sparse.Matrix, error) {
	if err := r.Err(); err != nil {
		return nil, err
	}
	if err := numbers.Check(); err != nil {
		return nil, err
	}
	matrix, err := e.matrix()
	if err != nil {
		return nil, r.ErrorAt(0, "%w", err)
	}
	return matrix, nil
}

func (m *market) readBanner() error {
	for !isBanner(bytes.TrimSpace(m.r.Bytes())) {
		if !m.r.Scan() {
			return endError(m.r, "the %%%%MatrixMarket banner is missing")
		}
	}
	_, rest, _ := bytes.Cut(bytes.ToLower(m.r.Bytes()), []byte("matrixmarket"))
	words := textio.SplitCommas(nil, rest)
	if len(words) < 4 {
		return m.r.Errorf("the banner needs four words, as in %%%%MatrixMarket matrix coordinate real general")
	}
	for k, choices := range [...][]string{
		{"matrix", "vector"},
		{"coordinate", "array"},
		{"real", "double", "integer", "unsigned-integer", "complex", "pattern"},
		{"general", "symmetric", "skew-symmetric", "hermitian"},
	} {
		if !slices.Contains(choices, string(words[k])) {
			return m.r.Errorf("the banner has %.40q in place of one of: %s", words[k], strings.Join(choices, ", "))
		}
	}
	m.vector, m.array = string(words[0]) == "vector", string(words[1]) == "array"
	m.field = map[string]sparse.Field{"complex": sparse.Complex, "pattern": sparse.Pattern}[string(words[2])]
	m.symmetry = map[string]symmetry{"symmetric": symmetric, "hermitian": symmetric, "skew-symmetric": skew}[string(words[3])]
	if m.array && m.field == sparse.Pattern {
		return m.r.Errorf("an array cannot be a pattern")
	}
	return nil
}

func (m *market) readSize(want request) error {
	if !scanData(m.r) {
		return endError(m.r, "the file ends before the line that gives the size")
	}
	m.cols = 1
	sizes, names := []*int64{&m.rows}, []string{"rows"}
	if !m.vector {
		sizes, names = append(sizes, &m.cols), append(names, "columns")
	}
	if !m.array {
		sizes, names = append(sizes, &m.count), append(names, "entries")
	}
	m.commas = bytes.ContainsRune(m.r.Bytes(), ',') && len(textio.Fields(nil, m.r.Bytes())) < len(sizes)
	if m.split(len(sizes)); len(m.fields) != len(sizes) {
		return m.r.Errorf("expected the numbers of %s, found %.60q", strings.Join(names, ", "), m.r.Bytes())
	}
	for k, size := range sizes {
		var err error
		if *size, err = m.numbers.Int(m.fields[k]); err != nil {
			return m.r.Errorf("the number of %s: %w", names[k], err)
		}
	}
	if m.array && max(m.rows, m.cols) <= sparse.MaxSize {
		m.count = [...]int64{general: m.rows * m.cols, symmetric: m.rows * (m.rows + 1) / 2, skew: m.rows * (m.rows - 1) / 2}[m.symmetry]
	}
	if err := m.check(want); err != nil {
		return m.r.Errorf("%w", err)
	}
	m.numbers.Semicolons = bytes.ContainsRune(m.r.Bytes(), ';')
	return nil
}

// maxEntryLine is far above the 1024 bytes that the format allows.
const maxEntryLine = 64 << 10

// split sets m.fields, of which n are expected. A note may follow them.
func (m *market) split(n int) {
	line := m.r.Bytes()
	if len(line) > maxEntryLine {
		m.fields = nil // which the caller refuses
		return
	}
	if m.commas {
		m.fields = textio.SplitCommas(m.fields[:0], line)
	} else {
		m.fields = textio.Fields(m.fields[:0], line)
	}
	if len(m.fields) > n && isNote(m.fields[n]) {
		m.fields = m.fields[:n]
	}
}

type position struct{ i, j int32 }

func (m *market) readEntry(next *position) error {
	indexes, values := 2, valuesPerEntry(m.field)
	if m.array {
		indexes = 0
	} else if m.vector {
		indexes = 1
	}
	// Patterns often come with weights, which change nothing.
	if m.split(indexes + values); len(m.fields) < indexes+values || len(m.fields) > indexes+values && values > 0 {
		return fmt.Errorf("the banner calls for %d numbers on a line, found %.60q", indexes+values, m.r.Bytes())
	}
	at, err := m.position(indexes)
	if err != nil {
		return err
	}
	v, nonzero := 0.0, false
	for _, field := range m.fields[indexes : indexes+values] {
		if v, err = m.numbers.Float(field); err != nil {
			return err
		}
		nonzero = nonzero || v != 0
	}
	if m.array {
		at = m.advance(next)
	}
	if nonzero || !m.array {
		m.add(at.i, at.j, v)
	}
	return nil
}

func valuesPerEntry(field sparse.Field) int {
	return [...]int{sparse.Pattern: 0, sparse.Real: 1, sparse.Complex: 2}[field]
}

// position parses the first fields of an entry.
func (m *market) position(indexes int) (position, error) {
	at := [2]int64{1, 1}
	for k := range indexes {
		var err error
		if at[k], err = m.numbers.Int(m.fields[k]); err != nil {
			return position{}, fmt.Errorf("the index %w", err)
		}
	}
	if at[0] < 1 || at[0] > m.rows || at[1] < 1 || at[1] > m.cols {
		return position{}, fmt.Errorf("entry (%d, %d) is outside the %d×%d matrix, whose indexes count from 1", at[0], at[1], m.rows, m.cols)
	}
	return position{int32(at[0] - 1), int32(at[1] - 1)}, nil
}

// advance returns *next and moves it down the columns of an array, or of its
// lower triangle.
func (m *market) advance(next *position) position {
	at := *next
	if next.i++; int64(next.i) == m.rows {
		next.j++
		next.i = [...]int32{general: 0, symmetric: next.j, skew: next.j + 1}[m.symmetry]
	}
	return at
}
