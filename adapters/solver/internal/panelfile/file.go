// Package panelfile keeps the panels of a factor in a temporary file. The file
// means nothing to any other process, and does not outlive this one.
package panelfile

import (
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"sync/atomic"
	"unsafe"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
)

// A File holds panels. Each has a place in the order of their ids, whatever order
// they come in. One that outgrows its place goes to the end.
type File struct {
	file   *os.File
	places []place
	end    atomic.Int64 // the number of values
}

type place struct {
	start int64
	size  int64  // in values, as planned until the panel is written
	sum   uint32 // of its strips' checksums
}

// Create returns an empty File in dir, which it makes if need be, for so many panels
// with about the given numbers of values.
func Create(dir string, panels int, size func(id int) int) (*File, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fmt.Errorf("create the spill folder: %w", err)
	}
	file, err := createNameless(dir)
	if err != nil {
		return nil, fmt.Errorf("create a file for the factor: %w", err)
	}
	f := &File{file: file, places: make([]place, panels)}
	for id := range f.places {
		n := int64(size(id))
		f.places[id] = place{start: f.end.Add(n) - n, size: n}
	}
	return f, nil
}

// Write stores a panel, once. Different panels may be written at once.
func (f *File) Write(id int, s front.Shape, panel []float64) error {
	p, n := &f.places[id], int64(len(panel))
	if n > p.size {
		p.start = f.end.Add(n) - n
	}
	p.size = n
	for i := range s.Strips() {
		p.sum += checksum(i, panel[s.StripStart(i):s.StripStart(i+1)])
	}
	if _, err := f.file.WriteAt(bytesOf(panel), 8*p.start); err != nil {
		return fmt.Errorf("write the factor to disk: %w", err)
	}
	return nil
}

// Close gives the disk space back.
func (f *File) Close() error {
	if err := f.file.Close(); !errors.Is(err, os.ErrClosed) {
		return err
	}
	return nil
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// checksum covers one strip and its place. A panel's checksums are added up, so
// that its strips can be checked in either direction.
func checksum(i int, strip []float64) uint32 {
	return crc32.Update(uint32(i), castagnoli, bytesOf(strip))
}

func bytesOf(values []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), 8*len(values))
}
