package panelfile

import (
	"errors"
	"fmt"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"
)

// window is the number of values that a Reader reads at once, unless a strip is
// longer.
const window = 1 << 16

// ErrCorrupt reports a panel that is not what was written.
var ErrCorrupt = errors.New("the factor on disk is corrupt: a checksum does not match")

// A Reader goes through a File in either direction, in little memory. Several
// may read one File at once.
type Reader struct {
	*File
	buffer   []float64
	from, to int64 // the values that it holds
}

// NewReader returns a Reader for a file whose panels have all been written.
func (f *File) NewReader() *Reader {
	return &Reader{File: f, buffer: make([]float64, ReaderBytes(f.pivots)/8)}
}

// ReaderBytes returns the memory that a Reader takes, given the most pivots in
// any front.
func ReaderBytes(pivots int) int64 { return 8 * int64(max(window, pivots*kernel.Height)) }

// Visit calls visit on each strip of a panel, from the last if backward. The
// checksum is known only at the end: on an error, whatever visit has computed
// must be thrown away.
func (r *Reader) Visit(id int, backward bool, visit func(i int, strip []float64)) error {
	s, sum := r.fronts.Shape(id), uint32(0)
	for i := range s.Strips() {
		if backward {
			i = s.Strips() - 1 - i
		}
		from, to := r.start[id]+int64(s.StripStart(i)), r.start[id]+int64(s.StripStart(i+1))
		if from < r.from || to > r.to {
			if err := r.fill(from, to, backward); err != nil {
				return err
			}
		}
		strip := r.buffer[from-r.from : to-r.from]
		sum += checksum(i, strip)
		visit(i, strip)
	}
	if sum != r.sums[id] {
		return ErrCorrupt
	}
	return nil
}

// fill reads the values from..to, and as many as fit in the direction of travel.
func (r *Reader) fill(from, to int64, backward bool) error {
	size := int64(len(r.buffer))
	if backward {
		from = max(0, to-size)
	} else {
		to = min(r.start[len(r.start)-1], from+size)
	}
	r.from, r.to = 0, 0
	if _, err := r.file.ReadAt(bytesOf(r.buffer[:to-from]), 8*from); err != nil {
		return fmt.Errorf("read the factor from disk: %w", err)
	}
	r.from, r.to = from, to
	return nil
}
