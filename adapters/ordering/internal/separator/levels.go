package separator

import "github.com/bonsai-sched/bonsai/adapters/ordering/internal/workspace"

// byLevels tries to better best with a number of breadth-first searches, each
// refined or not. Each starts where the last one ended, which leads to the graph's
// far ends. It gives up, and reports false, if g is not connected.
func byLevels(ws workspace.Stack, g *Graph, root int32, searches int, refined bool, best *split) (connected bool) {
	trial := newSplit(&ws, g)
	for range searches {
		if root, connected = bestLevel(ws, g, root, &trial); !connected {
			return false
		}
		if refined {
			refine(ws, g, &trial)
		}
		best.keepBetter(trial)
	}
	return true
}

// bestLevel sets s to the cheapest split whose separator is all the vertices at
// one distance from root. It returns a furthest vertex.
func bestLevel(ws workspace.Stack, g *Graph, root int32, s *split) (furthest int32, connected bool) {
	search := newSearch(&ws, g, s.side)
	search.add(root)
	s.weights = weights{}
	w := weights{Right: g.totalWeight()}
	var bestFrom, bestTo int
	for from, to := 0, 1; from < to; from, to = to, search.end {
		w[Left] += w[Middle]
		w[Middle] = search.expand(from, to)
		w[Right] -= w[Middle]
		if w.cost() < s.cost() {
			s.weights, bestFrom, bestTo = w, from, to
		}
	}
	for _, v := range search.queue[bestFrom:bestTo] {
		s.side[v] = Middle
	}
	for _, v := range search.queue[bestTo:search.end] {
		s.side[v] = Right
	}
	return search.queue[search.end-1], search.end == g.Len()
}

// A search is breadth first. It moves vertices from Right to Left as it finds them.
type search struct {
	graph *Graph
	side  []Side
	queue []int32 // the vertices found, up to end
	end   int
}

func newSearch(ws *workspace.Stack, g *Graph, side []Side) search {
	for v := range side {
		side[v] = Right
	}
	return search{graph: g, side: side, queue: workspace.Take[int32](ws, g.Len()+1)}
}

func (s *search) add(v int32) {
	s.queue[s.end], s.side[v] = v, Left
	s.end++
}

// expand adds the new neighbours of queue[from:to], and returns that range's weight.
func (s *search) expand(from, to int) (weight int32) {
	g, side, queue, end := s.graph, s.side, s.queue, s.end
	for _, v := range queue[from:to] {
		weight += g.Weight[v]
		for _, u := range g.Neighbours(v) {
			// A branch on side[u] would be mispredicted too often.
			queue[end] = u
			end += int(side[u])
			side[u] = Left
		}
	}
	s.end = end
	return weight
}
