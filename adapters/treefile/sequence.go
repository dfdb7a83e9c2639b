package treefile

import "iter"

// A sequence grows by blocks, so that a long one is never copied and takes little
// more memory than its items. The zero value is empty.
type sequence[T any] struct {
	blocks []*[blockSize]T
	len    int
}

const blockSize = 1 << 10

// add appends an item, and returns where it stays.
func (s *sequence[T]) add(item T) *T {
	if s.len%blockSize == 0 {
		s.blocks = append(s.blocks, new([blockSize]T))
	}
	s.len++
	last := s.at(s.len - 1)
	*last = item
	return last
}

func (s *sequence[T]) at(i int) *T { return &s.blocks[i/blockSize][i%blockSize] }

func (s *sequence[T]) all() iter.Seq2[int, *T] {
	return func(yield func(int, *T) bool) {
		for i := 0; i < s.len && yield(i, s.at(i)); i++ {
			continue
		}
	}
}
