package search

import (
	"math"
	"slices"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
	"github.com/bonsai-sched/bonsai/planner/internal/heap"
)

// A job is a task with its duration in whole ticks, at least one. Packing is thus
// exact, and no two events of one task share an instant.
type job struct {
	duration, width int64
	take, give      int64
}

// A packer turns orders into schedules by placing each job in turn as early as it
// fits, even ahead of jobs placed before it. Jobs are numbered after their inputs.
//
// Run backwards in time a schedule is still one, with take and give exchanged, so
// jobs can be packed against the end as well as the beginning. Each pass closes gaps
// that the other leaves and neither makes a schedule longer: the double justification
// of Valls, Ballestín and Quintanilla, EJOR 165(2), 2005.
type packer struct {
	jobs   []job
	succs  dag.Lists
	shared *dag.Shared
	held   int64   // before the first job
	finish []int64 // in the latest pass
	keys   []int64 // for sorting
	line   timeline
	left   *int64 // the steps that the search may still take

	// For each shared output, in the latest pass.
	unread dag.Unread
	until  []int64 // how near the end of the schedule it is held
}

func newPacker(jobs []job, succs dag.Lists, shared *dag.Shared, held int64, line timeline, left *int64) *packer {
	return &packer{
		jobs: jobs, succs: succs, shared: shared, held: held, finish: make([]int64, len(jobs)), keys: make([]int64, len(jobs)),
		line: line, left: left, unread: shared.Unread(), until: make([]int64, len(shared.Bytes)),
	}
}

func (p *packer) start(task int) int64 { return p.finish[task] - p.jobs[task].duration }

// fits reports whether an order stays within the limit when run one job at a time.
// Only such orders can be packed.
func (p *packer) fits(order []int) bool {
	held := p.held
	p.unread.Reset()
	for _, task := range order {
		if held += p.jobs[task].take; held > p.line.limit {
			return false
		}
		held -= p.jobs[task].give + p.unread.Finish(task)
	}
	return true
}

// forward packs the jobs against the beginning and returns the makespan.
func (p *packer) forward(order []int) int64 {
	p.line.reset(p.held)
	p.unread.Reset()
	clear(p.until)
	clear(p.finish) // until a job is placed, this is when its predecessors are done
	for _, task := range order {
		j, ready := &p.jobs[task], p.finish[task]
		reads, give := p.shared.Reads.At(task), j.give
		p.unread.Finish(task)
		for _, output := range reads {
			if p.unread.Left(output) == 0 && p.until[output] <= ready+j.duration { // it is sure to end last
				give, p.until[output] = give+p.shared.Bytes[output], given
			}
		}
		end := p.line.place(ready, j.duration, j.width, j.take, j.take-give) + j.duration
		p.finish[task] = end
		for _, succ := range p.succs.At(task) {
			p.finish[succ] = max(p.finish[succ], end)
		}
		for _, output := range reads {
			if p.until[output] = max(p.until[output], end); p.unread.Left(output) == 0 && p.until[output] != given {
				p.line.release(p.until[output], p.shared.Bytes[output])
			}
		}
	}
	p.charge()
	return p.line.last().from
}

// given marks a shared output that no job has to look after in this pass.
const given = math.MaxInt64

// backward packs the jobs against the end, where the previous forward pass stopped. The
// first reader of a shared output to be placed takes it, and the others start no sooner.
func (p *packer) backward(order []int) {
	p.line.reset(p.line.last().held)
	for output := range p.until {
		p.until[output] = given
	}
	for _, task := range order {
		j := &p.jobs[task]
		var ready int64
		for _, succ := range p.succs.At(task) {
			ready = max(ready, p.finish[succ])
		}
		reads, give := p.shared.Reads.At(task), j.give
		for _, output := range reads {
			if p.until[output] == given {
				give += p.shared.Bytes[output]
			} else {
				ready = max(ready, p.until[output])
			}
		}
		start := p.line.place(ready, j.duration, j.width, give, give-j.take)
		p.finish[task] = start + j.duration
		for _, output := range reads {
			p.until[output] = min(p.until[output], start)
		}
	}
	p.charge()
}

// charge counts a pass: a step for each job, and one for every 16 spans or links beyond
// a tree's that it looked at.
func (p *packer) charge() {
	links := max(0, len(p.succs.Items)-len(p.jobs)) + 3*len(p.shared.Reads.Items)
	*p.left -= int64(len(p.jobs)) + (p.line.visited+int64(links))/16
}

// justify packs an order forward, backward and forward again, reordering it on the
// way, and returns the makespan.
func (p *packer) justify(order []int) int64 {
	p.forward(order)
	p.turn(order)
	p.backward(order)
	p.turn(order)
	return p.forward(order)
}

// settle justifies an order and makes it part of a draft.
func (p *packer) settle(order []int) draft {
	d := draft{order, make([]int64, len(order)), p.justify(order)}
	p.sortByStart(order)
	for task := range d.start {
		d.start[task] = p.start(task)
	}
	return d
}

// turn sorts an order for a pass in the other direction: last finish first.
func (p *packer) turn(order []int) {
	slices.Reverse(order)
	for task, finish := range p.finish {
		p.keys[task] = math.MaxInt64 - finish
	}
	sortNearlySorted(order, p.keys)
}

func (p *packer) sortByStart(order []int) {
	for task := range p.keys {
		p.keys[task] = p.start(task)
	}
	sortNearlySorted(order, p.keys)
}

// sortNearlySorted is an insertion sort that hands over if it is going slowly.
func sortNearlySorted(order []int, keys []int64) {
	moves := 32 * len(order)
	for i, task := range order {
		key := keys[task]
		for ; i > 0 && keys[order[i-1]] > key; i-- {
			order[i] = order[i-1]
			moves--
		}
		order[i] = task
		if moves < 0 {
			heap.Sort(order, func(task int) uint64 { return uint64(keys[task]) })
			return
		}
	}
}
