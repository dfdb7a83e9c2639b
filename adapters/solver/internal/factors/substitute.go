package factors

import (
	"unsafe"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/panelfile"
	"github.com/bonsai-sched/bonsai/runtime"
)

// A System is M·X = B, for the matrix M that was factored or for its transpose.
type System struct {
	Transposed bool
	// Lanes is the number of right-hand sides: 1, or a multiple of front.Lanes. B and
	// X are stored by rows.
	Lanes int
	B, X  []float64
	// Each row of B is first multiplied by 2 to the power ScaleB, and each row of the
	// solution by 2 to the power ScaleX. Either may be nil.
	ScaleB, ScaleX []int16
}

// WorkLen returns the number of values that Substitute needs for so many lanes.
func (f *Factors) WorkLen(lanes int) int { return f.stages.WorkLen(lanes) }

// Substitute adds the system's solution to X, and spoils B. The team has the job's
// Solvers, or fewer. cancelled is asked before each front.
func (f *Factors) Substitute(team front.Team, sys System, work []float64, cancelled func() error) error {
	if sys.Lanes == 1 {
		return substitute[[1]float64](f, team, sys, work, cancelled)
	}
	return substitute[[front.Lanes]float64](f, team, sys, work, cancelled)
}

// A row is one row of the right-hand sides that go through the kernels together.
type row interface {
	[1]float64 | [front.Lanes]float64
}

func rowsOf[R row](values []float64) []R {
	var r R
	return unsafe.Slice((*R)(unsafe.Pointer(unsafe.SliceData(values))), len(values)/len(r))
}

// A substitution is one worker's part in solving a System.
type substitution[R row] struct {
	*Factors
	System
	groups int // of lanes: each row of b, x, stack and shared is so many Rs in turn
	in     int // the triangle that goes forward, and the side of the matrix that B belongs to
	b, x   []R
	shared []R

	stack, spare []R
	buffer       []float64
	reader       *panelfile.Reader // nil if the panels are in memory

	// The front at hand, and its rows for each group in turn.
	id       int
	shape    front.Shape
	pivoting front.Pivoting
	values   []float64
	room     []float64 // for the largest front's values
}

