// Package separator splits a graph in two by taking out few vertices.
//
// Two methods compete. Coarsening (Hendrickson and Rothberg, SIAM J. Sci.
// Comput. 20, 1998; Karypis and Kumar, same volume) suits any graph. The levels
// of a breadth-first search (George and Liu, SIAM J. Numer. Anal. 15, 1978) are
// quicker, and on regular meshes they find diagonal cuts that coarsening blurs.
// The same local search improves the results of both.
package separator

import "github.com/bonsai-sched/bonsai/adapters/ordering/internal/workspace"

// wordsPerVertex is the workspace needed without coarsening.
const wordsPerVertex = 8

const (
	// When levels cost at most clearWin times what coarsening does, the graph
	// is taken to be regular, and so many generations of its parts use levels alone.
	clearWin           = 0.97
	regularGenerations = 3

	// Most of a factor's work lies in the separators of large graphs, so these
	// get more searches.
	largeGraph                   = 8000
	smallSearches, largeSearches = 2, 4

	// Levels this many times smaller than the graph are also split afresh.
	freshShare = 24

	// A quick search always coarsens, unless the graph is known to be regular, when the
	// cube of the separator's size is over so much for each edge: factoring then takes
	// longer than coarsening. Otherwise it does not coarsen a small graph.
	cubedRowsPerEdge, smallGraph = 800, 1000
)

// A Finder finds separators. What it learns from a graph serves that graph's
// parts, so each should be given a copy. The zero value is ready to use.
type Finder struct {
	// Quick leaves out the searches that would take longer than they are likely to
	// save in factoring.
	Quick bool

	regular int // generations left that go without coarsening; all of them if Quick
}

// Find sets each vertex's side, and leaves neither Left nor Right empty. It
// reports false, with side undefined, if it finds no split worth making. g must
// not be empty. Find needs 8 words of workspace for each vertex, and coarsens as
// far as the rest allows.
func (f *Finder) Find(ws workspace.Stack, g *Graph, side []Side) bool {
	searches := smallSearches
	if g.Len() > largeGraph && !f.Quick {
		searches = largeSearches
	}
	best := split{side: side}
	if connected := byLevels(ws, g, 0, searches, !f.Quick, &best); !connected {
		byComponents(ws, g, side)
		return true
	}
	if f.settles(ws, g, &best) {
		return true
	}
	trial := newSplit(&ws, g)
	byCoarsening(ws, &level{Graph: *g}, g.Len()/freshShare, &trial)
	if best.cost() < clearWin*trial.cost() {
		f.regular = regularGenerations
	}
	best.keepBetter(trial)
	return !best.lopsided()
}

// settles reports whether the best split by levels will do without coarsening. If
// the searches were quick, it refines that split first.
func (f *Finder) settles(ws workspace.Stack, g *Graph, best *split) bool {
	if best.lopsided() {
		return false
	}
	if !f.Quick {
		f.regular--
		return f.regular >= 0
	}
	before := best.cost()
	refine(ws, g, best)
	if rows := float64(best.weights[Middle]); f.regular > 0 || rows*rows*rows > cubedRowsPerEdge*float64(g.Edges()) {
		return f.regular > 0
	}
	// Only a regular mesh has levels that local search cannot improve.
	regular := best.cost() > clearWin*before
	if regular && g.Len() > largeGraph {
		f.regular = regularGenerations
	}
	return regular || g.Len() < smallGraph
}
