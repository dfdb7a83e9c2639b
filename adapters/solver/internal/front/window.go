package front

import (
	"math"
	"sync/atomic"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"
)

// sharedSweep is the number of columns of strips that makes a window's sweep worth
// other workers' help.
const sharedSweep = 8000

// A window is the next few pivots, up to a tile's width. Its block on the diagonal
// is factored first, then the kernels sweep the rows below, and the threshold is
// tested afterwards; columns that fail it are put back as they were (Duff, Hogg and
// Lopez, SIAM J. Sci. Comput. 42(2), 2020).
type window struct {
	width int
	// rowsOf holds, for each triangle, a strip of the window's rows: their part of the
	// slice, and then the factored block. Under LDLᵀ the second is the first with signs.
	rowsOf   [2][(sliceColumns + height) * height]float64
	limits   [height]float64
	sines    [height]float64
	rotated  bool
	rotation [height * height]float64 // minus the transpose of all the rotations
	passed   atomic.Int32             // the leading columns that no strip has failed
}

// eliminateWindow eliminates as many of the next width pivots as pass, in order,
// and returns their number. If chosen is not 0, it is the size of a first pivot that
// is known to pass.
func (f *Factorer) eliminateWindow(width, chosen int) (int, error) {
	f.gather(width)
	if f.kind == LU {
		f.width = f.factorBlock(width, chosen)
	} else {
		f.width = f.factorSymmetricBlock(width, chosen)
		f.prepareSigned()
	}
	if f.width == 0 && chosen == 0 {
		return 0, nil
	}
	tried := f.width
	f.passed.Store(int32(tried))
	if err := f.sweep((*Factorer).sweepLower); err != nil {
		return 0, err
	}
	if f.width = int(f.passed.Load()); f.width > 0 && f.sines[f.width-1] != 0 {
		f.width-- // a 2×2 pivot passes or fails as one
	}
	if f.width < chosen {
		return 0, ErrOverflow
	}
	f.restore(tried)
	if f.kind == LU && f.width > 0 {
		if err := f.sweep((*Factorer).sweepUpper); err != nil {
			return 0, err
		}
		f.storeBlock(1, f.width)
	}
	f.storeBlock(0, tried)
	f.slice.to += f.width
	return f.width, nil
}

// block returns the window's block in triangle h.
func (f *Factorer) block(h int) *[height * height]float64 {
	return (*[height * height]float64)(f.rowsOf[h][f.slice.len()*height:])
}

// gather fills rowsOf, and puts the whole block, up to date, in the first triangle's.
func (f *Factorer) gather(width int) {
	next, depth, block := f.slice.to, f.slice.len(), f.block(0)
	clear(block[:])
	for h, panel := range f.panels[:f.kind.Triangles()] {
		for i := range width {
			row := panel.row(next + i)
			copyRow(f.rowsOf[h][i:], row[f.slice.from*height:], depth)
			if row = row[next*height:]; h == 0 {
				copyRow(block[i:], row, i+1)
				continue
			}
			for j := range i {
				block[i*height+j] = row[j*height]
			}
		}
	}
	if depth == 0 {
		return
	}
	if f.kind == LDLT {
		kernel.SignColumns(f.rowsOf[1][:], f.rowsOf[0][:], f.Pivoting.Signs[f.slice.from:next])
	}
	g := kernel.Group{N: 1}
	g.A[0], g.C[0] = f.rowsOf[0][:], block[:]
	g.Multiply(kernel.Subtract, &kernel.Tile{B: f.rowsOf[1][:], Depth: depth, Width: width})
}

// admit tests column j of the block as a pivot, and sets the limit for the rows
// below. A chosen pivot is not tested again.
func (f *Factorer) admit(j, width int, chosen bool) bool {
	column := f.block(0)[j*height:][:width]
	if chosen {
		if math.Abs(column[j]) < negligible {
			column[j], f.outcome.Singular = standIn, true
		}
		f.limits[j] = math.MaxFloat64
		return true
	}
	below := uint64(0)
	for _, value := range column[j+1:] {
		below = max(below, math.Float64bits(value)<<1)
	}
	f.limits[j], _ = f.kind.limit(column[j])
	return f.kind.passes(column[j], math.Float64frombits(below>>1))
}

// factorBlock factors an unsymmetric block as far as its diagonal passes.
func (f *Factorer) factorBlock(width, chosen int) int {
	lower, upper := f.block(0), f.block(1)
	for j := range width {
		if !f.admit(j, width, j < chosen) {
			return j
		}
		l, u := (*[height]float64)(lower[j*height:]), (*[height]float64)(upper[j*height:])
		reciprocal := 1 / l[j]
		l[j], u[j] = 1, reciprocal
		for r := j + 1; r < width; r++ {
			l[r] *= reciprocal
		}
		for later := j + 1; later < width; later++ {
			y := (*[height]float64)(lower[later*height:])
			entry := y[j]
			u[later] = entry
			for r := j + 1; r < height; r++ {
				y[r] -= l[r] * entry
			}
		}
	}
	return width
}

// factorSymmetricBlock factors a symmetric block as far as its pivots pass. It pairs
// a weak pivot with the next if together they are indefinite.
func (f *Factorer) factorSymmetricBlock(width, chosen int) int {
	const weak = 0.5
	block := f.block(0)
	f.sines, f.rotated = [height]float64{}, false
	for j := 0; j < width; {
		size := 1
		if j < chosen {
			size = chosen
		} else if j+1 < width {
			a, b, c := block[j*height+j], block[j*height+j+1], block[(j+1)*height+j+1]
			if math.Abs(a) < weak*math.Abs(b) && a*c < b*b {
				size = 2
			}
		}
		if size == 2 {
			f.rotateBlock(j, width)
		}
		if !f.admit(j, width, j < chosen) || size == 2 && !f.admit(j+1, width, j < chosen) {
			return j
		}
		for end := j + size; j < end; j++ {
			sign := math.Copysign(1, block[j*height+j])
			f.Pivoting.Signs[f.slice.to+j] = float32(sign)
			eliminateSymmetric(block[:width*height], j, sign)
		}
	}
	return width
}

