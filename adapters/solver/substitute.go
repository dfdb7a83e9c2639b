package solver

import (
	"context"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/panelfile"
	"github.com/bonsai-sched/bonsai/runtime"
)

// A block is up to front.Lanes vectors, stored by rows.
type block struct {
	lanes  int
	values []float64
}

func (b block) row(i int) []float64 { return b.values[i*b.lanes:][:b.lanes] }

// A substitution solves with L and Lᵀ. As in factoring, each front trades its
// update rows with its parent only; in postorder, those that wait form a stack.
type substitution struct {
	*Factor
	reader   *panelfile.Reader // nil if the factor is in memory
	unpacked []float64         // room for a panel
	x        []float64         // the current front's rows, with front.Lanes values each
	stack    block
	top      int // rows on the stack
}

func (f *Factor) newSubstitution(lanes int) *substitution {
	s := &substitution{Factor: f, x: make([]float64, f.analysis.extent.positions*front.Lanes)}
	s.stack.values = make([]float64, f.analysis.extent.stacked*lanes)
	if f.file != nil {
		s.reader = f.file.NewReader()
	} else {
		s.unpacked = make([]float64, min(front.MaxPacked, f.analysis.extent.panelBytes/8))
	}
	return s
}

// solve replaces v with A⁻¹·v.
func (s *substitution) solve(ctx context.Context, v block) (err error) {
	s.stack.lanes, s.top = v.lanes, 0
	n := s.analysis.fronts.Len()
	for step := 0; step < 2*n && err == nil; step++ {
		if err = ctx.Err(); err != nil {
			break
		} else if step < n {
			err = s.forward(step, v)
		} else {
			err = s.backward(2*n-1-step, v)
		}
	}
	return err
}

func (s *substitution) forward(id int, v block) error {
	shape, children := s.begin(id, v), s.analysis.tree.Inputs(id)
	for i := len(children) - 1; i >= 0; i-- {
		positions := s.analysis.fronts.Positions(children[i])
		s.top -= len(positions)
		for k, position := range positions {
			to := s.at(int(position))
			for lane, value := range s.stack.row(s.top + k) {
				to[lane] += value
			}
		}
	}
	if err := s.apply(id, false, v); err != nil {
		return err
	}
	for k := range shape.Updates {
		s.push(shape.FirstUpdate() + k)
	}
	return nil
}

func (s *substitution) backward(id int, v block) error {
	shape := s.begin(id, v)
	s.top -= shape.Updates
	for k := range shape.Updates {
		copy(s.at(shape.FirstUpdate()+k), s.stack.row(s.top+k))
	}
	if err := s.apply(id, true, v); err != nil {
		return err
	}
	for _, child := range s.analysis.tree.Inputs(id) {
		for _, position := range s.analysis.fronts.Positions(child) {
			s.push(int(position))
		}
	}
	return nil
}

// begin sets x to v in a front's pivots, and to zero elsewhere.
func (s *substitution) begin(id int, v block) front.Shape {
	shape := s.analysis.fronts.Shape(id)
	clear(s.x[:shape.Positions()*front.Lanes])
	for k, row := range s.analysis.fronts.Pivots(id) {
		copy(s.at(k), v.row(int(row)))
	}
	return shape
}

// apply runs a front's panel over x, and stores the pivots in v.
func (s *substitution) apply(id int, backward bool, v block) error {
	shape := s.analysis.fronts.Shape(id)
	err := s.visit(id, backward, func(i int, strip []float64) {
		if backward {
			shape.Backward(i, strip, s.x)
		} else {
			shape.Forward(i, strip, s.x)
		}
	})
	for k, row := range s.analysis.fronts.Pivots(id) {
		copy(v.row(int(row)), s.at(k))
	}
	return err
}

// visit goes through the strips of a panel, wherever it is.
func (s *substitution) visit(id int, backward bool, visit func(i int, strip []float64)) error {
	if s.reader != nil {
		return s.reader.Visit(id, backward, visit)
	}
	shape, panel := s.analysis.fronts.Shape(id), runtime.View[float64](s.result.Keep(id))
	if kept, n := panel, shape.PanelLen(); len(kept) < n {
		panel = s.unpacked[:n]
		front.Unpack(panel, kept)
	}
	for i := range shape.Strips() {
		if backward {
			i = shape.Strips() - 1 - i
		}
		visit(i, panel[shape.StripStart(i):shape.StripStart(i+1)])
	}
	return nil
}

func (s *substitution) at(position int) []float64 { return s.x[position*front.Lanes:][:front.Lanes] }

func (s *substitution) push(position int) {
	copy(s.stack.row(s.top), s.at(position))
	s.top++
}
