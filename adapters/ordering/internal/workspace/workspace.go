// Package workspace hands out arrays from one block of memory, last in, first
// out. An ordering makes no garbage, so its peak is known beforehand and does
// not depend on when the collector runs.
package workspace

import "unsafe"

// Stack is the free part of a block, measured in 4-byte words. A function that
// receives a Stack by value gives back, on return, all that it took.
type Stack []int32

// New returns a block of so many words. Call done when it is no longer in use.
func New(words int) (s Stack, done func()) {
	s = make(Stack, words)
	useHugePages(s, true)
	return s, func() { useHugePages(s, false) }
}

// Take removes an array of n elements from s. They are not zeroed. T must hold
// no pointers and need an alignment of at most 4. Take panics if s is too short.
func Take[T any](s *Stack, n int) []T {
	var element T
	words := (n*int(unsafe.Sizeof(element)) + 3) / 4
	if words == 0 {
		return nil
	}
	first := &(*s)[0]
	*s = (*s)[words:]
	return unsafe.Slice((*T)(unsafe.Pointer(first)), n)
}

// Filled is like [Take], and sets each element to value.
func Filled[T any](s *Stack, n int, value T) []T {
	array := Take[T](s, n)
	for k := range array {
		array[k] = value
	}
	return array
}
