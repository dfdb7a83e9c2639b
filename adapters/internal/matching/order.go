package matching

import (
	"context"

	"github.com/bonsai-sched/bonsai/adapters/ordering"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

// Order returns an order of elimination for g, the matrix's graph, in which mates
// are adjacent. The factor's structure should be taken from joined, which has the
// edges that make each pair one supernode.
func (p *Pairing) Order(ctx context.Context, g *sparse.Graph, opts ordering.Options) (perm []int32, joined *sparse.Graph, err error) {
	if isIdentity(p.Mate) {
		perm, err = ordering.Order(ctx, g, opts)
		return perm, g, err
	}
	leaders, compressed, err := p.compress(g)
	if err != nil {
		return nil, nil, err
	}
	order, err := ordering.Order(ctx, compressed, opts)
	if err != nil {
		return nil, nil, err
	}
	perm = make([]int32, 0, g.Len())
	for _, v := range order {
		i := leaders[v]
		if perm = append(perm, i); p.Mate[i] != i {
			perm = append(perm, p.Mate[i])
		}
	}
	joined, err = p.join(g, perm)
	return perm, joined, err
}

// OrderMemory returns a bound on the bytes that [Pairing.Order] allocates.
func (p *Pairing) OrderMemory(g *sparse.Graph, opts ordering.Options) int64 {
	bytes := ordering.Memory(g.Len(), g.Edges(), opts)
	if !isIdentity(p.Mate) {
		const perRow, perEdge = 32, 60 // two graphs, each made from a pattern by way of a larger one
		bytes += perRow*int64(g.Len()) + perEdge*int64(g.Edges())
	}
	return bytes
}

// leader returns the row of i's pair that is eliminated first.
func (p *Pairing) leader(i int32) int32 { return min(i, p.Mate[i]) }

// compress returns g with each pair as one vertex, and each vertex's leader.
func (p *Pairing) compress(g *sparse.Graph) (leaders []int32, compressed *sparse.Graph, err error) {
	leaders = make([]int32, 0, g.Len())
	vertex := make([]int32, g.Len())
	for i, mate := range p.Mate {
		if int(mate) >= i {
			vertex[i], vertex[mate] = int32(len(leaders)), int32(len(leaders))
			leaders = append(leaders, int32(i))
		}
	}
	start, rows := make([]int32, len(leaders)+1), make([]int32, 0, g.Edges())
	for v, i := range leaders {
		p.eachNeighbour(g, i, func(j int32) {
			if int(vertex[j]) > v {
				rows = append(rows, vertex[j])
			}
		})
		start[v+1] = int32(len(rows))
	}
	compressed, err = graphOf(start, rows)
	return leaders, compressed, err
}

// join moves each edge's earlier end to the leader of its pair, and adds an edge
// from there to the leader of the later end. All that is eliminated before a pair
// then reaches it through its leader, whose column holds its mate's.
func (p *Pairing) join(g *sparse.Graph, perm []int32) (*sparse.Graph, error) {
	position := make([]int32, len(perm))
	for k, i := range perm {
		position[i] = int32(k)
	}
	start, rows := make([]int32, g.Len()+1), make([]int32, 0, 2*g.Edges())
	for i := range int32(g.Len()) {
		if p.leader(i) == i {
			p.eachNeighbour(g, i, func(j int32) {
				if position[j] > position[i] {
					rows = append(rows, j, p.leader(j))
				}
			})
		}
		start[i+1] = int32(len(rows))
	}
	return graphOf(start, rows)
}

// eachNeighbour visits the neighbours of row i and those of its mate.
func (p *Pairing) eachNeighbour(g *sparse.Graph, i int32, visit func(int32)) {
	for _, j := range g.Neighbours(i) {
		visit(j)
	}
	if p.Mate[i] != i {
		for _, j := range g.Neighbours(p.Mate[i]) {
			visit(j)
		}
	}
}
