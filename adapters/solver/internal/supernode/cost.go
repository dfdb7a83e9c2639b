package supernode

import "github.com/bonsai-sched/bonsai/adapters/solver/internal/front"

// What the parts of a front cost on one core with AVX-512, in nanoseconds. They are
// never measured: merging decides the order of the arithmetic, and so a solution's bits.
const (
	perTask   = 800
	perPivot  = 40
	perFlop   = 0.011
	perPanel  = 1.0 // each value, cleared and assembled
	perUpdate = 0.6 // each value, written and added to the parent

	// The price that merging puts on a value that is held to the end, and the
	// values that the records of a task amount to.
	perKept  = 4
	taskKept = 64
)

func nanoseconds(s front.Shape) float64 {
	return perTask + perPivot*float64(s.Pivots) + perFlop*s.Flops() +
		perPanel*float64(s.PanelLen()) + perUpdate*float64(s.UpdateLen())
}

// price is what merging lowers: a front's time, and the memory that it keeps.
func price(n *node) float64 { return nanoseconds(n.shape()) + perKept*float64(n.keptLen()+taskKept) }
