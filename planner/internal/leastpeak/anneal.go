package leastpeak

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
)

// The search cools so many times, in stages. At first the mark is margin typical steps of the
// profile below the best peak, and a move may cost about heat × margin squared steps. Both
// fall by a factor at each stage.
const (
	rounds, stages       = 3, 32
	firstMargin, narrows = 8, 0.915
	firstHeat, cools     = 2, 0.86

	// Moves centre on the places above the mark, and on one in so many of the others.
	coldStride = 32
)

// anneal improves on the best order.
func (s *search) anneal(steps float64) {
	if s.proved() {
		return
	}
	a := newAnnealer(s.graph)
	for range rounds {
		a.begin(s.order)
		unit := float64(min(a.typicalStep(), s.peak-s.bound))
		margin, heat := unit*firstMargin, unit*firstHeat
		for range stages {
			a.steps = newBudget(steps / (rounds * stages))
			for a.aim(s.peak, margin); a.steps.left() && !s.proved(); {
				// A count of trailing zeros has an exponential tail, and needs no logarithm.
				a.try(heat * margin * float64(bits.TrailingZeros64(a.rng.Uint64())))
				if a.over == 0 {
					s.order, s.peak = a.current(), slices.Max(a.level)
					a.aim(s.peak, margin)
				}
			}
			margin, heat = margin*narrows, heat*cools
		}
	}
}

// An annealer changes an order one window at a time. The peak alone is flat under nearly
// every move, so its cost is the sum of the squares by which tasks stand above a mark.
type annealer struct {
	graph *dag.Graph
	rng   *rand.Rand
	steps *budget

	order []int32
	level []int64 // by position: the bytes held while the task runs
	at    []int32 // by task
	last  []int32 // by shared output: its last reader
	mark  int64
	best  int64 // the peak to beat
	over  int   // positions that do not beat it
	high  []int // positions that were above the mark when it was set
	turn  int

	// A move's draft.
	stamp    int32
	moves    []int32 // by task: the stamp, if it is one of those that move
	blocked  []int32 // by task: the stamp, if a neighbour stays
	released []int32 // by shared output: the stamp, once its last reader is known
	window   []int32
	levels   []int64
	lasts    [][2]int32
}

func newAnnealer(g *dag.Graph) *annealer {
	n, outputs := g.Len(), len(g.Shared.Bytes)
	return &annealer{
		graph: g, rng: rand.New(rand.NewPCG(1, 2)),
		order: make([]int32, n), level: make([]int64, n), at: make([]int32, n), last: make([]int32, outputs),
		moves: make([]int32, n), blocked: make([]int32, n), released: make([]int32, outputs),
	}
}

// begin starts from an order.
func (a *annealer) begin(order []int) {
	s := newState(a.graph)
	for i, task := range order {
		a.order[i], a.at[task], a.level[i] = int32(task), int32(i), s.held+a.graph.Take.At(task)
		s.run(task)
		for _, output := range a.graph.Shared.Reads.At(task) {
			a.last[output] = int32(task)
		}
	}
}

// typicalStep returns the upper quartile of the changes in level from one task to the next.
func (a *annealer) typicalStep() int64 {
	steps := []int64{1}
	for i := 1; i < len(a.level); i++ {
		if step := a.level[i] - a.level[i-1]; step != 0 {
			steps = append(steps, max(step, -step))
		}
	}
	slices.Sort(steps)
	return steps[len(steps)*3/4]
}

// aim sets the peak to beat, and the mark below it.
func (a *annealer) aim(peak int64, margin float64) {
	a.best, a.mark, a.over = peak, peak-1-int64(min(margin, float64(peak))), 0
	a.high = a.high[:0]
	for i, level := range a.level {
		if level >= peak {
			a.over++
		}
		if level > a.mark || i%coldStride == 0 {
			a.high = append(a.high, i)
		}
	}
	a.steps.spend(len(a.level) / 2)
}

func (a *annealer) current() []int {
	order := make([]int, len(a.order))
	for i, task := range a.order {
		order[i] = int(task)
	}
	return order
}

func (a *annealer) cost(level int64) float64 {
	over := float64(max(0, level-a.mark))
	return float64(over * over)
}

// try makes a random move, and keeps it unless it raises the cost by more than slack.
func (a *annealer) try(slack float64) {
	from, to, advance := a.pick()
	a.steps.spend(24)
	if from >= to {
		return
	}
	a.stamp++
	if advance {
		a.gather(from, to, &a.graph.Preds, &a.graph.Succs, 1)
	} else {
		a.gather(to, from, &a.graph.Succs, &a.graph.Preds, -1)
	}
	if a.arrange(from, to, advance) && a.evaluate(from, to, slack) {
		a.commit(from)
	}
}

