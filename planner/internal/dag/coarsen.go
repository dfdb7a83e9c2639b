package dag

import "slices"

// Runs cuts the tasks into runs of consecutive ones that belong together, each of at
// most the given work and length. Run r is the tasks from ends[r-1] up to ends[r].
//
// Two runs belong together if one feeds the other or both feed one task, so that in a forest
// a run has one successor. In other graphs they also do if all their tasks are in one layer.
func (g *Graph) Runs(grain float64, longest int) (ends []int) {
	type run struct {
		first, parent int
		work          float64
		layer         int32 // 0 if not all are in one
		alone         bool
	}
	var runs []run
	layers := g.layers()
	for task, work := range g.Work {
		r := run{task, g.Parent(task), work, layers.At(task), g.Extra.At(task) > 0 || g.Running.At(task)}
		for len(runs) > 0 && !r.alone {
			before := &runs[len(runs)-1]
			feeds, level := before.parent >= 0 && before.parent <= task, r.layer > 0 && r.layer == before.layer
			if before.alone || before.work+r.work > grain || task-before.first >= longest || !feeds && !level && before.parent != r.parent {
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
	return append(ends, g.Len())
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
// this graph. In a forest the order of the numbers has the same peak in both.
func (g *Graph) Coarsen(ends []int) *Graph {
	n := len(ends)
	runOf := make([]int32, g.Len())
	for r, task := 0, 0; r < n; r++ {
		for ; task < ends[r]; task++ {
			runOf[task] = int32(r)
		}
	}
	coarse := &Graph{Shape: g.coarseShape(ends, runOf), Work: make([]float64, n), Held: g.Held}
	freed := g.coarseShared(coarse, runOf)
	first := 0
	for r, end := range ends {
		var take, net int64
		var divisible float64
		for task := first; task < end; task++ {
			_, shared := g.Split(task)
			coarse.Work[r], divisible = coarse.Work[r]+g.Work[task], divisible+shared
			take, net = max(take, net+g.Take.At(task)), net+g.Net(task)-freed.At(task)
		}
		coarse.Take.Set(r, take, n)
		coarse.Give.Set(r, take-net, n)
		coarse.Extra.Set(r, g.Extra.At(first), n)
		coarse.Running.Set(r, g.Running.At(first), n)
		if divisible > 0 {
			coarse.Divisible.Set(r, min(1, divisible/coarse.Work[r]), n)
		}
		first = end
	}
	return coarse
}

func (g *Graph) coarseShape(ends []int, runOf []int32) Shape {
	succs, listedBy := NewLists(len(ends), len(ends)), make([]int32, len(ends))
	task := 0
	for r, end := range ends {
		for ; task < end; task++ {
			for _, succ := range g.Succs.At(task) {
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
func (g *Graph) coarseShared(coarse *Graph, runOf []int32) (freed Column[int64]) {
	var runs []int32
	for output, bytes := range g.Shared.Bytes {
		readers := g.Shared.Readers.At(output)
		last := int(readers[len(readers)-1])
		runs = runs[:0]
		for _, reader := range readers {
			r := runOf[reader]
			if r == runOf[last] || len(runs) > 0 && r == runs[len(runs)-1] {
				continue
			}
			if _, precedes := slices.BinarySearch(coarse.Succs.At(int(r)), runOf[last]); !precedes {
				runs = append(runs, r)
			}
		}
		if len(runs) == 0 {
			freed.Set(last, freed.At(last)+bytes, g.Len())
		} else {
			runs = append(runs, runOf[last])
			coarse.Shared.Add(bytes, runs)
		}
	}
	coarse.Shared.Index(coarse.Len())
	return freed
}
