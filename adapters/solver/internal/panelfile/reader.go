package panelfile

import (
	"errors"
	"fmt"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"
)

const (
	// window is the most values that a Reader reads at once, unless a strip is longer.
	window = 1 << 16
	// readAhead is the most that it reads beyond the panel that it was asked for.
	readAhead = 1 << 13
)

// ErrCorrupt reports a panel that is not what was written.
var ErrCorrupt = errors.New("the factor on disk is corrupt: a checksum does not match")

// A Reader goes through a File in either direction, in little memory. Several
// may read one File at once.
type Reader struct {
	*File
	buffer   []float64
	from, to int64 // the values that it holds
}

// NewReader returns a Reader for a file whose panels have all been written. The
// buffer has BufferLen values.
func (f *File) NewReader(buffer []float64) *Reader { return &Reader{File: f, buffer: buffer} }

// BufferLen returns the size of a Reader's buffer, given the most pivots in any front.
func BufferLen(pivots int) int { return max(window, pivots*kernel.Height) }

// Visit calls visit on each strip of a panel, from the last if backward. The
// checksum is known only at the end: on an error, whatever visit has computed
// must be thrown away.
func (r *Reader) Visit(id int, s front.Shape, backward bool, visit func(i int, strip []float64)) error {
	p, sum := r.places[id], uint32(0)
	for i := range s.Strips() {
		if backward {
			i = s.Strips() - 1 - i
		}
		from, to := p.start+int64(s.StripStart(i)), p.start+int64(s.StripStart(i+1))
		if from < r.from || to > r.to {
			if err := r.fill(p, from, to, backward); err != nil {
				return err
			}
		}
		strip := r.buffer[from-r.from : to-r.from]
		sum += checksum(i, strip)
		visit(i, strip)
	}
	if sum != p.sum {
		return ErrCorrupt
	}
	return nil
}

// fill reads the values from..to of a panel, and more in the direction of travel.
func (r *Reader) fill(p place, from, to int64, backward bool) error {
	size, end := int64(len(r.buffer)), to
	if backward {
		from = max(0, to-size, p.start-readAhead)
	} else {
		end = min(from+size, p.start+p.size+readAhead)
	}
	n, err := r.file.ReadAt(bytesOf(r.buffer[:end-from]), 8*from)
	if r.from, r.to = from, from+int64(n/8); r.to < to { // reading ahead may pass the file's end
		return fmt.Errorf("read the factor from disk: %w", err)
	}
	return nil
}
