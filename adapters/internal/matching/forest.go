package matching

import "slices"

// A forest is the state of Dijkstra's algorithm on the rows, from several roots.
type forest struct {
	labels []label // by row
	end    []int32 // by root: the first free row that its tree settled, or none

	// settled lists the rows whose distance is final. Those from next on are
	// still to be handed out. Ties are common, and so bypass the heap.
	settled []int32
	next    int
	radius  int64 // the distance of the latest

	heap []int32 // the other rows reached, nearest first
}

type label struct {
	distance   int64
	from, root int32 // the last column on its path, and the first
	place      int32 // in the heap, or none
}

func newForest(n int) *forest {
	return &forest{
		labels:  slices.Repeat([]label{{distance: unreached, place: none}}, n),
		end:     make([]int32, n),
		settled: make([]int32, 0, n),
		heap:    make([]int32, 0, n),
	}
}

// clear takes time only for the rows that were reached.
func (f *forest) clear() {
	for _, rows := range [][]int32{f.settled, f.heap} {
		for _, i := range rows {
			f.labels[i] = label{distance: unreached, place: none}
		}
	}
	f.settled, f.heap, f.next, f.radius = f.settled[:0], f.heap[:0], 0, 0
}

// reach records a shorter path to row i.
func (f *forest) reach(i, from, root int32, distance int64) {
	l := &f.labels[i]
	l.distance, l.from, l.root = distance, from, root
	switch {
	case l.place != none:
		f.rise(i, l.place)
	case distance == f.radius:
		f.settled = append(f.settled, i)
	default:
		f.heap = append(f.heap, i)
		f.rise(i, int32(len(f.heap)-1))
	}
}

// settle returns the nearest row that it has not returned yet, or none.
func (f *forest) settle() int32 {
	if f.next == len(f.settled) {
		if len(f.heap) == 0 {
			return none
		}
		f.radius = f.labels[f.heap[0]].distance
		for len(f.heap) > 0 && f.labels[f.heap[0]].distance == f.radius {
			f.settled = append(f.settled, f.pop())
		}
	}
	f.next++
	return f.settled[f.next-1]
}

// rise puts row i at the given place in the heap, or as far above it as it belongs.
func (f *forest) rise(i, place int32) {
	for distance := f.labels[i].distance; place > 0; {
		above := (place - 1) / 2
		if f.labels[f.heap[above]].distance <= distance {
			break
		}
		f.put(f.heap[above], place)
		place = above
	}
	f.put(i, place)
}

func (f *forest) pop() int32 {
	size := int32(len(f.heap) - 1)
	top, last := f.heap[0], f.heap[size]
	place := int32(0)
	for below := int32(1); below < size; place, below = below, 2*below+1 {
		if below+1 < size && f.labels[f.heap[below+1]].distance < f.labels[f.heap[below]].distance {
			below++
		}
		if f.labels[f.heap[below]].distance >= f.labels[last].distance {
			break
		}
		f.put(f.heap[below], place)
	}
	f.put(last, place)
	f.heap = f.heap[:size]
	return top
}

func (f *forest) put(i, place int32) { f.heap[place], f.labels[i].place = i, place }
