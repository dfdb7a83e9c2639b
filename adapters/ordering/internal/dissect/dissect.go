// Package dissect orders a graph by nested dissection: it finds a separator,
// puts it last, and orders the two parts that are left in the same way.
package dissect

import (
	"context"
	"sync"

	"github.com/bonsai-sched/bonsai/adapters/ordering/internal/separator"
	"github.com/bonsai-sched/bonsai/adapters/ordering/internal/workspace"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

const (
	none = -1

	leafSize = 100  // vertices in a part that is not worth splitting
	forkSize = 2048 // vertices in a part that is worth a goroutine

	// A quick dissection also leaves a part of up to narrowSize vertices whole, if it
	// came from two separators of at most narrowCut rows. Their square, the size of the
	// part if it is a flat mesh, must also be a small share of the graph.
	narrowSize, narrowCut, narrowShare = 10_000, 64, 64

	// A part's workspace has at least so many words for each row and each end
	// of an edge. Since that is linear, a part can share its workspace out
	// between its own parts, and more workers need no more memory.
	rowWords, endWords = 16, 4

	// spareWords lets the leaves of a small graph have their whole halo.
	spareWords = 1 << 14
)

// Words returns the workspace that Order needs.
func Words(vertices, edges int) int {
	return (4+rowWords)*vertices + (1+endWords)*2*edges + spareWords
}

// Turns limits the goroutines at work to its capacity: each sends before it
// starts and receives when it is done.
type Turns chan struct{}

// Do waits for a turn and calls work.
func (t Turns) Do(work func()) {
	t <- struct{}{}
	defer func() { <-t }()
	work()
}

// Options say how to dissect.
type Options struct {
	Turns Turns
	// Quick gives up a few percent of fill for about half of the time.
	Quick bool
	// FirstCut, if not nil, is told the rows in the first separator of the component
	// that is most of the graph, or 0 if there is none.
	FirstCut func(rows int)
}

// A dissection is shared by the goroutines. Each changes only its own parts,
// and reads outside them only the positions of separators, which are final.
type dissection struct {
	graph    separator.Graph
	order    []int32 // each part is a range of it
	position []int32 // the inverse of order, until a leaf is ordered
	Options
	forks sync.WaitGroup
}

// A part is the vertices order[from:to].
type part struct {
	from, to int32
	finder   separator.Finder
	cuts     [2]int32 // the rows in the last two separators that made it, or 0
}

func (p part) len() int { return int(p.to - p.from) }

// Order fills the start of perm with the vertices of weight 1, leaving out
// those of weight 0. It overwrites weight, and fails only if ctx is cancelled.
func Order(ctx context.Context, ws workspace.Stack, g *sparse.Graph, weight, perm []int32, opts Options) error {
	d := dissection{Options: opts}
	var rows groups
	d.Turns.Do(func() {
		d.graph, rows = compress(&ws, g, weight)
		// Borrowing these two arrays saves workspace.
		d.order, d.position = weight[:d.graph.Len()], perm[:d.graph.Len()]
		for v := range int32(d.graph.Len()) {
			d.order[v], d.position[v] = v, v
		}
		d.dissect(ctx, ws, part{to: int32(d.graph.Len()), finder: separator.Finder{Quick: d.Quick}})
	})
	d.forks.Wait()
	if err := ctx.Err(); err != nil {
		return err
	}
	rows.expand(d.order, perm)
	return nil
}

// dissect orders p. It recurses only into the smaller part, so not deeply.
// Where it forks depends on sizes alone, and so does each part's workspace.
func (d *dissection) dissect(ctx context.Context, ws workspace.Stack, p part) {
	for ctx.Err() == nil {
		small, large, ok := d.split(ws, p)
		if small.len() > large.len() {
			small, large = large, small
		}
		if d.FirstCut != nil && d.uncut(p) && !d.uncut(large) {
			d.FirstCut(int(large.cuts[0]))
		}
		if !ok {
			d.orderLeaf(ctx, ws, p)
			return
		}
		if small.len() < forkSize {
			d.dissect(ctx, ws, small)
		} else {
			d.fork(ctx, &ws, small)
		}
		p = large
	}
}

// uncut reports whether p is most of the graph, and no separator has made it.
func (d *dissection) uncut(p part) bool { return p.cuts[0] == 0 && p.len() > d.graph.Len()/2 }

// fork hands p, with its share of ws, to a new goroutine.
func (d *dissection) fork(ctx context.Context, ws *workspace.Stack, p part) {
	rows, ends := d.size(p)
	share := workspace.Take[int32](ws, rowWords*rows+endWords*ends)
	d.forks.Go(func() {
		d.Turns.Do(func() { d.dissect(ctx, share, p) })
	})
}

// size returns the rows that p stands for and the ends of edges in it.
func (d *dissection) size(p part) (rows, ends int) {
	for _, v := range d.order[p.from:p.to] {
		rows += int(d.graph.Weight[v])
		ends += len(d.graph.Neighbours(v))
	}
	return rows, ends
}
