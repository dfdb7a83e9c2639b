package supernode

import (
	"cmp"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/internal/symbolic"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
)

// A node is a supernode: consecutive columns that have the same rows below them.
type node struct {
	first, columns  int32
	pivots, updates int32 // pivots include those of the nodes merged into this one
	nonzeros        int   // of L, in the pivots' columns
	parent          int32 // if it is merged, the later node that it went into
	link            int32 // the first update row
	merged          bool
	inner           bool // it has children that are not merged
	// The link and the count tell what the update rows are: there is at most one,
	// or they are all the rows of the link's column.
	known bool
}

func (n *node) shape() front.Shape {
	return front.Shape{Pivots: int(n.pivots), Updates: int(n.updates)}
}

func (n *node) keptLen() int { return n.shape().KeptLen(n.nonzeros) }

func startsNode(s *symbolic.Structure, j int) bool {
	return j == 0 || int(s.Parent[j-1]) != j || s.Counts[j-1] != s.Counts[j]+1
}

func countMaximal(s *symbolic.Structure) (count int) {
	for j := range s.Parent {
		if startsNode(s, j) {
			count++
		}
	}
	return count
}

// maximal returns the largest supernodes that add no zeros, in postorder.
func maximal(s *symbolic.Structure) []node {
	owner, count := make([]int32, len(s.Parent)), int32(0)
	for j := range owner {
		if startsNode(s, j) {
			count++
		}
		owner[j] = count - 1
	}
	nodes := make([]node, count)
	for j, id := range owner {
		n := &nodes[id]
		n.first = int32(j) - n.columns
		n.columns++
		n.nonzeros += int(s.Counts[j])
		n.pivots, n.updates, n.link = n.columns, s.Counts[j]-1, s.Parent[j]
		n.parent, n.known = NoParent, n.updates <= 1 || n.updates == s.Counts[n.link]
		if n.link != NoParent {
			n.parent = owner[n.link]
		}
	}
	return nodes
}

// relax merges a node into its parent wherever one front costs less than two
// (Ashcraft and Grimes, ACM TOMS 15(3), 1989). Children with the most update
// rows go first, as they add the fewest zeros.
func relax(nodes []node) {
	family := newFamily(len(nodes), func(id int) int32 { return nodes[id].parent })
	var children, roots []int32
	for id := range int32(len(nodes)) {
		children = family.appendChildren(children[:0], int(id))
		slices.SortFunc(children, func(a, b int32) int {
			return cmp.Or(cmp.Compare(nodes[b].updates, nodes[a].updates), cmp.Compare(nodes[a].link, nodes[b].link), cmp.Compare(b, a))
		})
		children = slices.DeleteFunc(children, func(child int32) bool { return tryMerge(nodes, child, id) })
		nodes[id].inner = nodes[id].inner || len(children) > 0
		mergeTwins(nodes, children)
		if nodes[id].parent == NoParent {
			roots = append(roots, id)
		}
	}
	slices.Reverse(roots)
	mergeTwins(nodes, roots)
}

// mergeTwins merges leaves into later siblings that have the same update rows.
// Without it, a diagonal or bordered matrix would have a task for every row.
// Twins must come together in siblings, the latest first.
func mergeTwins(nodes []node, siblings []int32) {
	into := int32(none)
	for _, id := range siblings {
		n := &nodes[id]
		twin := into != none && n.known && n.link == nodes[into].link && n.updates == nodes[into].updates
		if !twin || n.inner || !tryMerge(nodes, id, into) {
			into = id
		}
	}
}

// tryMerge merges a node into a later one if that pays.
func tryMerge(nodes []node, id, into int32) bool {
	n, both := &nodes[id], nodes[into]
	both.pivots += n.pivots
	both.nonzeros += n.nonzeros
	both.inner = both.inner || n.inner
	if price(&both) > price(n)+price(&nodes[into]) {
		return false
	}
	n.merged, n.parent, nodes[into] = true, into, both
	return true
}

// number returns the tree of the nodes that are left. Dropping nodes from a
// postorder leaves a postorder, and each front's columns keep their order, so
// the true fill does not change.
func number(nodes []node, perm []int32) *Tree {
	fronts := 0
	for i := range nodes {
		if !nodes[i].merged {
			fronts++
		}
	}
	t := &Tree{
		perm: make([]int32, len(perm)), parent: make([]int32, fronts), kept: make([]int, fronts),
		first: make([]int32, fronts+1), updateStart: make([]int, fronts+1),
	}
	frontOf, f := make([]int32, len(nodes)), fronts
	for id, n := range slices.Backward(nodes) {
		if n.merged {
			frontOf[id] = frontOf[n.parent]
			continue
		}
		f--
		frontOf[id], t.parent[f], t.kept[f] = int32(f), NoParent, n.keptLen()
		if n.parent != NoParent {
			t.parent[f] = frontOf[n.parent]
		}
		t.first[f+1], t.updateStart[f+1] = n.pivots, int(n.updates)
	}
	runningSum(t.first)
	runningSum(t.updateStart)
	next := slices.Clone(t.first)
	for id, n := range nodes {
		copy(t.perm[next[frontOf[id]]:], perm[n.first:n.first+n.columns])
		next[frontOf[id]] += n.columns
	}
	return t
}

func runningSum[T int | int32](counts []T) {
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
}

// A family lists each node's children.
type family struct{ eldest, sibling []int32 }

const none = -1

func newFamily(n int, parent func(id int) int32) family {
	f := family{slices.Repeat([]int32{none}, n), make([]int32, n)}
	for id := n - 1; id >= 0; id-- {
		if p := parent(id); p != NoParent {
			f.sibling[id], f.eldest[p] = f.eldest[p], int32(id)
		}
	}
	return f
}

func (f family) appendChildren(list []int32, id int) []int32 {
	for child := f.eldest[id]; child != none; child = f.sibling[child] {
		list = append(list, child)
	}
	return list
}
