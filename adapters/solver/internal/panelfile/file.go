// Package panelfile keeps the panels of a factor in a temporary file. The file
// means nothing to any other process, and does not outlive this one.
package panelfile

import (
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"unsafe"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
)

// Fronts gives the shape of each panel.
type Fronts interface {
	Len() int
	Shape(f int) front.Shape
}

// A File holds the panels in order of front, whatever order they come in.
type File struct {
	fronts Fronts
	file   *os.File
	start  []int64  // by front, and one more: the first value
	sums   []uint32 // by front: the sum of its strips' checksums
	pivots int      // the most in any front
}

// Create returns an empty File in dir, which it makes if need be.
func Create(dir string, fronts Fronts) (*File, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fmt.Errorf("create the spill folder: %w", err)
	}
	file, err := createNameless(dir)
	if err != nil {
		return nil, fmt.Errorf("create a file for the factor: %w", err)
	}
	f := &File{fronts: fronts, file: file, start: make([]int64, fronts.Len()+1), sums: make([]uint32, fronts.Len())}
	for id := range fronts.Len() {
		s := fronts.Shape(id)
		f.start[id+1] = f.start[id] + int64(s.PanelLen())
		f.pivots = max(f.pivots, s.Pivots)
	}
	return f, nil
}

// Write stores a front's panel. Different fronts may be written at once.
func (f *File) Write(id int, panel []float64) error {
	s, sum := f.fronts.Shape(id), uint32(0)
	for i := range s.Strips() {
		sum += checksum(i, panel[s.StripStart(i):s.StripStart(i+1)])
	}
	f.sums[id] = sum
	if _, err := f.file.WriteAt(bytesOf(panel), 8*f.start[id]); err != nil {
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
