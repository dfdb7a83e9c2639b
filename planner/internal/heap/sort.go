package heap

import (
	"cmp"
	"math"
	"slices"
)

// radixFrom is the length from which counting beats comparing.
const radixFrom = 512

// Sort orders tasks by increasing key, and keeps the order of equals. Long lists
// take linear time.
func Sort[T int | int32](tasks []T, key func(task T) uint64) {
	if len(tasks) < radixFrom {
		slices.SortStableFunc(tasks, func(a, b T) int { return cmp.Compare(key(a), key(b)) })
		return
	}
	from, sorted := make([]Item[uint64], len(tasks)), true
	var differing uint64
	for i, task := range tasks {
		from[i] = Item[uint64]{key(task), int(task)}
		differing |= from[i].Key ^ from[0].Key
		sorted = sorted && (i == 0 || from[i-1].Key <= from[i].Key)
	}
	if sorted {
		return
	}
	to := make([]Item[uint64], len(tasks))
	for shift := 0; shift < 64; shift += 8 {
		if uint8(differing>>shift) != 0 {
			distribute(to, from, shift)
			from, to = to, from
		}
	}
	for i, item := range from {
		tasks[i] = T(item.Task)
	}
}

// distribute is a counting sort on one byte of the keys.
func distribute(to, from []Item[uint64], shift int) {
	var next [256]int
	for _, item := range from {
		next[uint8(item.Key>>shift)]++
	}
	sum := 0
	for digit, count := range next {
		next[digit] = sum
		sum += count
	}
	for _, item := range from {
		digit := uint8(item.Key >> shift)
		to[next[digit]] = item
		next[digit]++
	}
}

// Descending is the key that makes [Sort] put larger integers first.
func Descending(x int64) uint64 { return ^(uint64(x) ^ 1<<63) }

// DescendingFloat is the key that makes [Sort] put larger numbers first.
func DescendingFloat(x float64) uint64 {
	if x < 0 {
		return math.Float64bits(x)
	}
	return ^(math.Float64bits(x) | 1<<63)
}
