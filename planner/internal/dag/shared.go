package dag

import "slices"

// Shared lists the outputs that have several readers. No task gives one back by itself:
// it goes when the last of them finishes.
type Shared struct {
	Bytes   []int64
	Readers Lists // by output
	Reads   Lists // by task
}

// Grow makes room for the given numbers of outputs and reads, before any is added.
func (s *Shared) Grow(outputs, reads int) {
	s.Bytes, s.Readers = make([]int64, 0, outputs), NewLists(outputs, reads)
}

// Add adds an output with the given readers. Neighbours with the same readers become
// one, which takes the square out of an all-to-all.
func (s *Shared) Add(bytes int64, readers []int32) {
	last := len(s.Bytes) - 1
	if last >= 0 && slices.Equal(readers, s.Readers.At(last)) {
		s.Bytes[last] += bytes
		return
	}
	if s.Readers.First == nil {
		s.Readers = NewLists(0, 0)
	}
	s.Bytes = append(s.Bytes, bytes)
	s.Readers.Items = append(s.Readers.Items, readers...)
	s.Readers.End()
}

// Index fills in Reads for n tasks, once all outputs are added.
func (s *Shared) Index(n int) {
	if len(s.Bytes) > 0 {
		s.Reads = s.Readers.Transpose(n)
	}
}

// Unread counts each shared output's readers that have not finished.
type Unread struct {
	shared *Shared
	count  []int32
}

// Unread returns the counts before any task has run.
func (s *Shared) Unread() Unread {
	u := Unread{s, make([]int32, len(s.Bytes))}
	u.Reset()
	return u
}

// Reset goes back to before any task has run.
func (u Unread) Reset() {
	for output := range u.count {
		u.count[output] = int32(len(u.shared.Readers.At(output)))
	}
}

// Left returns the number of an output's readers that have not finished.
func (u Unread) Left(output int32) int { return int(u.count[output]) }

// Finish counts a task as finished, and returns the bytes of which it was the last reader.
func (u Unread) Finish(task int) int64 {
	if len(u.count) == 0 {
		return 0
	}
	return u.finish(task)
}

func (u Unread) finish(task int) (freed int64) {
	for _, output := range u.shared.Reads.At(task) {
		if u.count[output]--; u.count[output] == 0 {
			freed += u.shared.Bytes[output]
		}
	}
	return freed
}
