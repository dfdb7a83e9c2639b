package booking

import "github.com/bonsai-sched/bonsai/planner"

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

// Frees reports whether a task frees one of its inputs itself, being the last reader
// in the only unit that reads it. It is safe to call concurrently with any method.
func (l *layout) Frees(id, output int) bool { return l.links == nil || int(l.freedBy[output]) == id }

// width returns the number of workers that a unit holds.
func (l *layout) width(u int32) int {
	if l.links == nil {
		return 1
	}
	return int(l.widths[u])
}

// singleUnits makes each task a unit of its own.
func singleUnits(plan *planner.Plan) layout {
	order := plan.Order()
	unitOf := make([]int32, len(order))
	for u, id := range order {
		unitOf[id] = int32(u)
	}
	return gather(plan, unitOf, len(order))
}

// gather builds n units from the unit of each task. A unit's tasks keep the plan's order.
func gather(plan *planner.Plan, unitOf []int32, n int) layout {
	g := plan.Graph()
	l := layout{graph: g, tasks: make([]int32, len(unitOf)), units: make([]unit, n)}
	for _, u := range unitOf {
		l.units[u].end++
	}
	start := int32(0)
	for u := range l.units {
		start, l.units[u].end = start+l.units[u].end, start
	}
	for _, id := range plan.Order() {
		u := &l.units[unitOf[id]]
		l.tasks[u.end] = int32(id)
		u.end++
	}
	if !g.IsTree() {
		l.link(plan, unitOf)
	}
	spills := plan.SpillBytes() > 0
	for i := range l.units {
		u, tasks := &l.units[i], l.Tasks(i)
		var held int64
		for _, id := range tasks {
			takes, frees := l.traffic(plan, int(id), spills)
			u.book = max(u.book, held+takes)
			held += takes - frees
		}
		u.release, u.worker = u.book-held, int32(plan.Worker(int(tasks[0])))
		if l.links != nil {
			continue
		}
		u.next = None
		if parent := g.Parent(int(tasks[len(tasks)-1])); parent != planner.NoParent {
			u.next = unitOf[parent]
			l.units[u.next].waiting++
		}
	}
	return l
}

// traffic returns the bytes that a task takes at its start and frees at its end.
func (l *layout) traffic(plan *planner.Plan, id int, spills bool) (takes, frees int64) {
	g := l.graph
	frees = g.Scratch(id)
	takes = frees + g.Keep(id)
	for index := range g.OutputCount(id) {
		output := g.OutputID(id, index)
		takes += g.Output(output)
		if spills && plan.Spilled(output) {
			frees += g.Output(output)
		}
	}
	for _, input := range g.Inputs(id) {
		switch size := g.Output(input); {
		case l.links != nil && !l.firstRead(input, ^int32(id)):
		case spills && plan.Spilled(input):
			takes, frees = takes+size, frees+size
		case l.Frees(id, input):
			frees += size
		}
	}
	return takes, frees
}
