package replay

import (
	"encoding/binary"
	"fmt"
)

// A role is one of a task's own buffers.
type role uint64

const (
	scratch role = iota
	output
	keep
)

// A pattern is the content of one buffer, known by its first word. The words
// step by a large odd number, so they differ from place to place and, like
// dense floats, do not compress.
type pattern uint64

const step = 0x9e3779b97f4a7c15

// patternOf takes the id of the task, or for an output that of the output.
func patternOf(id int, r role) pattern {
	x := (uint64(id)<<2 | uint64(r) + 1) * 0xd1342543de82ef95
	return pattern(x ^ x>>29)
}

// fill writes the part of p that begins at offset, a multiple of 8.
func (p pattern) fill(b []byte, offset int) {
	word := uint64(p) + uint64(offset/8)*step
	for ; len(b) >= 32; b = b[32:] {
		binary.LittleEndian.PutUint64(b, word)
		binary.LittleEndian.PutUint64(b[8:], word+step)
		binary.LittleEndian.PutUint64(b[16:], word+step+step)
		binary.LittleEndian.PutUint64(b[24:], word+step+step+step)
		word = word + step + step + step + step
	}
	for i := range b {
		b[i] = byteOf(word, i)
	}
}

// check is the counterpart of fill.
func (p pattern) check(b []byte, offset int) error {
	word := uint64(p) + uint64(offset/8)*step
	for len(b) >= 16 && binary.LittleEndian.Uint64(b) == word && binary.LittleEndian.Uint64(b[8:]) == word+step {
		b, offset, word = b[16:], offset+16, word+step+step
	}
	for i := range b {
		if want := byteOf(word, i); b[i] != want {
			return fmt.Errorf("byte %d is %#02x, but %#02x was written", offset+i, b[i], want)
		}
	}
	return nil
}

// byteOf returns byte i of the pattern that begins with word.
func byteOf(word uint64, i int) byte { return byte((word + uint64(i/8)*step) >> (i % 8 * 8)) }
