package solver

import (
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/cost"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/factors"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/supernode"
	"github.com/bonsai-sched/bonsai/planner"
)

// divisible is the share of a large front's work that other workers can take. What they
// cannot is mostly the first diagonal block.
const divisible = 0.95

func (an *Analysis) layout(onDisk bool) factors.Layout {
	return factors.Layout{Fronts: an.fronts, Kind: an.kind, OnDisk: onDisk}
}

// tasks returns a task for each front, with its predicted seconds as its work.
func (an *Analysis) tasks(onDisk bool, rates cost.Rates) (*planner.Tree, error) {
	tasks, parents := make([]planner.Task, an.fronts.Len()), make([]int, an.fronts.Len())
	an.eachFront(onDisk, func(id int, sizes factors.Sizes, f cost.Front) {
		tasks[id] = planner.Task{Work: rates.Seconds(f), Scratch: sizes.Scratch, Output: sizes.Output, Keep: sizes.Keep}
		if f.Shared() {
			tasks[id].Divisible = divisible
		}
		if parents[id] = an.fronts.Parent(id); parents[id] == supernode.NoParent {
			parents[id] = planner.NoParent
		}
	})
	return planner.FromParents(tasks, parents)
}

// eachFront describes the fronts in postorder. Memory is used again once it is freed, so
// a front's fresh bytes are those by which it raises the peak in that order.
func (an *Analysis) eachFront(onDisk bool, visit func(id int, sizes factors.Sizes, f cost.Front)) {
	type output struct {
		parent, values int
		bytes          int64
	}
	var waiting []output
	layout, held, peak := an.layout(onDisk), int64(0), int64(0)
	for id := range an.fronts.Len() {
		s, sizes := an.fronts.Shape(id), layout.Sizes(id, 0)
		f := cost.Front{Shape: s, Kind: an.kind, Nonzeros: an.fronts.KeptLen(id), OnDisk: onDisk}
		for h := range an.kind.Triangles() {
			start := an.fronts.Entries(id, h).Start
			f.Entries += int(start[s.Pivots] - start[0])
		}
		held += sizes.Output + sizes.Keep
		f.FreshBytes, peak = float64(max(0, held+sizes.Scratch-peak)), max(peak, held+sizes.Scratch)
		for ; len(waiting) > 0 && waiting[len(waiting)-1].parent == id; waiting = waiting[:len(waiting)-1] {
			child := waiting[len(waiting)-1]
			f.Children, f.ChildValues, held = f.Children+1, f.ChildValues+child.values, held-child.bytes
		}
		waiting = append(waiting, output{an.fronts.Parent(id), s.UpdateLen(), sizes.Output})
		visit(id, sizes, f)
	}
}
