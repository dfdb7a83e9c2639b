// Package factors computes the triangular factors of a matrix front by front, as
// the tasks of a run, keeps them in memory or on disk, and substitutes with them.
package factors

import (
	"errors"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/panelfile"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/supernode"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// A Layout says what each front's task holds.
//
// A front keeps its pivoting, and then its panels unless they go to disk. They are
// factored where they are kept, or in scratch if they are to be packed or written.
type Layout struct {
	Fronts *supernode.Tree
	Kind   front.Kind
	OnDisk bool
}

// Sizes are a task's buffers in bytes.
type Sizes struct{ Scratch, Output, Keep int64 }

// Sizes returns what a front takes if it receives so many delayed pivots, and
// delays none.
func (l Layout) Sizes(id, received int) Sizes {
	s, n := l.shape(id, record{received: int32(received)}), l.Kind.Triangles()
	scratch, keep := l.Kind.WorkLen(s), l.headLen(id, s)
	switch panels := n * s.PanelLen(); {
	case l.OnDisk:
		scratch += panels
	case l.packs(id, s):
		scratch += panels
		keep += panels - n*(l.Fronts.Shape(id).PanelLen()-l.Fronts.KeptLen(id))
	default:
		keep += panels
	}
	return Sizes{Scratch: 8 * int64(scratch), Output: 8 * int64(l.Kind.OutputLen(s)), Keep: 8 * int64(keep)}
}

// A record is what pivoting made of a front.
type record struct {
	received, delayed int32
	packed            [2]int32 // the values that each panel takes, if it is packed
	moved             bool
}

func (l Layout) shape(id int, r record) front.Shape {
	s := l.Fronts.Shape(id)
	s.Pivots, s.Delayed = s.Pivots+int(r.received), int(r.delayed)
	return s
}

// packs reports whether a front's panels are kept without their zeros.
func (l Layout) packs(id int, s front.Shape) bool {
	s.Delayed = 0
	return !l.OnDisk && s.PanelLen() <= front.MaxPacked && l.Fronts.KeptLen(id) < l.Fronts.Shape(id).PanelLen()
}

// headLen is the number of kept values before the panels. Those that are factored
// in place start on a cache line.
func (l Layout) headLen(id int, s front.Shape) int {
	n := l.Kind.PivotingLen(s)
	if n == 0 || l.OnDisk || l.packs(id, s) {
		return n
	}
	return (n + 7) &^ 7
}

// Factors are the result of factoring. They are safe for concurrent substitutions.
type Factors struct {
	Layout
	Result *runtime.Result // of the run, which holds what the fronts kept

	tasks   *planner.Tree
	records []record
	file    *panelfile.File // nil unless OnDisk
	stages  *Stages
	// If pivots were delayed: their places by triangle, and where each front's start.
	places [2][]int32
	first  []int32
}

// panelID returns the id in the file of triangle h of a front.
func (f *Factors) panelID(id, h int) int { return h*f.Fronts.Len() + id }

// Shape returns a front's size after pivoting.
func (f *Factors) Shape(id int) front.Shape { return f.shape(id, f.records[id]) }

// Close frees the memory and disk space. Closing twice does nothing.
func (f *Factors) Close() error {
	err := f.Result.Close()
	if f.file != nil {
		err = errors.Join(err, f.file.Close())
	}
	return err
}
