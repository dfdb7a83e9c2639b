package separator

import "github.com/bonsai-sched/bonsai/adapters/ordering/internal/workspace"

// coarsest is the number of vertices at which coarsening stops.
const coarsest = 60

// A level is a graph whose vertices are groups of a finer graph's.
type level struct {
	Graph
	strength []uint16 // how many of the finest edges each stands for; nil on the finest level
}

// byCoarsening splits a connected graph: it joins the vertices in pairs, splits
// that smaller graph, and refines the result. Each step sheds at least an
// eighth of the vertices, so the recursion is shallow.
//
// Levels of at most fresh vertices are also split afresh, which costs little
// and can replace a cut that only looked good on a coarser level.
func byCoarsening(ws workspace.Stack, fine *level, fresh int, s *split) {
	inherited := fine.Len() > coarsest && fromCoarser(ws, fine, fresh, s)
	if inherited {
		refine(ws, &fine.Graph, s)
	}
	if !inherited || fine.Len() <= fresh {
		byLevels(ws, &fine.Graph, int32(fine.Len()/2), smallSearches, true, s)
	}
}

// fromCoarser sets s to the split of the next coarser level, and reports
// whether there is room for that level and it has one.
func fromCoarser(ws workspace.Stack, fine *level, fresh int, s *split) bool {
	n := fine.Len()
	// The groups and the coarse level, at its largest, come on top of what splitting it needs.
	if len(ws) < (4+wordsPerVertex)*n+3*len(fine.Adjacent)/2 {
		return false
	}
	group := workspace.Take[int32](&ws, n)
	groups := match(ws, fine, group)
	if groups > n-n/8 {
		return false
	}
	coarse := contract(&ws, fine, group, groups)
	rough := newSplit(&ws, &coarse.Graph)
	if byCoarsening(ws, &coarse, fresh, &rough); rough.lopsided() {
		return false
	}
	for v, c := range group {
		s.side[v] = rough.side[c]
	}
	s.weights = rough.weights
	return true
}
