package mindegree

// A quasi-dense row has far more neighbours than each of them has. Its long list
// is scanned again as each is eliminated, which takes quadratic time. A little of
// that is cheap and gives the best order, so such rows are set aside, to come last,
// only once that waste has mounted up: the longest lists first.
const (
	// A list this long, and so many times the size of the new element, is wasteful.
	longList, longRatio = 256, 8
	// Even the shortest of those go at so much waste for each edge, and in all.
	wastePerEdge, baseWaste = 128, 1 << 25
)

func allowedWaste(edges int) int64 {
	return longList * (wastePerEdge*int64(edges) + baseWaste)
}

// tooDense reports whether to postpone a variable of the new element, which has
// the given size, rather than update it.
func (q *quotient) tooDense(x *node, element int) bool {
	if x.size < longList || int(x.size) < longRatio*element {
		return false
	}
	q.waste += int64(x.size)
	return q.waste > q.allowedWaste/int64(x.size)
}

// postponed is for variables next to a pivot, which would otherwise list it or one of its elements.
func (x *node) postponed() bool { return x.size == 0 }

// postpone drops variable v's list. It stays in the lists of others, and so still
// counts in their degrees, if once for each element. Unless it is in the halo, its
// vertices go to the end of the order, ahead of those postponed before.
func (q *quotient) postpone(v int32) {
	x := &q.nodes[v]
	x.size, x.elements, x.previous = 0, 0, 0 // mergeTwins takes previous for a bucket
	for u, done := v, v >= q.halo; !done; done = u == v {
		u = q.ring[u]
		q.last--
		q.order[:q.last+1][q.last] = u
	}
}
