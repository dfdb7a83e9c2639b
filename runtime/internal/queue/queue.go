// Package queue is a priority queue of integers. container/heap would box each one.
package queue

// A Min is a binary heap whose least element is at index 0.
type Min[T int32 | int64] []T

// Push adds x.
func (q *Min[T]) Push(x T) {
	h := append(*q, x)
	i := len(h) - 1
	for ; i > 0 && h[(i-1)/2] > x; i = (i - 1) / 2 {
		h[i] = h[(i-1)/2]
	}
	h[i], *q = x, h
}

// Pop removes and returns the least element.
func (q *Min[T]) Pop() T {
	h, n := *q, len(*q)-1
	top, last := h[0], h[n]
	i := 0
	for child := 1; child < n; child = 2*i + 1 {
		if child+1 < n && h[child+1] < h[child] {
			child++
		}
		if last < h[child] {
			break
		}
		h[i], i = h[child], child
	}
	h[i], *q = last, h[:n]
	return top
}
