package factors

import (
	"cmp"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/panelfile"
	"github.com/bonsai-sched/bonsai/runtime"
)

// A System is M·X = B, for the matrix M that was factored or for its transpose.
type System struct {
	Transposed bool
	Add        bool // the solution is added to X, instead of replacing it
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

// Substitute solves a system, and spoils B. The team has the job's
// Solvers, or fewer. cancelled is asked before each front.
func (f *Factors) Substitute(team front.Team, sys System, work []float64, cancelled func() error) error {
	if sys.Lanes == 1 {
		return substitute[[1]float64](f, team, sys, work, cancelled)
	}
	return substitute[[front.Lanes]float64](f, team, sys, work, cancelled)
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
	ahead        []float64         // what is left to fetch of the next front's panel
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
	step, id, stride := s.forward, r.from, 1
	if backward {
		step, id, stride = s.backward, r.to-1, -1
	}
	for left := r.to - r.from; left > 0 && err == nil; left-- {
		if s.ahead = nil; left > 1 {
			s.lookAhead(id+stride, backward)
		}
		if err = cancelled(); err == nil {
			err = step(id)
		}
		id += stride
	}
	return err
}

// lookAhead asks for the rows of the next front, and finds its panel if that is small.
// Such a front would otherwise spend most of its time waiting for memory.
func (s *substitution[R]) lookAhead(id int, backward bool) {
	h := s.triangle(backward)
	if packed := s.records[id].packed; packed[h] > 0 {
		s.ahead = s.kept(id, h)[:packed[h]]
	}
	const many = 128
	if s.Fronts.Shape(id).Pivots*s.groups > many {
		return
	}
	for lane := 0; lane < s.Lanes; lane += front.Lanes {
		if kernel.PrefetchRows(s.B[lane:], s.own(id, s.in), s.Lanes); backward {
			kernel.PrefetchRows(s.X[lane:], s.own(id, 1-s.in), s.Lanes)
		}
	}
}

// triangle returns the panel that a pass reads.
func (s *substitution[R]) triangle(backward bool) int {
	if backward && s.Kind == front.LU {
		return 1 - s.in
	}
	return s.in
}

// kept returns a front's memory from the start of panel h on.
func (f *Factors) kept(id, h int) []float64 {
	s := f.Shape(id)
	first := cmp.Or(int(f.records[id].packed[0]), s.PanelLen())
	return runtime.View[float64](f.Result.Keep(id))[f.headLen(id, s)+h*first:]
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

// own returns the rows of the matrix's one side that a front began with.
func (s *substitution[R]) own(id, side int) []int32 {
	return s.Fronts.Order()[side][s.Fronts.First(id):s.Fronts.First(id+1)]
}

// parked returns the rows of b that hold the front's eliminated pivots between passes.
func (s *substitution[R]) parked() []int32 {
	if s.first == nil {
		return s.own(s.id, s.in)
	}
	return s.places[s.in][s.first[s.id]:][:s.shape.Eliminated()]
}

func (s *substitution[R]) forward(id int) error {
	s.begin(id)
	for g := range s.groups {
		x := s.group(g)
		for k, i := range s.own(id, s.in) {
			copyRow(&x[k], &s.b[int(i)*s.groups+g])
			if s.ScaleB != nil {
				scaleRow(&x[k], front.Scale(1, int(s.ScaleB[i])))
			}
		}
		s.trade(g, false)
		s.pivot(x)
	}
	if err := s.apply(false); err != nil {
		return err
	}
	for g := range s.groups {
		x := s.group(g)
		for k, place := range s.parked() {
			if s.Kind == front.LDLT {
				scaleRow(&x[k], float64(s.pivoting.Signs[k]))
			}
			copyRow(&s.b[int(place)*s.groups+g], &x[k])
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
			copyRow(&x[k], &s.b[int(place)*s.groups+g])
		}
		delayed, updates := s.waiting(id, g)
		copy(x[s.shape.Eliminated():], delayed)
		copy(x[s.shape.FirstUpdate():], updates)
	}
	if err := s.apply(true); err != nil {
		return err
	}
	for g := range s.groups {
		x := s.group(g)
		s.unpivot(x)
		s.trade(g, true)
		for k, i := range s.own(id, 1-s.in) {
			if s.ScaleX != nil {
				scaleRow(&x[k], front.Scale(1, int(s.ScaleX[i])))
			}
			if to := &s.x[int(i)*s.groups+g]; s.Add {
				addRow(to, &x[k])
			} else {
				copyRow(to, &x[k])
			}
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
				copyRow(&updates[k], &x[position])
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
		copyRow(&x[k], &s.spare[from])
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
		copyRow(&x[to], &s.spare[k])
	}
}

// apply runs the front's panel over its rows, wherever the panel is.
func (s *substitution[R]) apply(backward bool) error {
	shape, h := s.shape, s.triangle(backward)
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
	panel := s.kept(s.id, h)
	if s.records[s.id].packed[h] > 0 {
		front.Unpack(s.buffer[:n], panel)
		panel = s.buffer
	}
	for i := range shape.Strips() {
		if backward {
			i = shape.Strips() - 1 - i
		}
		strip := panel[shape.StripStart(i):shape.StripStart(i+1)]
		part := min(len(strip), len(s.ahead))
		kernel.Prefetch(s.ahead[:part])
		s.ahead = s.ahead[part:]
		visit(i, strip)
	}
	return nil
}
