package front

import (
	"fmt"
	"math"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"
)

const (
	// sliceTiles is the depth of every product, in tiles. It alone fixes the order
	// of the arithmetic; the other sizes only share it out.
	sliceTiles = 24
	// pieceStrips is the height of the tallest piece of work.
	pieceStrips = 96
	// sharedFlops is the size from which a front is worth other workers' help.
	sharedFlops = 2e6
)

// A PivotError reports a pivot that is not a positive number.
type PivotError struct {
	Pivot int // counted within the front
}

func (e *PivotError) Error() string { return fmt.Sprintf("pivot %d is not positive", e.Pivot) }

// A Team shares out the steps of a loop, as runtime.Task does.
type Team interface {
	ParallelFor(n int, body func(worker, i int) error) error
}

// A Front is the input and the output of one task.
type Front struct {
	Shape
	Panel, Update []float64 // of PanelLen and UpdateLen values, which may be anything
	Entries       Entries
	Children      Children
}

// Shared reports whether factoring a front of this shape calls on the team.
func (s Shape) Shared() bool { return s.Flops() >= sharedFlops }

// A Factorer factors one front at a time, without allocating.
type Factorer struct {
	Front
	workers int
	body    func(worker, i int) error // f.runPiece, bound once

	// The loop in progress: step is called for each piece of rows, in each piece
	// of columns.
	step          func(f *Factorer, strips, tiles span) error
	rows, columns span
	tall, wide    int // the size of a piece
	slice         span
}

// NewFactorer returns a Factorer that cuts large fronts into enough pieces for
// so many workers. The results do not depend on that number.
func NewFactorer(workers int) *Factorer {
	f := &Factorer{workers: workers}
	f.body = f.runPiece
	return f
}

// Factor assembles f.Front and eliminates its pivots. It fails with a
// *PivotError, or with an error of the team's.
func (f *Factorer) Factor(team Team) error {
	if !f.Shared() {
		team = nil
	}
	if err := f.factorPanel(team); err != nil {
		return err
	}
	all := span{0, stripsFor(f.Updates)}
	wide := f.share(team, all, sliceTiles)
	return f.loop(team, (*Factorer).computeUpdate, all, all, pieceStrips/sliceTiles*wide, wide)
}

// factorPanel is a right-looking blocked factorization.
func (f *Factorer) factorPanel(team Team) error {
	panel := f.panel(f.Panel)
	rows, columns := span{0, panel.strips}, span{0, panel.tiles()}
	err := f.loop(team, (*Factorer).assemblePanel, rows, columns, f.share(team, rows, sliceTiles), columns.len())
	if err != nil {
		return err
	}
	f.Entries.addTo(panel)
	first := product{panel: panel, slice: columns.piece(0, sliceTiles)}
	if err := first.factorDiagonal(); err != nil {
		return err
	}
	for i := range columns.pieces(sliceTiles) {
		f.slice = columns.piece(i, sliceTiles)
		below, right := span{f.slice.to, rows.to}, span{f.slice.to, columns.to}
		if err := f.loop(team, (*Factorer).solveBelow, below, f.slice, f.share(team, below, sliceTiles/2), sliceTiles); err != nil {
			return err
		}
		tall := max(sliceTiles, f.share(team, span{0, below.len() * right.pieces(sliceTiles)}, pieceStrips))
		if err := f.loop(team, (*Factorer).updatePanel, below, right, tall, sliceTiles); err != nil {
			return err
		}
	}
	return nil
}

// share returns the size of piece, in whole groups of strips, that gives each
// worker several pieces of s.
func (f *Factorer) share(team Team, s span, most int) int {
	if team == nil || f.workers == 1 {
		return most
	}
	groups := s.len() / (4 * f.workers * kernel.MaxStrips)
	return min(max(groups, 1)*kernel.MaxStrips, most)
}

// loop calls step on pieces that cover the part of rows × columns on and below
// the diagonal.
func (f *Factorer) loop(team Team, step func(*Factorer, span, span) error, rows, columns span, tall, wide int) error {
	if rows.len() == 0 || columns.len() == 0 {
		return nil
	}
	if rows.len() <= tall && columns.len() <= wide {
		return step(f, rows, columns)
	}
	f.step, f.rows, f.columns, f.tall, f.wide = step, rows, columns, tall, wide
	n := rows.pieces(tall) * columns.pieces(wide)
	if team != nil {
		return team.ParallelFor(n, f.body)
	}
	for i := range n {
		if err := f.runPiece(0, i); err != nil {
			return err
		}
	}
	return nil
}

func (f *Factorer) runPiece(_, i int) error {
	down := f.rows.pieces(f.tall)
	tiles := f.columns.piece(i/down, f.wide)
	strips := span{max(f.rows.from, tiles.from), f.rows.to}.piece(i%down, f.tall)
	if strips.len() == 0 {
		return nil
	}
	return f.step(f, strips, tiles)
}

func (f *Factorer) assemblePanel(strips, tiles span) error {
	panel := f.panel(f.Panel)
	clear(panel.data[panel.start(strips.from):panel.start(strips.to)])
	extendAdd(panel, 0, strips, tiles, f.Children)
	return nil
}

func (f *Factorer) solveBelow(strips, tiles span) error {
	p := product{panel: f.panel(f.Panel), slice: f.slice}
	p.solve(strips, tiles)
	return nil
}

func (f *Factorer) updatePanel(strips, tiles span) error {
	p := product{panel: f.panel(f.Panel), slice: f.slice}
	p.apply(kernel.Subtract, p.panel, strips, tiles)
	if strips.from != f.slice.to {
		return nil
	}
	// The first piece holds the next diagonal block. Factoring it here overlaps
	// the one serial step with the other pieces.
	p.slice = tiles
	return p.factorDiagonal()
}

// computeUpdate writes the product first and adds the children after, which
// spares clearing the update and finds each piece still in the cache.
func (f *Factorer) computeUpdate(strips, tiles span) error {
	update, p := f.update(f.Update), product{panel: f.panel(f.Panel), offset: stripsFor(f.Pivots)}
	pivots, mode := span{0, p.offset}, kernel.Assign
	for i := range pivots.pieces(sliceTiles) {
		p.slice = pivots.piece(i, sliceTiles)
		p.apply(mode, update, strips, tiles)
		mode = kernel.Subtract
	}
	extendAdd(update, f.FirstUpdate(), strips, tiles, f.Children)
	return nil
}

// LogDet returns the logarithm of the product of the pivots, once the front is
// factored.
func (f *Front) LogDet() float64 {
	// One logarithm for a front costs less than one for each pivot.
	panel, mantissa, exponent := f.panel(f.Panel), 1.0, 0
	for j := range f.Pivots {
		mantissa *= panel.data[panel.start(j>>3)+j*height+j&7]
		if mantissa < 1e-100 || mantissa > 1e100 {
			fraction, power := math.Frexp(mantissa)
			mantissa, exponent = fraction, exponent+power
		}
	}
	return -2 * (math.Log(mantissa) + float64(exponent)*math.Ln2)
}
