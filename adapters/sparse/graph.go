package sparse

// Graph is the undirected graph of a square matrix's pattern: a vertex for each
// row, and an edge for each pair of off-diagonal entries of A + Aᵀ. It never changes.
type Graph struct {
	start    []int32
	adjacent []int32
}

// Graph returns the graph of m + mᵀ. Stored zeros count as entries. It fails if
// m is rectangular.
func (m *Matrix) Graph() (*Graph, error) {
	if err := m.checkSquare(); err != nil {
		return nil, err
	}
	n := int32(m.shape.Cols)
	start := make([]int32, n+1)
	if !m.shape.Symmetric && m.hasSymmetricPattern(start) {
		return m.withoutDiagonal(start), nil
	}
	clear(start)
	for j := range n {
		for _, i := range m.rows[m.start[j]:m.start[j+1]] {
			if i != j {
				start[i]++
				start[j]++
			}
		}
	}
	accumulate(start)
	adjacent := make([]int32, start[n])
	for j := n - 1; j >= 0; j-- {
		for p := m.start[j+1] - 1; p >= m.start[j]; p-- {
			if i := m.rows[p]; i != j {
				start[i]--
				adjacent[start[i]] = j
				start[j]--
				adjacent[start[j]] = i
			}
		}
	}
	if m.shape.Symmetric { // One triangle gives each edge once, and in order.
		return &Graph{start, adjacent}, nil
	}
	sum := Matrix{shape: Shape{Cols: int(n)}, start: start, rows: adjacent}
	sum.normalise()
	// The copy lets go of the room that duplicates took, up to half.
	return &Graph{start, append([]int32(nil), sum.rows...)}, nil
}

// hasSymmetricPattern reports whether each entry's mirror image is stored. Going
// through the columns in order then meets each column's rows in order, which next
// keeps track of.
func (m *Matrix) hasSymmetricPattern(next []int32) bool {
	copy(next, m.start)
	for j := range int32(m.shape.Cols) {
		for _, i := range m.rows[m.start[j]:m.start[j+1]] {
			if next[i] == m.start[i+1] || m.rows[next[i]] != j {
				return false
			}
			next[i]++
		}
	}
	return true
}

// withoutDiagonal returns the graph of a symmetric pattern, which takes over start.
func (m *Matrix) withoutDiagonal(start []int32) *Graph {
	adjacent := make([]int32, 0, len(m.rows))
	start[0] = 0
	for j := range int32(m.shape.Cols) {
		for _, i := range m.rows[m.start[j]:m.start[j+1]] {
			if i != j {
				adjacent = append(adjacent, i)
			}
		}
		start[j+1] = int32(len(adjacent))
	}
	return &Graph{start, adjacent}
}

// Len returns the number of vertices.
func (g *Graph) Len() int { return max(len(g.start)-1, 0) }

// Edges returns the number of edges, each counted once.
func (g *Graph) Edges() int { return len(g.adjacent) / 2 }

// Neighbours returns the vertices joined to v, in increasing order, as a
// read-only view.
func (g *Graph) Neighbours(v int32) []int32 { return g.adjacent[g.start[v]:g.start[v+1]] }