// rotateBlock turns the 2×2 pivot at j into two 1×1 pivots.
func (f *Factorer) rotateBlock(j, width int) {
	block := f.block(0)
	p, q := block[j*height:], block[(j+1)*height:]
	rotation, first, second := jacobi(p[j], p[j+1], q[j+1])
	p[j], p[j+1], q[j+1] = first, 0, second
	for r := j + 2; r < width; r++ {
		rotation.Apply(&p[r], &q[r])
	}
	rotation.applyToRows(block[j:], block[j+1:], j)
	f.sines[j] = rotation.Sine
}

// prepareSigned completes the operands of a symmetric window's sweep.
func (f *Factorer) prepareSigned() {
	kernel.SignColumns(f.block(1)[:], f.block(0)[:], f.Pivoting.Signs[f.slice.to:][:f.width])
	for j, sine := range f.sines[:f.width] {
		if sine == 0 {
			continue
		}
		if !f.rotated {
			f.rotated, f.rotation = true, [height * height]float64{}
			for i := range height {
				f.rotation[i*height+i] = -1
			}
		}
		rotation := NewRotation(sine)
		rotation.applyToRows(f.rowsOf[1][j:], f.rowsOf[1][j+1:], f.slice.len())
		rotation.applyToRows(f.rotation[j*height+j:], f.rotation[j*height+j+1:], 2)
	}
}

// sweep calls step on the strips that have rows below the window.
func (f *Factorer) sweep(step step) error {
	below := span{(f.slice.to + f.width) >> 3, f.Strips()}
	tall := below.len()
	if tall*(f.slice.len()+2*height) >= sharedSweep {
		tall = f.share(below, tall)
	}
	return f.loop(step, below, span{0, 1}, tall, 1)
}

// saved returns the room for a copy of the window's columns in a strip.
func (f *Factorer) saved(strip int) []float64 { return f.Work[strip*height*height:] }

// sweepLower finishes the window's columns of L in some strips, and tests them.
func (f *Factorer) sweepLower(_ int, strips, _ span) error {
	var g, turn kernel.Group
	next, passed := f.slice.to, f.width
	p := product{a: f.panels[0], slice: f.slice}
	t := kernel.Tile{B: f.rowsOf[1][:], Depth: f.slice.len(), Column: next, Width: f.width}
	for first := strips.from; first < strips.to; first += kernel.MaxStrips {
		last := min(first+kernel.MaxStrips, strips.to)
		p.group(&g, p.a, first, last)
		for i, strip := range g.C[:g.N] {
			turn.A[i] = f.saved(last - 1 - i)
			copy(turn.A[i], strip[next*height:][:f.width*height])
		}
		if f.rotated {
			turn.N, turn.C = g.N, g.C
			turn.Multiply(kernel.Assign, &kernel.Tile{B: f.rotation[:], Depth: f.width, Column: next, Width: f.width})
		}
		g.Multiply(kernel.Solve, &t)
		if above := next + f.width - first*height; above > 0 { // the block's own rows
			for j := range f.width {
				clear(g.C[g.N-1][(next+j)*height:][:above])
			}
		}
		for _, strip := range g.C[:g.N] {
			passed = kernel.Within(strip[next*height:], f.limits[:passed])
		}
	}
	for least := f.passed.Load(); int(least) > passed && !f.passed.CompareAndSwap(least, int32(passed)); {
		least = f.passed.Load()
	}
	return nil
}

// sweepUpper finishes the window's rows of U in some strips.
func (f *Factorer) sweepUpper(_ int, strips, _ span) error {
	var g kernel.Group
	p := product{a: f.panels[1], slice: f.slice}
	t := kernel.Tile{B: f.rowsOf[0][:], Depth: f.slice.len(), Column: f.slice.to, Width: f.width}
	for first := strips.from; first < strips.to; first += kernel.MaxStrips {
		p.group(&g, p.a, first, min(first+kernel.MaxStrips, strips.to))
		g.Multiply(kernel.Solve, &t)
	}
	return nil
}

// restore puts back the columns that were tried and failed, and leaves rotated just
// the rows that passed.
func (f *Factorer) restore(tried int) {
	next, lower, block := f.slice.to, f.panels[0], f.block(0)
	for strip := (next + tried) >> 3; strip < lower.strips && f.width < tried; strip++ {
		copy(lower.strip(strip)[(next+f.width)*height:], f.saved(strip)[f.width*height:tried*height])
	}
	for j := 0; j < tried && f.rotated; j++ {
		switch sine := f.sines[j]; {
		case sine == 0:
		case j < f.width:
			NewRotation(sine).applyToRows(lower.row(next+j), lower.row(next+j+1), next)
			f.Pivoting.Sines[next+j], f.outcome.Moved = sine, true
		default:
			NewRotation(-sine).applyToRows(block[j:], block[j+1:], f.width)
		}
	}
}

// storeBlock copies some rows of the block's finished columns to panel h, and clears
// what lies above the diagonal.
func (f *Factorer) storeBlock(h, rows int) {
	next, panel, block := f.slice.to, f.panels[h], f.block(h)
	for i := range rows {
		copyRow(panel.row(next + i)[next*height:], block[i:], min(i+1, f.width))
	}
	for j := next; j < next+f.width; j++ {
		clear(panel.data[panel.start(j>>3)+j*height:][:j&7])
	}
}
