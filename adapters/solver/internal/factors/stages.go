package factors

import (
	"cmp"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/panelfile"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/supernode"
	"github.com/bonsai-sched/bonsai/planner"
)

// Stages share a substitution among workers. The postorder is cut into runs: whole
// subtrees in the first stage, and the large fronts above them in later ones. The
// runs of a stage are independent.
//
// As in factoring, a front trades rows with its parent only, so the bits do not
// depend on the cuts. Within a run, the rows that wait form a stack; between runs,
// they have a place of their own.
type Stages struct {
	workers int
	runs    [][]run // by stage, the longest first
	slots   []int   // by front: where its rows wait on the stack, or else ^ their shared place

	// The most rows that are needed at once, and a worker's values for reading panels.
	shared, stacked, positions, pivots int
	buffer                             int
}

type run struct {
	from, to int // fronts
	stage    int
	cost     int64
}

// cost is about the time that substituting in a front takes, in values read.
func cost(s front.Shape) int64 { return int64(s.PanelLen() + 16*s.Positions() + 200) }

// NewStages returns the stages for fronts of the given shapes.
func NewStages(l Layout, tasks *planner.Tree, shape func(id int) front.Shape, workers int) *Stages {
	st := &Stages{workers: workers, slots: make([]int, tasks.Len())}
	stageOf := make([]int32, tasks.Len())
	for _, r := range cut(tasks, shape, workers) {
		for id := r.from; id < r.to; id++ {
			for _, child := range tasks.Inputs(id) {
				if child < r.from {
					r.stage = max(r.stage, int(stageOf[child])+1)
				}
			}
		}
		for id := r.from; id < r.to; id++ {
			stageOf[id] = int32(r.stage)
		}
		if r.stage == len(st.runs) {
			st.runs = append(st.runs, nil)
		}
		st.runs[r.stage] = append(st.runs[r.stage], r)
		st.place(l, tasks, shape, r)
	}
	for _, runs := range st.runs {
		slices.SortStableFunc(runs, func(a, b run) int { return cmp.Compare(b.cost, a.cost) })
	}
	if l.OnDisk {
		st.buffer = panelfile.BufferLen(st.pivots)
	}
	return st
}

// cut returns the runs in postorder. Small subtrees that are neighbours make one, and
// so does a chain of the fronts above them.
func cut(tasks *planner.Tree, shape func(id int) front.Shape, workers int) (runs []run) {
	below, total := make([]int64, tasks.Len()), int64(0) // the cost of each subtree
	for id := range below {
		own := cost(shape(id))
		below[id], total = below[id]+own, total+own
		if parent := tasks.Parent(id); parent != planner.NoParent {
			below[parent] += below[id]
		}
	}
	if workers == 1 {
		return []run{{to: len(below)}}
	}
	const runsPerWorker = 4
	most := total / int64(runsPerWorker*workers)
	large := func(id int) bool { return below[id] > most }
	from := 0
	for id := range below {
		r, joins := run{from: from, to: id + 1, cost: below[id]}, from > 0 && large(from-1) == large(id)
		switch parent := tasks.Parent(id); {
		case large(id):
			children := tasks.Inputs(id)
			r.cost = cost(shape(id))
			joins = joins && tasks.Parent(id-1) == id && children[slices.IndexFunc(children, large)] == id-1
		case parent != planner.NoParent && !large(parent):
			continue
		default:
			joins = joins && runs[len(runs)-1].cost+r.cost <= most
		}
		if from = r.to; joins {
			last := &runs[len(runs)-1]
			last.to, last.cost = r.to, last.cost+r.cost
		} else {
			runs = append(runs, r)
		}
	}
	return runs
}

// place finds room for the rows that the fronts of a run pass to their parents.
func (st *Stages) place(l Layout, tasks *planner.Tree, shape func(id int) front.Shape, r run) {
	top := 0
	for id := r.from; id < r.to; id++ {
		for _, child := range tasks.Inputs(id) {
			if child >= r.from {
				top = min(top, st.slots[child])
			}
		}
		s := shape(id)
		if parent := l.Fronts.Parent(id); parent != supernode.NoParent && parent < r.to {
			st.slots[id], top = top, top+s.Delayed+s.Updates
		} else {
			st.slots[id], st.shared = ^st.shared, st.shared+s.Delayed+s.Updates
		}
		st.stacked, st.positions, st.pivots = max(st.stacked, top), max(st.positions, s.Positions()), max(st.pivots, s.Pivots)
		if l.packs(id, s) {
			st.buffer = max(st.buffer, s.PanelLen())
		}
	}
}

// WorkLen returns the number of values that substituting for so many right-hand sides
// takes, besides the vectors themselves.
func (st *Stages) WorkLen(lanes int) int {
	return aligned(st.shared*lanes) + st.workers*st.workerLen(lanes)
}

func (st *Stages) workerLen(lanes int) int {
	return st.buffer + st.positions*lanes + aligned((st.stacked+st.pivots)*lanes)
}

// aligned rounds a number of values up to whole cache lines.
func aligned(n int) int { return (n + 7) &^ 7 }

// assignPlaces gives each eliminated pivot a place for its value between the forward
// and the backward pass: a row of the right-hand side that the pivot's front, or a
// descendant, has already read.
func (f *Factors) assignPlaces() {
	f.first = make([]int32, f.Fronts.Len())
	for h := range f.Kind.Triangles() {
		order := f.Fronts.Order()[h]
		places, free := make([]int32, 0, len(order)), []int32(nil)
		for id := range f.first {
			free = append(free, order[f.Fronts.First(id):f.Fronts.First(id+1)]...)
			left := len(free) - f.Shape(id).Eliminated()
			f.first[id], places, free = int32(len(places)), append(places, free[left:]...), free[:left]
		}
		f.places[h] = places
	}
}
