package dissect

import (
	"github.com/bonsai-sched/bonsai/adapters/ordering/internal/separator"
	"github.com/bonsai-sched/bonsai/adapters/ordering/internal/workspace"
)

// split rearranges p into two parts followed by their separator, each in its
// old order, unless p is too small or has no good separator.
func (d *dissection) split(ws workspace.Stack, p part) (left, right part, ok bool) {
	if p.len() <= leafSize || d.Quick && d.narrow(p) {
		return left, right, false
	}
	side := workspace.Take[separator.Side](&ws, p.len())
	room := ws
	if g := d.subgraph(&room, p); !p.finder.Find(room, &g, side) {
		return left, right, false
	}
	var count [3]int32
	for _, s := range side {
		count[s]++
	}
	left, right = p, p
	left.to = p.from + count[separator.Left]
	right.from, right.to = left.to, left.to+count[separator.Right]

	next := [3]int32{separator.Left: left.from, separator.Right: right.from, separator.Middle: right.to}
	old := workspace.Take[int32](&ws, p.len())
	copy(old, d.order[p.from:p.to])
	for k, v := range old {
		at := next[side[k]]
		next[side[k]]++
		d.order[at], d.position[v] = v, at
	}
	if right.to < p.to {
		left.cuts = [2]int32{0, p.cuts[0]}
		for _, v := range d.order[right.to:p.to] {
			left.cuts[0] += d.graph.Weight[v]
		}
		right.cuts = left.cuts
	}
	return left, right, true
}

// narrow reports whether p's own separators would be so small that minimum degree
// does nearly as well.
func (d *dissection) narrow(p part) bool {
	cut := int(max(p.cuts[0], p.cuts[1]))
	return p.len() <= narrowSize && p.cuts[1] > 0 && cut <= narrowCut && narrowShare*cut*cut <= d.graph.Len()
}

// subgraph returns the graph within p, whose vertex k is order[p.from+k].
func (d *dissection) subgraph(ws *workspace.Stack, p part) separator.Graph {
	n := p.len()
	if n == d.graph.Len() {
		return d.graph
	}
	start, weight := workspace.Take[int32](ws, n+1), workspace.Take[int32](ws, n)
	adjacent, position, end := *ws, d.position, 0
	start[0] = 0
	for k, v := range d.order[p.from:p.to] {
		for _, u := range d.graph.Neighbours(v) {
			local := position[u] - p.from
			adjacent[end] = local
			if uint32(local) < uint32(n) {
				end++
			}
		}
		start[k+1], weight[k] = int32(end), d.graph.Weight[v]
	}
	return separator.Graph{Start: start, Adjacent: workspace.Take[int32](ws, end), Weight: weight}
}
