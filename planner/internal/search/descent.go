package search

import (
	"math/rand/v2"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
)

const (
	// A level is worth packing only with this many steps left for each of its tasks.
	levelCost = 20
	// Exploring merges tasks up to between 1/minParts and 1/maxParts of the work, and
	// tries so many moves for each of the results.
	minParts, maxParts = 32, 96
	exploreMoves       = 6
	// It gives up after this many runs in a row that gain nothing, for each that
	// refining may waste on a level.
	explorePatience = 8
)

// A descent is one pass of the search from the coarsest level to the finest.
type descent struct {
	*search
	limit    int64
	goal     int64 // a makespan that is good enough, in ticks
	left     int64 // steps
	rng      *rand.Rand
	seed     []int // an order of the finest level that is known to be good, or nil
	patience int   // grows with the effort
}

func (s *search) newDescent(limit int64, goal float64, steps int64) *descent {
	d := &descent{search: s, limit: limit, left: steps, patience: max(1, int(steps/maxSteps)), rng: rand.New(rand.NewPCG(1, 2))}
	if len(s.graph.Divisible) == 0 {
		d.goal = int64(goal / s.work * totalTicks)
	} else {
		// Packing takes it that divisible work gets every worker. That is too hopeful to
		// tell when a goal is met, and too rough for the fine levels to pay.
		d.left /= 4
	}
	return d
}

func (d *descent) newPacker(l *level) *packer {
	g, jobs := l.graph, make([]job, l.len())
	for task := range jobs {
		jobs[task] = job{l.ticks[task], int64(g.Width(task, d.workers)), g.Take.At(task), g.Give.At(task)}
	}
	return newPacker(jobs, g.Succs, &g.Shared, g.Held, timeline{workers: int64(d.workers), limit: d.limit}, &d.left)
}

// affords reports whether there are steps left to pack a level a few times.
func (d *descent) affords(l *level) bool { return d.left >= levelCost*int64(l.len()) }

// fits reports whether a level's own order fits. Merging can hold shared outputs longer.
func (d *descent) fits(l *level) bool {
	if len(l.graph.Shared.Bytes) == 0 {
		return true
	}
	peak, _ := l.graph.Peak(dag.Identity(l.len()))
	return peak <= d.limit
}

// run returns an order for the finest level that fits in the limit, or nil if the
// steps do not even pay for the coarsest.
func (d *descent) run(l *level) []int {
	for !d.fits(l) {
		l = l.finer
	}
	if !d.affords(l) {
		return nil
	}
	best := d.explore(l)
	for {
		if best.makespan > d.goal && d.affords(l) {
			best = d.refine(l, best.order)
		}
		if l.finer == nil {
			return best.order
		}
		best, l = l.expand(best), l.finer
	}
}

// explore anneals the whole graph several times over, merged more coarsely still
// and differently each time. This is where the order of the big subtrees is chosen,
// and single runs differ too much to trust one.
func (d *descent) explore(top *level) draft {
	p := d.newPacker(top)
	best := p.settle(dag.Identity(top.len()))
	stop := d.left / 2
	for failures := 0; failures < explorePatience*d.patience && d.left > stop && best.makespan > d.goal; failures++ {
		l := top.merge(d.work / float64(minParts+d.rng.IntN(maxParts-minParts)))
		if !d.fits(l) {
			continue
		}
		n, coarse := l.len(), d.newPacker(l)
		order := anneal(coarse, min(exploreMoves*n, int(d.left-stop)/(stepsPerMove*n)), d.rng)
		got := p.settle(l.expand(coarse.settle(order)).order)
		if gains(got, best) {
			failures = -1
		}
		best = shorter(best, got)
	}
	return best
}

// refine improves an order window by window for as long as that pays. It also tries
// starting afresh, since merged tasks can be too crude a guide when memory is tight.
func (d *descent) refine(l *level, order []int) draft {
	p := d.newPacker(l)
	best := shorter(p.settle(order), p.settle(dag.Identity(l.len())))
	stop := d.left * 3 / 5 // the rest is for finer levels
	if l.finer == nil {
		if stop = 0; d.seed != nil && p.fits(d.seed) {
			best = shorter(best, p.settle(d.seed))
		}
	}
	for failures := 0; failures < d.patience && d.left > stop && best.makespan > d.goal; {
		got := p.settle(sweep(p, best, d.left-stop, d.rng))
		if !gains(got, best) {
			failures++
		}
		best = shorter(best, got)
	}
	return best
}

// gains reports whether a is shorter than b by enough to be worth more steps.
func gains(a, b draft) bool { return a.makespan < b.makespan-b.makespan/1000 }

func shorter(a, b draft) draft {
	if b.makespan < a.makespan {
		return b
	}
	return a
}
