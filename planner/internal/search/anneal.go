package search

import (
	"math/rand/v2"
	"slices"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
)

// stepsPerMove is roughly what trying a move costs for each job.
const stepsPerMove = 4

// anneal searches among the orders of a few dozen jobs, starting from the order of
// their numbers, and returns the best that it meets.
func anneal(p *packer, moves int, rng *rand.Rand) []int {
	current := dag.Identity(len(p.jobs))
	best, next := slices.Clone(current), slices.Clone(current)
	makespan := p.forward(current)
	least, bound := makespan, p.bound()
	m := mover{jobs: p.jobs, succs: p.succs, rng: rng, marked: make([]bool, len(p.jobs))}
	for left, tries := moves, 8*moves; left > 0 && tries > 0 && least > bound; tries-- {
		copy(next, current)
		if !m.move(next) || !p.fits(next) {
			continue
		}
		left--
		// Accept a schedule up to 2% longer at first, and none longer at the end.
		threshold := makespan + rng.Int64N(1+makespan/50/int64(moves)*int64(left))
		got := p.justify(next)
		if got > threshold {
			continue
		}
		p.sortByStart(next)
		current, next, makespan = next, current, got
		if makespan < least {
			least = makespan
			copy(best, current)
		}
	}
	return best
}

// bound returns a makespan that no order beats.
func (p *packer) bound() int64 {
	var work, path int64
	depth := make([]int64, len(p.jobs))
	for task, j := range slices.Backward(p.jobs) {
		for _, succ := range p.succs.At(task) {
			depth[task] = max(depth[task], depth[succ])
		}
		depth[task] += j.duration
		work, path = work+j.duration*j.width, max(path, depth[task])
	}
	return max(path, work/p.line.workers)
}
