package solver

import (
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/factors"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/runtime"
)

// What a run takes besides its tasks' bytes, as measured on Linux.
const (
	// The plan and the run's record of each task; a second tree, with other sizes or
	// times; and a panel's place in the file.
	bytesPerTask       = 320
	bytesPerSecondTask = 140
	bytesPerPanel      = 24
	// The record of each input of the task that has the most.
	bytesPerInput = 120
	// A worker's thread and stacks.
	bytesPerWorker = 80 << 10

	// What pivoting adds: the runtime's record of true sizes, buffers for windows, and
	// the scaling.
	pivotingPerTask   = 150
	pivotingPerWorker = 64 << 10
	pivotingPerRow    = 8
	pivotingPerEntry  = 2
)

// replanningBytes returns the part of a budget's slack that growing fronts may not have.
// When they reach their limit, the runtime needs it to plan again and to spill. The first
// bytes go to the fronts, so that a few delays fit in nearly the least budget.
func replanningBytes(tasks int, slack int64) int64 {
	const fixed, perTask, first = 3 << 20, 400, 1 << 20
	return min(fixed+perTask*int64(tasks), max(0, slack-first)/2)
}

// maxLanes is the most right-hand sides that are solved together.
const maxLanes = 4 * front.Lanes

// An extent holds the sizes that follow from a tree of fronts.
type extent struct {
	keptBytes     int64 // the factor in memory
	panelBytes    int64 // its panels on disk
	pivotingBytes int64 // what then stays in memory
	degree        int   // the most children of any front
}

func (an *Analysis) measure() (e extent) {
	for id := range an.fronts.Len() {
		s := an.fronts.Shape(id)
		e.degree = max(e.degree, len(an.tree.Inputs(id)))
		e.keptBytes += an.tree.Keep(id)
		e.panelBytes += 8 * int64(an.kind.Triangles()*s.PanelLen())
		e.pivotingBytes += 8 * int64(an.kind.PivotingLen(s))
	}
	return e
}

// expandedBytes is the size of the copy that LU makes of a matrix in symmetric storage.
func (an *Analysis) expandedBytes() int64 {
	if !an.expanded {
		return 0
	}
	return 4*int64(len(an.start)) + 2*(12+pivotingPerEntry)*int64(len(an.rows))
}

// solvers returns the number of workers that a solve can keep busy.
func (an *Analysis) solvers(workers int) int {
	const most, bytesEach = 32, 2 << 20
	return int(min(int64(workers), most, 1+an.extent.panelBytes/bytesEach))
}

// A footprint converts between the bytes of the tasks and those of the process.
type footprint struct {
	fixed     int64 // held beside the arena
	kept      int64 // by the tasks, after the run
	keptArena bool

	rows, lanes int
	panelBytes  int64
	workLen     func(lanes int) int // of a substitution
}

// footprint is that of solving for few right-hand sides at a time.
func (an *Analysis) footprint(opts PlanOptions, onDisk bool) footprint {
	f := footprint{
		kept: an.extent.keptBytes, keptArena: opts.KeptArena, panelBytes: an.extent.panelBytes,
		rows: an.Rows(), lanes: min(lanesFor(opts.RightHandSides), front.Lanes),
		workLen: factors.NewStages(an.layout(onDisk), an.tree, an.fronts.Shape, an.solvers(opts.Workers)).WorkLen,
	}
	perTask, perWorker := int64(bytesPerTask), int64(bytesPerWorker)
	if onDisk || opts.ownTree() {
		perTask += bytesPerSecondTask
	}
	if onDisk {
		perTask, f.kept = perTask+bytesPerPanel*int64(an.kind.Triangles()), an.extent.pivotingBytes
	}
	if an.kind != front.Cholesky {
		perTask, perWorker = perTask+pivotingPerTask, perWorker+pivotingPerWorker
		f.fixed = pivotingPerRow*int64(an.Rows()) + pivotingPerEntry*int64(len(an.rows)) + an.expandedBytes()
	}
	f.fixed += opts.Held + perTask*int64(an.tree.Len()) + bytesPerInput*int64(an.extent.degree) + perWorker*int64(opts.Workers)
	return f
}

// solving returns the bytes of a solve's vectors, or of a condition estimate's.
func (f footprint) solving() int64 {
	return 8 * int64(max(2*f.lanes, conditionVectors)*f.rows+f.workLen(f.lanes))
}

// process returns the peak of the process, given that of the tasks.
func (f footprint) process(tasks int64) int64 {
	if f.keptArena {
		return f.fixed + runtime.Footprint(tasks) + f.solving()
	}
	// Idle pages have gone by the time of a solve, but not those that hold part of a panel.
	return f.fixed + runtime.Footprint(max(tasks, f.kept+f.solving()))
}

// tasks returns the most that the tasks may hold if the process has a budget.
func (f footprint) tasks(budget int64) int64 {
	if f.keptArena {
		budget -= f.solving()
	}
	return runtime.PeakWithin(budget - f.fixed)
}

// widen returns the number of right-hand sides to solve together. More share the
// reading of the factor, which pays while their vectors are smaller than it.
func (f footprint) widen(tasks, budget int64) int {
	for f.lanes = maxLanes; f.lanes > front.Lanes; f.lanes -= front.Lanes {
		if f.solving() <= f.panelBytes*3/4 && (budget == 0 || f.process(tasks) <= budget) {
			break
		}
	}
	return f.lanes
}

// lanesFor returns the lanes that so many right-hand sides take.
func lanesFor(sides int) int {
	if sides == 1 {
		return 1
	}
	return (min(sides, maxLanes) + front.Lanes - 1) / front.Lanes * front.Lanes
}
