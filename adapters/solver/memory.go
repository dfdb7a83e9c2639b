package solver

import (
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/panelfile"
)

// What a run takes besides its tasks' bytes, as measured on Linux.
const (
	// The arena keeps idle pages: one part in idleShare of its peak, and idleBytes.
	idleShare = 50
	idleBytes = 6 << 20
	// The plan and the run's record of each task; with the factor on disk, also a
	// second tree and the panel's place in the file.
	bytesPerTask        = 290
	bytesPerSpilledTask = 440
	// The record of each input of the task that has the most.
	bytesPerInput = 120
	// A worker's thread and stacks.
	bytesPerWorker = 64 << 10
)

// An extent holds the sizes that follow from a tree of fronts.
type extent struct {
	keptBytes  int64 // the factor in memory
	panelBytes int64 // the factor on disk
	positions  int   // in the largest front
	pivots     int   // the most in any front
	degree     int   // the most children of any front
	stacked    int   // the most update rows that wait for their parents in postorder
}

func (an *Analysis) measure() (e extent) {
	stacked := 0
	for id := range an.fronts.Len() {
		s := an.fronts.Shape(id)
		for _, child := range an.tree.Inputs(id) {
			stacked -= an.fronts.Shape(child).Updates
		}
		stacked += s.Updates
		e.degree = max(e.degree, len(an.tree.Inputs(id)))
		e.keptBytes += an.tree.Keep(id)
		e.panelBytes += 8 * int64(s.PanelLen())
		e.positions, e.pivots, e.stacked = max(e.positions, s.Positions()), max(e.pivots, s.Pivots), max(e.stacked, stacked)
	}
	return e
}

// A footprint converts between the bytes of the tasks and those of the process.
type footprint struct {
	fixed   int64 // held beside the arena
	solving int64 // the least that the arena and a solve's vectors take together
}

func (an *Analysis) footprint(opts PlanOptions, onDisk bool) footprint {
	lanes := int64(min(opts.RightHandSides, front.Lanes))
	vectors := 8 * (int64(2*an.Rows()+an.extent.stacked)*lanes + int64(an.extent.positions)*front.Lanes)
	perTask, buffer, kept := int64(bytesPerTask), int64(8*front.MaxPacked), an.extent.keptBytes
	if onDisk {
		perTask, buffer, kept = bytesPerSpilledTask, panelfile.ReaderBytes(an.extent.pivots), 0
	}
	fixed := opts.Held + perTask*int64(an.tree.Len()) + bytesPerInput*int64(an.extent.degree) + bytesPerWorker*int64(opts.Workers)
	if opts.KeptArena {
		return footprint{fixed: fixed + vectors + buffer}
	}
	// Idle pages have gone by then, but not those that hold part of a panel.
	return footprint{fixed: fixed, solving: withIdle(kept) + vectors + buffer}
}

func withIdle(bytes int64) int64 { return bytes + bytes/idleShare + idleBytes }

// process returns the peak of the process, given that of the tasks.
func (f footprint) process(tasks int64) int64 { return f.fixed + max(withIdle(tasks), f.solving) }

// tasks returns the most that the tasks may hold if the process has a budget.
func (f footprint) tasks(budget int64) int64 {
	left := budget - f.fixed - idleBytes
	return left - (left+1)/(idleShare+1)
}
