package booking

import (
	"cmp"
	"slices"
	"sync"

	"github.com/bonsai-sched/bonsai/planner"
)

// A layout is a plan's tasks, cut into units.
type layout struct {
	graph  *planner.Graph
	tasks  []int32
	units  []unit
	*links // nil on a tree
}

// A unit is a stretch of layout.tasks.
type unit struct {
	book, release int64 // bytes booked for it, and given back when it ends
	end           int32 // of its stretch, which starts at the previous unit's end
	next          int32 // a unit that waits for it, or None
	worker        int32
	waiting       int32 // units before it that are not done
}

// Tasks returns the tasks of a unit, in the order to run them. It is safe to call
// concurrently with any method.
func (l *layout) Tasks(u int) []int32 {
	if u == 0 {
		return l.tasks[:l.units[0].end]
	}
	return l.tasks[l.units[u-1].end:l.units[u].end]
}

// Frees reports whether a task frees one of its inputs itself, being sure to be its
// last reader. It is safe to call concurrently with any method.
func (l *layout) Frees(id, output int) bool { return l.links == nil || int(l.freedBy[output]) == id }

// width returns the number of workers that a unit holds.
func (l *layout) width(u int32) int {
	if l.links == nil {
		return 1
	}
	return int(l.widths[u])
}

// newLayout makes a unit of each batch, or of each task if there are none.
func newLayout(plan *planner.Plan, batches [][]int32) layout {
	g := plan.Graph()
	l := layout{graph: g, tasks: make([]int32, 0, len(plan.Order())), units: make([]unit, 0, cmp.Or(len(batches), len(plan.Order())))}
	unitOf := make([]int32, g.Len())
	add := func(tasks ...int32) {
		for _, id := range tasks {
			unitOf[id] = int32(len(l.units))
		}
		l.tasks = append(l.tasks, tasks...)
		l.units = append(l.units, unit{end: int32(len(l.tasks)), next: None, worker: int32(plan.Worker(int(tasks[0])))})
	}
	for _, batch := range batches {
		add(batch...)
	}
	if batches == nil {
		for _, id := range plan.Order() {
			add(int32(id))
		}
	}
	if g.IsTree() {
		l.linkParents(unitOf)
	} else {
		l.link(plan, unitOf)
	}
	inParts(plan, len(l.units), func(from, to int) { l.count(plan, from, to) })
	return l
}

// inParts covers 0 to n with as many calls at once as the plan has workers, which would
// otherwise wait: laying out tiny tasks takes about as long as running them.
func inParts(plan *planner.Plan, n int, do func(from, to int)) {
	const tasksInPart = 16 << 10
	parts := max(1, min(plan.Workers(), plan.Graph().Len()/tasksInPart))
	size := (n + parts - 1) / parts
	var others sync.WaitGroup
	for from := size; from < n; from += size {
		others.Go(func() { do(from, min(n, from+size)) })
	}
	do(0, size)
	others.Wait()
}

// linkParents links the units of a tree, all of whose outputs go to one other.
func (l *layout) linkParents(unitOf []int32) {
	for u := range l.units {
		if parent := l.graph.Parent(int(l.tasks[l.units[u].end-1])); parent != planner.NoParent {
			l.units[u].next = unitOf[parent]
			l.units[unitOf[parent]].waiting++
		}
	}
}

// count works out the bytes that each of some units books and gives back.
func (l *layout) count(plan *planner.Plan, from, to int) {
	g, spills := l.graph, plan.SpillBytes() > 0
	var distinct []int
	for u := from; u < to; u++ {
		var held, most int64
		for _, task := range l.Tasks(u) {
			id := int(task)
			frees := g.Scratch(id)
			held += frees + g.Keep(id)
			for index := range g.OutputCount(id) {
				output := g.OutputID(id, index)
				if held += g.Output(output); spills && plan.Spilled(output) {
					frees += g.Output(output)
				}
			}
			inputs := g.Inputs(id)
			if l.links != nil && len(inputs) > 1 && (len(inputs) > 2 || inputs[0] == inputs[1]) {
				distinct = append(distinct[:0], inputs...)
				slices.Sort(distinct)
				inputs = slices.Compact(distinct)
			}
			for _, input := range inputs {
				if spills && plan.Spilled(input) {
					held, frees = held+g.Output(input), frees+g.Output(input)
				} else if l.Frees(id, input) {
					frees += g.Output(input)
				}
			}
			most, held = max(most, held), held-frees
		}
		l.units[u].book, l.units[u].release = most, most-held
	}
}
