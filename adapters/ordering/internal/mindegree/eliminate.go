package mindegree

// eliminate turns the pivot into an element and updates the variables in it.
func (q *quotient) eliminate(pivot int32) {
	p := &q.nodes[pivot]
	q.prepare(min(int(p.degree), len(q.nodes)))
	members := q.gather(pivot)
	q.measureElements(members)
	for _, v := range members {
		if x := &q.nodes[v]; q.tooDense(x, len(members)) {
			q.postpone(v)
		} else if !x.postponed() {
			q.update(v, pivot)
		}
	}
	q.mergeTwins(members)

	size, rows := 0, int32(0)
	for _, v := range members {
		if w := q.nodes[v].weight; w > 0 {
			members[size] = v
			size++
			rows += w
		}
	}
	for _, v := range members[:size] {
		if x := &q.nodes[v]; !x.postponed() {
			x.degree = min(x.degree+rows, q.remaining) - x.weight
			q.enqueue(v)
		}
	}
	*p = node{start: uint32(q.used), size: int32(size), weight: isElement, degree: rows}
	q.used += size
}

// gather retires the pivot, absorbs its elements, and returns the variables
// next to it, marked and out of the queue, at the free end of the pool.
func (q *quotient) gather(pivot int32) []int32 {
	q.clock++
	q.retire(pivot)
	p := &q.nodes[pivot]
	list, members := q.list(p), q.pool[q.used:q.used]
	for _, e := range list[:p.elements] {
		if x := &q.nodes[e]; x.weight == isElement {
			members = q.appendUnmarked(members, q.list(x))
			x.weight = gone
		}
	}
	return q.appendUnmarked(members, list[p.elements:])
}

func (q *quotient) appendUnmarked(members, variables []int32) []int32 {
	for _, v := range variables {
		if x := &q.nodes[v]; x.weight > 0 && x.stamp != q.clock {
			x.stamp = q.clock
			if members = append(members, v); !x.postponed() {
				q.unlink(v)
			}
		}
	}
	return members
}

// measureElements finds, for each element that shares a variable with the new
// one, how many of its rows lie outside it.
func (q *quotient) measureElements(members []int32) {
	nodes, clock := q.nodes, q.clock
	for _, v := range members {
		x := &nodes[v]
		for _, e := range q.list(x)[:x.elements] {
			element := &nodes[e]
			outside := element.next
			if element.stamp != clock {
				outside = element.degree
			}
			element.stamp, element.next = clock, outside-x.weight
		}
	}
}

// update drops from v's list all that the pivot's element covers, and adds that
// element. It leaves in v's degree a bound on its neighbours outside the element.
func (q *quotient) update(v, pivot int32) {
	nodes, x := q.nodes, &q.nodes[v]
	list := q.list(x)
	var kept, outside int
	var hash uint32
	for _, e := range list[:x.elements] {
		switch element := &nodes[e]; {
		case element.weight == gone:
		case element.next == 0: // It lies wholly inside the new element.
			element.weight = gone
		default:
			outside += int(element.next)
			hash += uint32(e)
			list[kept] = e
			kept++
		}
	}
	elements := kept
	for _, u := range list[x.elements:] {
		if y := &nodes[u]; y.weight > 0 && y.stamp != q.clock {
			outside += int(y.weight)
			hash += uint32(u)
			list[kept] = u
			kept++
		}
	}
	if kept == 0 && v < q.halo { // Eliminating v now makes no further fill.
		q.retire(v)
		return
	}
	// The list has lost the pivot or one of its elements, so there is room.
	list[kept] = list[elements]
	list[elements] = list[0]
	list[0] = pivot
	x.size, x.elements = int32(kept+1), int32(elements+1)
	x.degree = int32(min(int(x.degree), outside))

	bucket := int32(hash % uint32(len(q.table)))
	x.next, x.previous = q.table[bucket], bucket
	q.table[bucket] = v
}
