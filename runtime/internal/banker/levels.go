package banker

import "math"

// gone is the level of a step that has been taken, below any other.
const gone = math.MinInt64 / 4

// levels holds the bytes at each step of an order, in a segment tree of the changes
// from step to step. Each operation takes O(log n).
type levels struct {
	base    int64  // before the first step
	nodes   []span // the root is 1, and the leaves are the second half
	filling bool   // only the leaves are kept up
}

type span struct {
	change  int64 // over the whole span
	highest int64 // above the level before it
}

func join(a, b span) span { return span{a.change + b.change, max(a.highest, a.change+b.highest)} }

// fill sets up n steps with what enter adds, in O(n).
func (l *levels) fill(n int, enter func()) {
	leaves := 1
	for leaves <= n {
		leaves *= 2
	}
	if cap(l.nodes) < 2*leaves {
		l.nodes = make([]span, 2*leaves)
	}
	l.base, l.nodes = 0, l.nodes[:2*leaves]
	clear(l.nodes)
	for step := n; step < leaves; step++ {
		l.nodes[leaves+step].highest = gone
	}
	l.filling = true
	enter()
	l.filling = false
	for i := leaves - 1; i > 0; i-- {
		l.nodes[i] = join(l.nodes[2*i], l.nodes[2*i+1])
	}
}

// now is the place of whatever has started: before the first step.
const now = -1

// addFrom adds bytes to a step, which may be now, and to all later ones.
func (l *levels) addFrom(step int32, bytes int64) {
	if step == now {
		l.base += bytes
	} else {
		l.update(step, span{bytes, bytes})
	}
}

// addAt adds bytes to one step.
func (l *levels) addAt(step int32, bytes int64) { l.update(step, span{0, bytes}) }

func (l *levels) update(step int32, by span) {
	if by == (span{}) {
		return
	}
	i := len(l.nodes)/2 + int(step)
	l.nodes[i].change += by.change
	l.nodes[i].highest += by.highest
	for i /= 2; i > 0 && !l.filling; i /= 2 {
		l.nodes[i] = join(l.nodes[2*i], l.nodes[2*i+1])
	}
}

// highestBefore returns the highest level of the steps before one.
func (l *levels) highestBefore(step int32) int64 {
	before := span{0, gone}
	for i := len(l.nodes)/2 + int(step); i > 1; i /= 2 {
		if i%2 == 1 {
			before = join(l.nodes[i-1], before)
		}
	}
	return l.base + before.highest
}

// highest returns the highest level of all.
func (l *levels) highest() int64 { return l.base + l.nodes[1].highest }

// highestStep returns the first step with that level.
func (l *levels) highestStep() int {
	i := 1
	for i < len(l.nodes)/2 {
		if i *= 2; l.nodes[i].highest < l.nodes[i/2].highest {
			i++
		}
	}
	return i - len(l.nodes)/2
}
