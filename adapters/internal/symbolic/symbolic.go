// Package symbolic finds the structure of a Cholesky factor L from a graph and
// an elimination order, in time nearly linear in the size of the graph.
package symbolic

import "github.com/bonsai-sched/bonsai/adapters/sparse"

// NoParent is the parent of a root.
const NoParent = -1

// Structure describes L. Its columns are numbered in a postorder of the
// elimination tree, in which a child with the most nonzeros comes last, right
// before its parent, so that supernodes are as long as they can be.
type Structure struct {
	Perm    []int32 // Perm[k] is the vertex eliminated k-th
	Inverse []int32 // Inverse[Perm[k]] == k
	Parent  []int32 // the elimination tree, over columns
	Counts  []int32 // nonzeros in each column, the diagonal included
}

// Analyse returns the structure of L when g's vertices are eliminated in the
// order perm, which must be a permutation and is left unchanged. The result's
// Perm is an equivalent order: it has the same tree and the same fill.
func Analyse(g *sparse.Graph, perm []int32) *Structure {
	s, spare := count(g, perm, func() []int32 { return make([]int32, g.Len()) })
	s.postorder(spare)
	return s
}

// Memory returns the bytes that [Analyse] allocates.
func Memory(vertices int) int64 { return 7 * 4 * int64(vertices) }

// Nonzeros returns the nonzeros of L under perm, the diagonal included. It
// works in space, which must have room for 7 elements for each vertex.
func Nonzeros(g *sparse.Graph, perm, space []int32) int64 {
	s, _ := count(g, perm, func() []int32 {
		array := space[:g.Len()]
		space = space[g.Len():]
		clear(array)
		return array
	})
	return s.Nonzeros()
}

// Nonzeros returns the nonzeros of L, the diagonal included.
func (s *Structure) Nonzeros() int64 {
	var sum int64
	for _, c := range s.Counts {
		sum += int64(c)
	}
	return sum
}

// scratch is three arrays, as long as the graph, that the steps use in turn.
type scratch [3][]int32

func count(g *sparse.Graph, perm []int32, array func() []int32) (*Structure, scratch) {
	s := &Structure{Perm: array(), Inverse: array(), Parent: array(), Counts: array()}
	spare := scratch{array(), array(), array()}
	copy(s.Perm, perm)
	s.invert()
	s.eliminationTree(g, spare[0])
	s.postorder(spare)
	s.columnCounts(g, spare[0], spare[1])
	return s, spare
}

func (s *Structure) invert() {
	for k, v := range s.Perm {
		s.Inverse[v] = int32(k)
	}
}