// pick returns a window, whose last task is to go to its front or whose first to its back.
func (a *annealer) pick() (from, to int, advance bool) {
	n := len(a.order)
	// Taking the high places in turn keeps a large graph's moves in the cache.
	if a.turn++; a.turn >= len(a.high) {
		a.turn = 0
	}
	hot := a.high[a.turn]
	random := a.rng.Uint64()
	advance = random&1 == 0
	from, to = max(0, hot-a.distance()), min(n-1, hot+a.distance())
	// Half the time, bring the ends of a link together.
	if random&2 == 0 {
		return from, to, advance
	}
	if random&4 == 0 {
		if succs := a.graph.Succs.At(int(a.order[from])); len(succs) > 0 {
			to = int(a.at[succs[int(random>>32)%len(succs)]])
		}
	} else if preds := a.graph.Preds.At(int(a.order[to])); len(preds) > 0 {
		from = int(a.at[preds[int(random>>32)%len(preds)]])
	}
	if advance {
		from++
	} else {
		to--
	}
	if to-from > 16<<bits.TrailingZeros64(random>>8|1<<20) { // long moves are dear
		return 0, 0, false
	}
	return from, to, advance
}

// distance is short far more often than long.
func (a *annealer) distance() int {
	random := a.rng.Uint64()
	return int(random>>40) % (4 << min(bits.TrailingZeros64(random), 20))
}

// gather marks the task at the far end of a window, to go to the near end, with all that it
// must take along. It adds those that follow at no cost and lower the levels in between.
func (a *annealer) gather(near, far int, behind, ahead *dag.Lists, step int) {
	g, links := a.graph, 0
	a.moves[a.order[far]] = a.stamp
	for i := far; i != near-step; i -= step {
		if task := a.order[i]; a.moves[task] == a.stamp {
			list := behind.At(int(task))
			links += len(list)
			for _, other := range list {
				a.moves[other] = a.stamp
			}
		}
	}
	if a.rng.Uint64()&1 == 0 {
		for i := near; i != far; i += step {
			task := a.order[i]
			if a.moves[task] == a.stamp {
				continue
			}
			if a.blocked[task] != a.stamp && g.Net(int(task))*int64(step) < 0 && a.anyMoves(behind.At(int(task)), near, step) {
				a.moves[task] = a.stamp
				continue
			}
			list := ahead.At(int(task))
			links += len(list)
			for _, other := range list {
				a.blocked[other] = a.stamp
			}
		}
	}
	a.steps.spend(links/2 + 2*(far-near)*step)
}

func (a *annealer) anyMoves(tasks []int32, near, step int) bool {
	for _, task := range tasks {
		if a.moves[task] == a.stamp && (int(a.at[task])-near)*step >= 0 {
			return true
		}
	}
	return false
}

// arrange drafts the window with the marked tasks first or last, and reports whether any
// task stays behind.
func (a *annealer) arrange(from, to int, advance bool) bool {
	a.window = a.window[:0]
	for _, task := range a.order[from : to+1] {
		if (a.moves[task] == a.stamp) == advance {
			a.window = append(a.window, task)
		}
	}
	if len(a.window) == 0 || len(a.window) == to+1-from {
		return false
	}
	for _, task := range a.order[from : to+1] {
		if (a.moves[task] == a.stamp) != advance {
			a.window = append(a.window, task)
		}
	}
	return true
}

// evaluate finds the draft's levels from its end backwards, which meets each shared output's
// last reader first. It reports whether the cost rises by at most slack.
func (a *annealer) evaluate(from, to int, slack float64) bool {
	g := a.graph
	for _, level := range a.level[from : to+1] {
		slack += a.cost(level)
	}
	end := int(a.order[to])
	held := a.level[to] - g.Give.At(end)
	for _, output := range g.Shared.Reads.At(end) {
		if int(a.last[output]) == end {
			held -= g.Shared.Bytes[output]
		}
	}
	a.levels, a.lasts = slices.Grow(a.levels[:0], len(a.window))[:len(a.window)], a.lasts[:0]
	links := 0
	for i := len(a.window) - 1; i >= 0 && slack >= 0; i-- {
		task := a.window[i]
		held += g.Give.At(int(task))
		reads := g.Shared.Reads.At(int(task))
		links += 2 + len(reads)
		for _, output := range reads {
			if a.released[output] != a.stamp && int(a.at[a.last[output]]) <= to {
				a.released[output], a.lasts = a.stamp, append(a.lasts, [2]int32{output, task})
				held += g.Shared.Bytes[output]
			}
		}
		a.levels[i], slack = held, slack-a.cost(held)
		held -= g.Take.At(int(task))
	}
	a.steps.spend(links + len(a.window))
	return slack >= 0
}

func (a *annealer) commit(from int) {
	for i, task := range a.window {
		if a.level[from+i] >= a.best {
			a.over--
		}
		if a.levels[i] >= a.best {
			a.over++
		}
		a.order[from+i], a.at[task], a.level[from+i] = task, int32(from+i), a.levels[i]
	}
	for _, last := range a.lasts {
		a.last[last[0]] = last[1]
	}
	a.steps.spend(len(a.window))
}
