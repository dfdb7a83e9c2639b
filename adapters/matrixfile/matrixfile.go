// Package matrixfile reads sparse matrices, right-hand sides and permutations,
// and writes solutions.
//
// A matrix may be in Matrix Market, Harwell-Boeing or Rutherford-Boeing form,
// alone or in a bundle from the SuiteSparse Matrix Collection. The content
// decides, never the name. Any input may be compressed with gzip, zstd or bzip2
// and saved in any common encoding. Errors give the file, the line and the cause.
// Memory is taken as entries arrive, so a false header costs nothing.
package matrixfile

import (
	"bytes"
	"fmt"
	"io"

	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/internal/textio"
)

// Read reads a matrix. Duplicate entries are summed. A symmetric or Hermitian
// file gives a matrix in symmetric storage, whichever triangle it lists; a real
// skew-symmetric one gives both triangles. Of complex entries only the
// positions are kept, and of a dense array only the nonzeros.
func Read(src io.Reader) (*sparse.Matrix, error) {
	r, err := textio.NewReader(src, "")
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return read(r, request{})
}

// ReadFile is like Read for a named file, or for standard input if path is "-".
func ReadFile(path string) (*sparse.Matrix, error) {
	r, err := textio.Open(path)
	if err != nil {
		return nil, err
	}
	return Read(r)
}

// Detect reports whether an input that begins with head, once decompressed, is
// in one of the forms that Read takes. A few kilobytes are enough.
func Detect(head []byte) bool {
	r, err := textio.NewReader(bytes.NewReader(head), "")
	if err != nil {
		return false
	}
	defer r.Close()
	return isBundle(r) || formatOf(r) != nil
}

// A request tells a parser what the matrix is wanted for.
type request struct {
	// rows is the length of the vectors wanted, and 0 if a matrix is.
	rows int
	// sides asks for the right-hand sides of a file that also holds a matrix.
	sides bool
	// sparse lets several vectors that come as a matrix stay one.
	sparse bool
}

type parser func(*textio.Reader, request) (*sparse.Matrix, error)

func read(r *textio.Reader, want request) (*sparse.Matrix, error) {
	if isBundle(r) {
		return readBundle(r, want)
	}
	if parse := formatOf(r); parse != nil {
		return parse(r, want)
	}
	if !scanData(r) {
		return nil, endError(r, "the file is empty")
	}
	where := ""
	if len(r.RawHead()) == textio.HeadSize {
		where = fmt.Sprintf(" within the limit of %d KiB for a title", textio.HeadSize>>10)
	}
	return nil, r.Errorf("not a matrix file: it has neither a %%%%MatrixMarket banner nor a Harwell-Boeing header%s", where)
}

func formatOf(r *textio.Reader) parser {
	var previous []byte
	for line := range bytes.Lines(r.Head()) {
		switch line = bytes.TrimSpace(line); {
		case len(line) == 0:
			continue
		case isBanner(line):
			return readMarket
		case bytes.HasPrefix(line, []byte("(")) && boeingType.Match(previous):
			return readBoeing
		}
		previous = line
	}
	return nil
}
