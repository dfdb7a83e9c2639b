package leastpeak

import (
	"slices"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
)

// A direction is that of time or against it. Each rule has a mirror image, and is written
// once for both.
type direction int

const (
	forward direction = iota
	backward
)

// A rule looks along about so many links, and along more once that finds nothing.
const (
	firstHorizon = 64
	lastHorizon  = 4096
)

// A node is a run of tasks, or the release of a shared output after all its readers.
type node struct {
	before      [2][]int32 // predecessors and successors
	peak, net   int64      // from what is held when it begins
	first, last int32      // of its tasks; -1 if it has none
	mark        int32
	release     bool
	gone        bool
	queued      bool
}

// rise and change are a node's peak and net, as they look in a direction.
func (n *node) rise(d direction) int64 { return n.peak - int64(d)*n.net }

func (n *node) change(d direction) int64 { return (1 - 2*int64(d)) * n.net }

// A reducer shrinks a graph without changing its least peak, by the rules of Fradet,
// Girault and Honorat, "Sequential scheduling of dataflow graphs for memory peak
// minimization", LCTES 2023. They apply them everywhere, on the transitive closure. Here
// each looks only at a node's surroundings, which is enough to turn a series-parallel
// graph into one node, and takes about linear time.
type reducer struct {
	nodes   []node
	next    []int32 // the following task in a node
	queue   []int32
	mark    int32
	found   []int32
	steps   *budget
	horizon int
	merged  int
}

// reduce returns a smaller graph with the same least peak, and the tasks that each of its
// own stands for.
func reduce(g *dag.Graph, steps *budget) (*dag.Graph, dag.Lists) {
	r := newReducer(g, steps)
	for r.horizon = firstHorizon; r.horizon <= lastHorizon && steps.left(); {
		changed := false
		for v := range r.nodes {
			r.enqueue(int32(len(r.nodes) - 1 - v))
		}
		for len(r.queue) > 0 && steps.left() {
			v := r.queue[len(r.queue)-1]
			r.queue, r.nodes[v].queued = r.queue[:len(r.queue)-1], false
			changed = r.visit(v) || changed
		}
		if g.Len() > large && r.merged < g.Len()/worthwhile {
			break
		}
		if !changed {
			r.horizon *= 8
		}
	}
	return r.export(g.Held)
}

// A large graph is worth reducing if that removes one task in so many.
const worthwhile = 20

// mayShrink reports whether enough tasks have a single neighbour on one side, with which they
// might merge. The release of a shared input is a successor too.
func mayShrink(g *dag.Graph) bool {
	single := 0
	for task := range g.Len() {
		if len(g.Preds.At(task)) <= 1 || len(g.Succs.At(task))+len(g.Shared.Reads.At(task)) <= 1 {
			single++
		}
	}
	return single >= g.Len()/worthwhile
}

// newReducer makes a node of each task and each shared output, and adds one source and one
// sink so that all sources are siblings, and all sinks.
func newReducer(g *dag.Graph, steps *budget) *reducer {
	n, outputs := g.Len(), len(g.Shared.Bytes)
	source, sink := int32(n+outputs), int32(n+outputs+1)
	preds := dag.NewLists(n+outputs+2, len(g.Preds.Items)+len(g.Shared.Readers.Items)+outputs+n)
	r := &reducer{nodes: make([]node, n+outputs+2), next: make([]int32, n), steps: steps}
	for v := range r.nodes {
		r.nodes[v] = node{first: -1, last: -1}
	}
	for task := range n {
		r.nodes[task] = node{peak: g.Take.At(task), net: g.Net(task), first: int32(task), last: int32(task)}
		if preds.Items = append(preds.Items, g.Preds.At(task)...); len(g.Preds.At(task)) == 0 {
			preds.Items = append(preds.Items, source)
		}
		preds.End()
	}
	for output, bytes := range g.Shared.Bytes {
		r.nodes[n+output].net, r.nodes[n+output].release = -bytes, true
		preds.Items = append(preds.Items, g.Shared.Readers.At(output)...)
		preds.End()
	}
	preds.End()
	for _, root := range g.Roots {
		preds.Items = append(preds.Items, int32(root))
	}
	for output := range outputs {
		preds.Items = append(preds.Items, int32(n+output))
	}
	preds.End()
	succs := preds.Transpose(int(sink) + 1)
	for v := range r.nodes {
		r.nodes[v].before = [2][]int32{preds.At(v), succs.At(v)}
	}
	return r
}