func substitute[R row](f *Factors, team front.Team, sys System, work []float64, cancelled func() error) error {
	st, groups := f.stages, len(rowsOf[R](work[:sys.Lanes]))
	take := func(n int) (part []float64) {
		part, work = work[:n], work[aligned(n):]
		return part
	}
	shared, workers := rowsOf[R](take(st.shared*sys.Lanes)), make([]*substitution[R], st.workers)
	for i := range workers {
		s := &substitution[R]{Factors: f, System: sys, groups: groups, b: rowsOf[R](sys.B), x: rowsOf[R](sys.X), shared: shared}
		s.buffer, s.room = take(st.buffer), take(st.positions*sys.Lanes)
		s.stack = rowsOf[R](take((st.stacked + st.pivots) * sys.Lanes))
		s.spare = s.stack[st.stacked*groups:]
		if sys.Transposed && f.Kind == front.LU {
			s.in = 1
		}
		if f.OnDisk {
			s.reader = f.file.NewReader(s.buffer)
		}
		workers[i] = s
	}
	for step := range 2 * len(st.runs) {
		backward, runs := step >= len(st.runs), st.runs[min(step, 2*len(st.runs)-1-step)]
		err := team.ParallelFor(len(runs), func(worker, i int) error { return workers[worker].run(runs[i], backward, cancelled) })
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *substitution[R]) run(r run, backward bool, cancelled func() error) (err error) {
	for i := r.from; i < r.to && err == nil; i++ {
		if err = cancelled(); err != nil {
			break
		} else if backward {
			err = s.backward(r.from + r.to - 1 - i)
		} else {
			err = s.forward(i)
		}
	}
	return err
}

// begin makes a front the one at hand, with zeros in its rows.
func (s *substitution[R]) begin(id int) {
	s.id, s.shape = id, s.Shape(id)
	s.values = s.room[:s.shape.Positions()*s.Lanes]
	clear(s.values)
	if s.Kind != front.Cholesky {
		s.pivoting = s.Kind.Pivoting(s.shape, runtime.View[float64](s.Result.Keep(id)))
	}
}

// group returns the front's rows for a group of lanes, by position.
func (s *substitution[R]) group(g int) []R {
	n := s.shape.Positions()
	return rowsOf[R](s.values)[g*n:][:n]
}

// waiting returns the rows that a front trades with its parent, for a group of lanes:
// those of its delayed pivots, and of its updates.
func (s *substitution[R]) waiting(id, g int) (delayed, updates []R) {
	rows, slot := s.stack, s.stages.slots[id]
	if slot < 0 {
		rows, slot = s.shared, ^slot
	}
	d, u := int(s.records[id].delayed), len(s.Fronts.Positions(id))
	rows = rows[slot*s.groups+g*(d+u):]
	return rows[:d], rows[d : d+u]
}

// own returns the rows of the matrix's one side that the front at hand began with.
func (s *substitution[R]) own(side int) []int32 {
	return s.Fronts.Order()[side][s.Fronts.First(s.id):s.Fronts.First(s.id+1)]
}

// parked returns the rows of b that hold the front's eliminated pivots between passes.
func (s *substitution[R]) parked() []int32 {
	if s.first == nil {
		return s.own(s.in)
	}
	return s.places[s.in][s.first[s.id]:][:s.shape.Eliminated()]
}

func (s *substitution[R]) forward(id int) error {
	s.begin(id)
	for g := range s.groups {
		x := s.group(g)
		for k, i := range s.own(s.in) {
			x[k] = s.b[int(i)*s.groups+g]
			if s.ScaleB != nil {
				scale(&x[k], front.Scale(1, int(s.ScaleB[i])))
			}
		}
		s.trade(g, false)
		s.pivot(x)
	}
	if err := s.apply(s.in, false); err != nil {
		return err
	}
	for g := range s.groups {
		x := s.group(g)
		for k, place := range s.parked() {
			if s.Kind == front.LDLT {
				scale(&x[k], float64(s.pivoting.Signs[k]))
			}
			s.b[int(place)*s.groups+g] = x[k]
		}
		delayed, updates := s.waiting(id, g)
		copy(delayed, x[s.shape.Eliminated():])
		copy(updates, x[s.shape.FirstUpdate():])
	}
	return nil
}

func (s *substitution[R]) backward(id int) error {
	s.begin(id)
	for g := range s.groups {
		x := s.group(g)
		for k, place := range s.parked() {
			x[k] = s.b[int(place)*s.groups+g]
		}
		delayed, updates := s.waiting(id, g)
		copy(x[s.shape.Eliminated():], delayed)
		copy(x[s.shape.FirstUpdate():], updates)
	}
	if err := s.apply((s.Kind.Triangles()-1)*(1-s.in), true); err != nil {
		return err
	}
	for g := range s.groups {
		x := s.group(g)
		s.unpivot(x)
		s.trade(g, true)
		for k, i := range s.own(1 - s.in) {
			if s.ScaleX != nil {
				scale(&x[k], front.Scale(1, int(s.ScaleX[i])))
			}
			addRow(&s.x[int(i)*s.groups+g], &x[k])
		}
	}
	return nil
}

// trade adds the children's rows to the front's, or gives the front's to them.
func (s *substitution[R]) trade(g int, give bool) {
	x, analysed := s.group(g), s.Fronts.Shape(s.id)
	next, first, gap := analysed.Pivots, int32(analysed.FirstUpdate()), int32(s.shape.FirstUpdate()-analysed.FirstUpdate())
	for _, child := range s.tasks.Inputs(s.id) {
		delayed, updates := s.waiting(child, g)
		if give {
			next += copy(delayed, x[next:])
		} else {
			next += copy(x[next:], delayed)
		}
		for k, position := range s.Fronts.Positions(child) {
			if position >= first {
				position += gap
			}
			if give {
				updates[k] = x[position]
			} else {
				addRow(&x[position], &updates[k])
			}
		}
	}
}

// pivot does to the front's rows what factoring did to the matrix's.
func (s *substitution[R]) pivot(x []R) {
	if !s.records[s.id].moved {
		return
	}
	copy(s.spare, x[:s.shape.Pivots])
	for k, from := range s.pivoting.Order[s.in] {
		x[k] = s.spare[from]
	}
	rotate(x, s.pivoting.Sines, 1)
}

// unpivot undoes what factoring did to the matrix's columns.
func (s *substitution[R]) unpivot(x []R) {
	if !s.records[s.id].moved {
		return
	}
	rotate(x, s.pivoting.Sines, -1)
	copy(s.spare, x[:s.shape.Pivots])
	for k, to := range s.pivoting.Order[1-s.in] {
		x[to] = s.spare[k]
	}
}

// apply runs the front's panel h over its rows, wherever the panel is.
func (s *substitution[R]) apply(h int, backward bool) error {
	shape, r := s.shape, &s.records[s.id]
	visit := func(i int, strip []float64) {
		if backward {
			shape.Backward(i, strip, s.values)
		} else {
			shape.Forward(i, strip, s.values)
		}
	}
	n := shape.PanelLen()
	if n == 0 {
		return nil
	} else if s.reader != nil {
		return s.reader.Visit(s.panelID(s.id, h), shape, backward, visit)
	}
	panel := runtime.View[float64](s.Result.Keep(s.id))[s.headLen(s.id, shape):]
	if r.packed[h] == 0 {
		panel = panel[h*n:]
	} else {
		front.Unpack(s.buffer[:n], panel[h*int(r.packed[0]):])
		panel = s.buffer
	}
	for i := range shape.Strips() {
		if backward {
			i = shape.Strips() - 1 - i
		}
		visit(i, panel[shape.StripStart(i):shape.StripStart(i+1)])
	}
	return nil
}

func addRow[R row](to, from *R) {
	for lane := range len(*to) {
		(*to)[lane] += (*from)[lane]
	}
}

func scale[R row](r *R, factor float64) {
	for lane := range len(*r) {
		(*r)[lane] = float64((*r)[lane] * factor)
	}
}

// rotate applies the rotations with the given sines, times sign, to pairs of rows.
func rotate[R row](x []R, sines []float64, sign float64) {
	for k, sine := range sines {
		if sine != 0 {
			rotation := front.NewRotation(sign * sine)
			for lane := range len(x[k]) {
				rotation.Apply(&x[k][lane], &x[k+1][lane])
			}
		}
	}
}
