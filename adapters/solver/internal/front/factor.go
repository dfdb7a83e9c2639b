package front

import (
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"
)

const (
	// sliceColumns is the greatest depth of a product. It alone fixes the order of
	// the arithmetic; the other sizes only share it out.
	sliceColumns = sliceTiles * height
	sliceTiles   = 24
	// pieceStrips is the height of the tallest piece of work.
	pieceStrips = 96
	// sharedFlops is the size from which a front is worth other workers' help.
	sharedFlops = 2e6
)

// A Team shares out the steps of a loop, as runtime.Task does.
type Team interface {
	ParallelFor(n int, body func(worker, i int) error) error
}

// Alone is the Team of the one worker that has this index.
type Alone int

// ParallelFor calls body for each i in turn, until one fails.
func (a Alone) ParallelFor(n int, body func(worker, i int) error) (err error) {
	for i := 0; i < n && err == nil; i++ {
		err = body(int(a), i)
	}
	return err
}

// A Front is what one task works on. Its buffers may hold anything at first.
type Front struct {
	Shape
	// Received is the number of pivots that the children delayed. They count in
	// Pivots, and come after the front's own.
	Received int
	Panels   []float64 // PanelLen values for each triangle
	Work     []float64 // WorkLen values
	Pivoting Pivoting
	Entries  [2]Entries // for each triangle
	Children Children
}

// Shared reports whether factoring a front of this shape calls on the team.
func (s Shape) Shared() bool { return s.Flops() >= sharedFlops }

// A Factorer factors one front at a time, without allocating: set Front, and call
// Eliminate and then Finish.
type Factorer struct {
	Front
	kind  Kind
	index int
	peers []*Factorer // by worker
	team  Team        // nil if the front is too small to share
	body  func(worker, i int) error

	// The panels with all their columns, and the updates. A symmetric front has the
	// same in both places, so that 1−h is always the other operand of triangle h.
	panels, updates [2]trapezoid
	// slice is the columns that are eliminated, but not yet subtracted from the
	// columns to their right.
	slice span
	*pivoter

	// The loop in progress: step is called for each piece of rows, in each piece
	// of columns.
	step          step
	rows, columns span
	tall, wide    int // the size of a piece
}

type step func(f *Factorer, worker int, strips, tiles span) error

// NewFactorers returns a Factorer for each worker of a team. They cut large fronts
// into enough pieces for all, but the results do not depend on their number.
func NewFactorers(kind Kind, workers int) []*Factorer {
	all := make([]*Factorer, workers)
	for i := range all {
		f := &Factorer{kind: kind, index: i, peers: all}
		if f.body = f.runPiece; kind != Cholesky {
			f.pivoter = new(pivoter)
		}
		all[i] = f
	}
	return all
}

// Eliminate assembles the panels and eliminates what pivots it can, which sets
// f.Delayed. It fails with a *PivotError, ErrOverflow or an error of the team's.
func (f *Factorer) Eliminate(team Team) error {
	if f.team = team; !f.Shared() {
		f.team = nil
	}
	f.panels = [2]trapezoid{f.panel(f.Panels), f.panel(f.Panels[(f.kind.Triangles()-1)*f.PanelLen():])}
	rows, columns := span{0, f.Strips()}, span{0, f.panels[0].tiles()}
	if err := f.loop((*Factorer).assemblePanels, rows, columns, f.share(rows, sliceTiles), columns.len()); err != nil {
		return err
	}
	for h := range f.kind.Triangles() {
		f.Entries[h].addTo(f.panels[h], f.gap())
	}
	if f.kind == Cholesky {
		return f.factorDefinite()
	}
	f.receiveDelayed()
	return f.factorWithPivoting()
}

// Finish fills the front's output, of OutputLen values. It leaves the panels side
// by side at the start of f.Panels, without their delayed columns.
func (f *Factorer) Finish(output []float64) error {
	f.updates = [2]trapezoid{f.update(output), f.update(output[(f.kind.Triangles()-1)*f.UpdateLen():])}
	all := span{0, stripsFor(f.Updates)}
	wide := f.share(all, sliceTiles)
	if err := f.loop((*Factorer).computeUpdates, all, all, pieceStrips/sliceTiles*wide, wide); err != nil {
		return err
	}
	if f.Delayed > 0 {
		f.sendDelayed(output)
		f.dropDelayed()
	}
	return nil
}

// share returns the size of piece, in whole groups of strips, that gives each
// worker several pieces of s.
func (f *Factorer) share(s span, most int) int {
	if f.team == nil || len(f.peers) == 1 {
		return most
	}
	groups := s.len() / (4 * len(f.peers) * kernel.MaxStrips)
	return min(max(groups, 1)*kernel.MaxStrips, most)
}

// loop calls step on pieces that cover the part of rows × columns on and below
// the diagonal.
func (f *Factorer) loop(step step, rows, columns span, tall, wide int) error {
	if rows.len() == 0 || columns.len() == 0 {
		return nil
	}
	if rows.len() <= tall && columns.len() <= wide {
		return step(f, f.index, rows, columns)
	}
	f.step, f.rows, f.columns, f.tall, f.wide = step, rows, columns, tall, wide
	n := rows.pieces(tall) * columns.pieces(wide)
	if f.team == nil {
		return Alone(f.index).ParallelFor(n, f.body)
	}
	return f.team.ParallelFor(n, f.body)
}

func (f *Factorer) runPiece(worker, i int) error {
	down := f.rows.pieces(f.tall)
	tiles := f.columns.piece(i/down, f.wide)
	strips := span{max(f.rows.from, tiles.from), f.rows.to}.piece(i%down, f.tall)
	if strips.len() == 0 {
		return nil
	}
	return f.step(f, worker, strips, tiles)
}

// product returns what some eliminated columns take from triangle h.
func (f *Factorer) product(worker, h int, slice span) product {
	p := product{a: f.panels[h], b: f.panels[1-h], slice: slice}
	if f.kind == LDLT && slices.Contains(f.Pivoting.Signs[slice.from:slice.to], -1) {
		p.signs, p.signed = f.Pivoting.Signs[slice.from:slice.to], &f.peers[worker].signed
	}
	return p
}

// updateRight calls step on the panel's pieces from some tile on.
func (f *Factorer) updateRight(step step, tile int) error {
	below, right := span{tile, f.Strips()}, span{tile, f.panels[0].tiles()}
	tall := max(sliceTiles, f.share(span{0, below.len() * right.pieces(sliceTiles)}, pieceStrips))
	return f.loop(step, below, right, tall, sliceTiles)
}

// updatePanels subtracts the slice from the columns to its right.
func (f *Factorer) updatePanels(worker int, strips, tiles span) error {
	for h := range f.kind.Triangles() {
		p := f.product(worker, h, f.slice)
		p.skip = f.slice.to
		p.apply(kernel.Subtract, f.panels[h], strips, tiles)
	}
	return nil
}

// computeUpdates writes the product first and adds the children after, which
// spares clearing the update and finds each piece still in the cache.
func (f *Factorer) computeUpdates(worker int, strips, tiles span) error {
	eliminated := span{0, f.Eliminated()}
	for h := range f.kind.Triangles() {
		mode := kernel.Assign
		for i := range max(1, eliminated.pieces(sliceColumns)) {
			p := f.product(worker, h, eliminated.piece(i, sliceColumns))
			p.offset = stripsFor(f.Pivots)
			p.apply(mode, f.updates[h], strips, tiles)
			mode = kernel.Subtract
		}
		f.extendAdd(f.updates[h], h, f.gap().at*height, gap{}, strips, tiles)
	}
	return nil
}