func (r *reducer) enqueue(v int32) {
	if n := &r.nodes[v]; !n.queued && !n.gone {
		r.queue, n.queued = append(r.queue, v), true
	}
}

// touch has a changed node looked at again, and those of its neighbours that are cheap to.
func (r *reducer) touch(v int32) {
	for _, list := range r.nodes[v].before {
		for _, u := range list[:min(len(list), firstHorizon)] {
			if n := &r.nodes[u]; len(n.before[0])+len(n.before[1]) < firstHorizon {
				r.enqueue(u)
			}
		}
	}
	r.enqueue(v)
}

// visit applies the first rule that it can to a node.
func (r *reducer) visit(v int32) (changed bool) {
	if r.nodes[v].gone {
		return false
	}
	if r.cluster(v, forward) || r.cluster(v, backward) {
		return true
	}
	for _, d := range []direction{forward, backward} {
		if r.dropImplied(v, d) || r.sequence(v, d) {
			r.touch(v)
			return true
		}
	}
	return false
}

// cluster merges a node into its only successor if running it any earlier cannot pay: it
// frees nothing, and the successor peaks as high.
func (r *reducer) cluster(v int32, d direction) bool {
	a := &r.nodes[v]
	if len(a.before[1-d]) != 1 {
		return false
	}
	u := a.before[1-d][0]
	b := &r.nodes[u]
	if a.change(d) < 0 || a.change(d)+b.rise(d) < a.rise(d) {
		return false
	}
	r.unlink(v, u, d)
	for _, w := range a.before[d] {
		r.remove(&r.nodes[w].before[1-d], v)
		r.link(w, u, d)
	}
	early, late := *a, *b
	if d == backward {
		early, late = late, early
	}
	b.peak, b.net, b.release = max(early.peak, early.net+late.peak), early.net+late.net, false
	b.first, b.last = early.first, late.last
	switch {
	case early.first < 0:
		b.first = late.first
	case late.first < 0:
		b.last = early.last
	default:
		r.next[early.last] = late.first
	}
	*a = node{gone: true}
	r.merged++
	r.touch(u)
	return true
}

// dropImplied removes the links into a node that a longer path implies. It leaves the
// node's nearer ancestors marked.
func (r *reducer) dropImplied(v int32, d direction) (changed bool) {
	direct := r.nodes[v].before[d]
	r.mark += 2
	near, far := r.mark, r.mark+1
	for _, u := range direct {
		r.nodes[u].mark = near
	}
	r.found = append(r.found[:0], direct...)
	left := r.horizon + 4*len(direct)
	for i := 0; i < len(r.found) && left > 0; i++ {
		list := r.nodes[r.found[i]].before[d]
		list = list[:min(len(list), left)]
		left -= len(list) + 1
		for _, u := range list {
			n := &r.nodes[u]
			if n.mark < near {
				r.found = append(r.found, u)
			}
			n.mark = far
		}
	}
	r.steps.spend(2 * (r.horizon + 5*len(direct) - left))
	return r.dropMarked(v, d)
}

// dropMarked removes the links into a node from those that are marked as far.
func (r *reducer) dropMarked(v int32, d direction) (changed bool) {
	r.nodes[v].before[d] = slices.DeleteFunc(r.nodes[v].before[d], func(u int32) bool {
		if r.nodes[u].mark != r.mark+1 {
			return false
		}
		r.remove(&r.nodes[u].before[1-d], v)
		r.enqueue(u)
		changed = true
		return true
	})
	return changed
}

