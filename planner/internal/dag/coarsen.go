package dag

import "slices"

// A Tour is a graph's tasks in a sequential order, to be cut into runs. It saves renumbering
// the graph.
type Tour struct {
	*Graph
	order []int   // nil for that of the numbers
	rank  []int32 // likewise
}

// Along returns the tour in the given order, or in that of the numbers if it is nil.
func (g *Graph) Along(order []int) Tour {
	if slices.IsSorted(order) {
		return Tour{Graph: g}
	}
	return Tour{g, order, Ranks(order)}
}

// Task returns the task at a place on the tour.
func (t Tour) Task(at int) int {
	if t.order == nil {
		return at
	}
	return t.order[at]
}

// place is the inverse of Task, and keeps -1.
func (t Tour) place(task int) int {
	if t.order == nil || task < 0 {
		return task
	}
	return int(t.rank[task])
}

// Runs cuts the tour into runs of tasks that belong together, each of at most the given work
// and length. Run r is the places from ends[r-1] up to ends[r].
//
// Two runs belong together if one feeds the other or both feed one task, so that in a forest
// a run has one successor. In other graphs they also do if all their tasks are in one layer.
func (t Tour) Runs(grain float64, longest int) (ends []int) {
	type run struct {
		first, parent int
		work          float64
		layer         int32 // 0 if not all are in one
		alone         bool
	}
	var runs []run
	layers := t.layers()
	for at := range t.Len() {
		task := t.Task(at)
		r := run{at, t.place(t.Parent(task)), t.Work[task], layers.At(task), t.Extra.At(task) > 0 || t.Running.At(task)}
		for len(runs) > 0 && !r.alone {
			before := &runs[len(runs)-1]
			feeds, level := before.parent >= 0 && before.parent <= at, r.layer > 0 && r.layer == before.layer
			if before.alone || before.work+r.work > grain || at-before.first >= longest || !feeds && !level && before.parent != r.parent {
				break
			}
			if r.first, r.work = before.first, before.work+r.work; !level {
				r.layer = 0
			}
			runs = runs[:len(runs)-1]
		}
		runs = append(runs, r)
	}
	for _, r := range runs[1:] {
		ends = append(ends, r.first)
	}
	return append(ends, t.Len())
}

// layers returns the number of tasks on the longest path to each, or nothing in a forest.
func (g *Graph) layers() Column[int32] {
	if g.OneSuccessor() {
		return nil
	}
	layers := make([]int32, g.Len())
	for task := range layers {
		var deepest int32
		for _, pred := range g.Preds.At(task) {
			deepest = max(deepest, layers[pred])
		}
		layers[task] = deepest + 1
	}
	return layers
}

// Coarsen returns the graph whose tasks are the given runs. A run takes the most that its
// members can hold when run in turn, so a schedule of the coarse graph is also one of
// this graph. In a forest, the order of its numbers has the tour's peak.
func (t Tour) Coarsen(ends []int) *Graph {
	n := len(ends)
	runOf := make([]int32, t.Len())
	for r, at := 0, 0; r < n; r++ {
		for ; at < ends[r]; at++ {
			runOf[t.Task(at)] = int32(r)
		}
	}
	coarse := &Graph{Shape: t.coarseShape(ends, runOf), Work: make([]float64, n), Held: t.Held}
	freed := t.coarseShared(coarse, runOf)
	first := 0
	for r, end := range ends {
		var take, net int64
		var work, divisible float64
		for at := first; at < end; at++ {
			task := t.Task(at)
			_, shared := t.Split(task)
			work, divisible = work+t.Work[task], divisible+shared
			take, net = max(take, net+t.Take.At(task)), net+t.Net(task)-freed.At(task)
		}
		coarse.Work[r] = work
		coarse.Take.Set(r, take, n)
		coarse.Give.Set(r, take-net, n)
		coarse.Extra.Set(r, t.Extra.At(t.Task(first)), n)
		coarse.Running.Set(r, t.Running.At(t.Task(first)), n)
		if divisible > 0 {
			coarse.Divisible.Set(r, min(1, divisible/work), n)
		}
		first = end
	}
	return coarse
}

func (t Tour) coarseShape(ends []int, runOf []int32) Shape {
	succs, listedBy := NewLists(len(ends), len(ends)), make([]int32, len(ends))
	at := 0
	for r, end := range ends {
		for ; at < end; at++ {
			for _, succ := range t.Succs.At(t.Task(at)) {
				if s := runOf[succ]; int(s) != r && int(listedBy[s]) != r+1 {
					succs.Items, listedBy[s] = append(succs.Items, s), int32(r+1)
				}
			}
		}
		succs.End()
		slices.Sort(succs.At(r))
	}
	return FromSuccs(succs, len(ends))
}

// coarseShared gives the coarse graph its shared outputs. It returns, by task, the bytes
// of those that are no longer shared, as the other readers' runs precede that task's.
func (t Tour) coarseShared(coarse *Graph, runOf []int32) (freed Column[int64]) {
	var runs []int32
	for output, bytes := range t.Shared.Bytes {
		readers, latest := t.Shared.Readers.At(output), 0
		for _, reader := range readers {
			latest = max(latest, t.place(int(reader)))
		}
		last := t.Task(latest)
		runs = runs[:0]
		for _, reader := range readers {
			if r := runOf[reader]; r != runOf[last] {
				if _, precedes := slices.BinarySearch(coarse.Succs.At(int(r)), runOf[last]); !precedes {
					runs = append(runs, r)
				}
			}
		}
		if len(runs) == 0 {
			freed.Set(last, freed.At(last)+bytes, t.Len())
			continue
		}
		runs = append(runs, runOf[last])
		slices.Sort(runs)
		coarse.Shared.Add(bytes, slices.Compact(runs))
	}
	coarse.Shared.Index(coarse.Len())
	return freed
}
