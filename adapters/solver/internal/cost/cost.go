// Package cost predicts the time of a front from a few rates, and measures those.
//
// The prediction is a weighted sum of terms, each a count times the rate that should
// govern it. The rates carry it from one machine to another. The weights say how real
// fronts differ from the probes that measure the rates, and are fitted once.
package cost

import (
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"
)

// Rates are the seconds that one worker takes while the others are busy too.
type Rates struct {
	Flop  float64 `json:"flop_seconds"`       // for an operation in the kernels
	Value float64 `json:"value_seconds"`      // to assemble a value
	Front float64 `json:"front_seconds"`      // for a tiny front, which is scalar code
	Fresh float64 `json:"fresh_byte_seconds"` // for a byte that the process has not used before
	Disk  float64 `json:"-"`                  // to write a byte to the spill folder
}

// Typical are the rates of a server core of about 2021, with AVX2.
var Typical = Rates{Flop: 2.5e-11, Value: 1.1e-9, Front: 4e-7, Fresh: 7e-11, Disk: 4e-10}

// A Front is what the time of a task depends on.
type Front struct {
	front.Shape
	Kind        front.Kind
	Entries     int // of the matrix
	Nonzeros    int // about so many in a panel
	Children    int
	ChildValues int // in one triangle of the children's updates
	OnDisk      bool
	FreshBytes  float64
}

// The terms of the sum.
const (
	flops = iota
	tiles // what the kernels spend on each value of a result, however deep the product
	panels
	updates
	children
	tasks
	entries
	pivotingPanels
	pivotingPivots
	freshPages
	diskBytes
	diskWrites
	terms
)

// Terms are the parts of a front's time before they are weighted.
type Terms [terms]float64

// Weights are fitted by the test TestFit of package solver.
var Weights = Terms{
	flops: 0.94, tiles: 11, panels: 0.45, updates: 0.54, children: 0.76, tasks: 3.8, entries: 0.082,
	pivotingPanels: 1.7, pivotingPivots: 0.07, freshPages: 2, diskBytes: 1.7, diskWrites: 11,
}

// Terms returns a front's terms.
func (r *Rates) Terms(f Front) (t Terms) {
	n := float64(f.Kind.Triangles())
	panel, update := n*float64(f.PanelLen()), n*float64(f.UpdateLen())
	t[flops], t[tiles] = r.Flop*n*f.Flops(), r.Flop*(panel+update)
	t[panels], t[updates], t[children] = r.Value*panel, r.Value*update, r.Value*n*float64(f.ChildValues)
	t[tasks], t[entries] = r.Front*float64(1+f.Children), r.Front*float64(f.Entries)
	t[freshPages] = r.Fresh * f.FreshBytes
	if kernel.Active == kernel.Gonum { // it skips zeros
		t[flops] *= float64(f.Nonzeros) / float64(f.PanelLen())
	}
	if f.Kind != front.Cholesky {
		t[pivotingPanels], t[pivotingPivots] = t[panels], r.Front*n*float64(f.Pivots)
	}
	if f.OnDisk {
		t[diskBytes], t[diskWrites] = r.Disk*8*panel, r.Front*n
	}
	return t
}

// Seconds predicts the time that one worker takes over a front.
func (r *Rates) Seconds(f Front) (seconds float64) {
	for i, term := range r.Terms(f) {
		seconds += Weights[i] * term
	}
	return seconds
}