// sequence puts a node after a sibling that is ready no later, frees memory or takes none,
// and needs no more. It goes by the marks of [reducer.dropImplied].
func (r *reducer) sequence(v int32, d direction) bool {
	b, best := &r.nodes[v], int32(-1)
	if b.release {
		return false
	}
	left := 16 * r.horizon
	for _, parent := range b.before[d] {
		siblings := r.nodes[parent].before[1-d]
		siblings = siblings[:min(len(siblings), max(left, 0))]
		left -= len(siblings)
		for _, u := range siblings {
			// Of several, the most demanding leaves the least to do.
			a := &r.nodes[u]
			if u == v || a.release || a.mark >= r.mark || a.change(d) > 0 || a.rise(d) > b.rise(d) ||
				best >= 0 && a.rise(d) <= r.nodes[best].rise(d) {
				continue
			}
			unmarked := slices.IndexFunc(a.before[d], func(w int32) bool { return r.nodes[w].mark < r.mark })
			if left -= unmarked; unmarked < 0 {
				best, left = u, left-len(a.before[d])
			}
		}
	}
	r.steps.spend(16*r.horizon - left)
	if best < 0 {
		return false
	}
	r.mark += 2
	for _, u := range r.nodes[best].before[d] {
		r.nodes[u].mark = r.mark + 1
	}
	r.dropMarked(v, d)
	r.link(best, v, d)
	r.touch(best)
	return true
}

// link puts u before v, unless it is there.
func (r *reducer) link(u, v int32, d direction) {
	from, to := &r.nodes[u].before[1-d], &r.nodes[v].before[d]
	r.steps.spend(1 + min(len(*from), len(*to))/4)
	if len(*from) < len(*to) && slices.Contains(*from, v) || len(*from) >= len(*to) && slices.Contains(*to, u) {
		return
	}
	*from, *to = append(*from, v), append(*to, u)
}

func (r *reducer) unlink(u, v int32, d direction) {
	r.remove(&r.nodes[u].before[1-d], v)
	r.remove(&r.nodes[v].before[d], u)
}

func (r *reducer) remove(list *[]int32, v int32) {
	at, last := slices.Index(*list, v), len(*list)-1
	r.steps.spend(1 + at/4)
	(*list)[at] = (*list)[last]
	*list = (*list)[:last]
}

// export turns the nodes back into tasks and shared outputs.
func (r *reducer) export(held int64) (*dag.Graph, dag.Lists) {
	var kept []int
	number := make([]int32, len(r.nodes))
	for v := range r.nodes {
		if n := &r.nodes[v]; n.release { // its one successor is the sink
			for _, reader := range n.before[forward] {
				r.link(reader, n.before[backward][0], forward)
			}
			number[v] = -1
		} else if !n.gone {
			number[v], kept = int32(len(kept)), append(kept, v)
		}
	}
	n := len(kept)
	g := &dag.Graph{Held: held}
	preds, members := dag.NewLists(n, n), dag.NewLists(n, len(r.next))
	for task, v := range kept {
		node := &r.nodes[v]
		g.Take.Set(task, node.peak, n)
		g.Give.Set(task, node.peak-node.net, n)
		for _, u := range node.before[forward] {
			if number[u] >= 0 {
				preds.Items = append(preds.Items, number[u])
			}
		}
		preds.End()
		for member := node.first; member >= 0; member = r.next[member] {
			if members.Items = append(members.Items, member); member == node.last {
				break
			}
		}
		members.End()
	}
	for v := range r.nodes {
		if n := &r.nodes[v]; n.release {
			readers := n.before[forward]
			for i, u := range readers {
				readers[i] = number[u]
			}
			slices.Sort(readers)
			g.Shared.Add(-n.net, readers)
		}
	}
	g.Shared.Index(n)
	g.Shape = dag.FromPreds(preds, n)
	order := g.Sorted()
	g = g.Renumber(order)
	g.Labels = nil
	return g, members.Gather(order, nil)
}
