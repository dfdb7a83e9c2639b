// Package spill parks buffers on disk, compressed where that helps, and proves
// that they come back unchanged.
package spill

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"sync/atomic"

	"github.com/klauspost/compress/s2"
)

const (
	// codecSize holds one block, even if encoding makes it longer.
	codecSize = 128 << 10
	blockSize = codecSize - 4<<10
	// extentAlign lets the file system free a parcel's blocks once it is read.
	extentAlign = 4 << 10
)

// ErrDamaged reports that what was read is not what was written.
var ErrDamaged = errors.New("the spill file is damaged")

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A Store is safe for concurrent use.
type Store struct {
	file    File
	codecs  chan []byte
	end     atomic.Int64
	written atomic.Int64
}

// A Parcel says where a buffer lies in the file. Lengths and checksums stay in
// memory, so nothing that is read from the file needs to be trusted.
type Parcel struct {
	offset, length int64
	blocks         []block
}

type block struct {
	stored   int32 // less than the block's length if it is compressed
	checksum uint32
}

// NewStore returns a store that owns file, and does all its coding in memory. Given
// none, it compresses nothing.
func NewStore(file File, memory []byte) *Store {
	s := &Store{file: file, codecs: make(chan []byte, len(memory)/codecSize)}
	for range cap(s.codecs) {
		s.codecs <- memory[:codecSize:codecSize]
		memory = memory[codecSize:]
	}
	return s
}

// Written returns the bytes that went to the file.
func (s *Store) Written() int64 { return s.written.Load() }

// Close removes the file.
func (s *Store) Close() error { return s.file.Close() }

// borrowCodec waits for memory to code a block in, or returns nil if the store has none.
func (s *Store) borrowCodec() (codec []byte, giveBack func()) {
	if cap(s.codecs) == 0 {
		return nil, func() {}
	}
	codec = <-s.codecs
	return codec, func() { s.codecs <- codec }
}

// Write copies data to the file.
func (s *Store) Write(ctx context.Context, data []byte) (Parcel, error) {
	codec, giveBack := s.borrowCodec()
	defer giveBack()

	p := Parcel{length: int64(len(data))}
	p.offset = s.end.Add(p.extent()) - p.extent()
	for at := p.offset; len(data) > 0; {
		if err := ctx.Err(); err != nil {
			return Parcel{}, err
		}
		plain := data[:min(len(data), blockSize)]
		stored := plain
		if codec != nil {
			// Saving less would not pay for decoding.
			if coded := s2.Encode(codec, plain); len(coded) < len(plain)-len(plain)/16 {
				stored = coded
			}
		}
		if _, err := s.file.WriteAt(stored, at); err != nil {
			return Parcel{}, err
		}
		p.blocks = append(p.blocks, block{int32(len(stored)), crc32.Checksum(plain, castagnoli)})
		s.written.Add(int64(len(stored)))
		at, data = at+int64(len(stored)), data[len(plain):]
	}
	return p, nil
}

// Read fills data, as long as what was written, from the file.
func (s *Store) Read(ctx context.Context, p Parcel, data []byte) error {
	codec, giveBack := s.borrowCodec()
	defer giveBack()

	at := p.offset
	for _, b := range p.blocks {
		if err := ctx.Err(); err != nil {
			return err
		}
		n := min(len(data), blockSize)
		if err := s.readBlock(b, at, data[:n:n], codec); err != nil {
			return fmt.Errorf("at byte %d: %w", at, err)
		}
		at, data = at+int64(b.stored), data[n:]
	}
	return nil
}

// Discard gives up a parcel that will not be read again.
func (s *Store) Discard(p Parcel) { s.file.Discard(p.offset, p.extent()) }

func (s *Store) readBlock(b block, at int64, plain, codec []byte) error {
	compressed := int(b.stored) < len(plain)
	stored := plain
	if compressed {
		stored = codec[:b.stored]
	}
	if n, err := s.file.ReadAt(stored, at); n < len(stored) {
		return fmt.Errorf("%w: read %d of %d bytes: %w", ErrDamaged, n, len(stored), err)
	}
	if compressed {
		// Decode would allocate whatever length a damaged block claims.
		if n, err := s2.DecodedLen(stored); err != nil || n != len(plain) {
			return fmt.Errorf("%w: wrong length", ErrDamaged)
		}
		if _, err := s2.Decode(plain, stored); err != nil {
			return fmt.Errorf("%w: %w", ErrDamaged, err)
		}
	}
	if crc32.Checksum(plain, castagnoli) != b.checksum {
		return fmt.Errorf("%w: wrong checksum", ErrDamaged)
	}
	return nil
}

func (p Parcel) extent() int64 { return (p.length + extentAlign - 1) / extentAlign * extentAlign }
