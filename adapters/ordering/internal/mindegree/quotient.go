package mindegree

import (
	"math"

	"github.com/bonsai-sched/bonsai/adapters/ordering/internal/workspace"
)

const (
	none      = -1
	nodeWords = 8

	// Weights that are no variable's.
	gone      = 0
	isElement = -1
)

// A node starts as a variable: a group of identical rows yet to be eliminated.
// It then either becomes an element, the clique that its elimination makes, or
// is gone, merged into another node. Its fields share half a cache line.
type node struct {
	start    uint32 // of its list in the pool
	size     int32  // of its list: a variable's elements then variables; an element's variables
	elements int32  // at the head of a variable's list
	weight   int32  // a variable's rows, or gone, or isElement
	degree   int32  // a bound on the rows next to a variable; the rows in an element
	stamp    int32  // equals the clock while the node is marked

	// A variable's links in the queue. While it is out of the queue they are
	// its link and bucket in the table of twins. A marked element keeps in next
	// the number of its rows outside the newest element.
	next, previous int32
}

// quotient is a partly eliminated graph, which never needs more room than the
// graph did at first.
type quotient struct {
	nodes []node
	pool  []int32 // the variables' lists by index, then the elements' lists by age
	used  int     // of the pool
	ring  []int32 // circular lists of the vertices merged into each variable
	table []int32 // heads of the hash chains that find twins; empty between steps
	order []int32
	last  int // where the postponed vertices start, beyond the length of order

	queue  []int32 // heads of the lists of variables by degree
	lowest int32   // no lower degree is in the queue

	halo      int32 // the first vertex of the halo
	remaining int32 // rows not yet eliminated
	clock     int32

	waste, allowedWaste int64 // see tooDense
}

// poolSize leaves room for one more element, and slack to make compaction rare.
func poolSize(vertices, edges int) int { return 2*edges + edges/2 + vertices }

func queueSize(vertices, rows int) int { return max(vertices, rows) }

func newQuotient(ws *workspace.Stack, p Problem) quotient {
	n, rows, vertices := len(p.Weight), 0, 0
	for _, w := range p.Weight[:n-p.Halo] {
		rows, vertices = rows+int(w), vertices+int(min(w, 1))
	}
	q := quotient{
		nodes: workspace.Take[node](ws, n),
		ring:  workspace.Take[int32](ws, n),
		table: workspace.Filled[int32](ws, n, none),
		queue: workspace.Filled[int32](ws, queueSize(n, rows), none),
		pool:  workspace.Take[int32](ws, poolSize(n, p.Graph.Edges())),
		halo:  int32(n - p.Halo),
		last:  vertices,

		allowedWaste: allowedWaste(p.Graph.Edges()),
	}
	for v := range int32(n) {
		x := &q.nodes[v]
		*x = node{start: uint32(q.used), weight: p.Weight[v]}
		q.ring[v] = v
		if x.weight == gone {
			continue
		}
		for _, u := range p.Graph.Neighbours(v) {
			if p.Weight[u] != gone {
				q.pool[q.used] = u
				q.used++
				x.size++
				x.degree += p.Weight[u]
			}
		}
		q.remaining += x.weight
		q.enqueue(v)
	}
	return q
}

func (q *quotient) list(x *node) []int32 { return q.pool[x.start : x.start+uint32(x.size)] }

// prepare makes sure that the pool has room for an element of the given size,
// and that the clock cannot overflow during one step.
func (q *quotient) prepare(size int) {
	if int(q.clock) >= math.MaxInt32-len(q.nodes)-1 {
		for v := range q.nodes {
			q.nodes[v].stamp = 0
		}
		q.clock = 0
	}
	if q.used+size <= len(q.pool) {
		return
	}
	q.used = 0
	for v := range q.nodes {
		if x := &q.nodes[v]; x.weight > 0 {
			q.slideDown(x)
		}
	}
	for _, v := range q.order {
		if x := &q.nodes[v]; x.weight == isElement {
			q.slideDown(x)
		}
	}
}

func (q *quotient) slideDown(x *node) {
	copy(q.pool[q.used:], q.list(x))
	x.start = uint32(q.used)
	q.used += int(x.size)
}

// retire appends the vertices of variable v to the order.
func (q *quotient) retire(v int32) {
	q.remaining -= q.nodes[v].weight
	q.nodes[v].weight = gone
	q.order = append(q.order, v)
	for u := q.ring[v]; u != v; u = q.ring[u] {
		q.order = append(q.order, u)
	}
}
