package search

import (
	"math/rand/v2"
	"slices"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
)

const (
	windowSize  = 64 // the jobs that start in a window
	windowMoves = 2  // the most moves tried for each of them
)

// sweep cuts a schedule into windows of time and anneals each as a problem of its
// own, which costs far less than trying every move on the whole. It returns a new
// order that fits.
func sweep(p *packer, d draft, steps int64, rng *rand.Rand) []int {
	order := make([]int, 0, len(d.order))
	w := window{whole: p, start: d.start, held: p.held, local: make([]int32, len(d.order)), unread: p.shared.Unread()}
	size := windowSize/2 + rng.IntN(windowSize/2) // so that the cuts fall elsewhere each time
	for rest := d.order; len(rest) > 0; rest, size = rest[size:], windowSize {
		end := d.makespan
		if len(rest) < windowSize*3/2 {
			size = len(rest)
		} else {
			end = d.start[rest[size]]
		}
		w.advance(rest[:size], end)
		// Effort goes where the time does.
		share := float64(steps) * float64(w.to-w.from) / float64(d.makespan)
		moves := min(int(share)/(stepsPerMove*len(w.tasks)), windowMoves*size)
		if moves < 4 {
			order = append(order, rest[:size]...)
			continue
		}
		for _, i := range anneal(w.problem(), moves, rng) {
			if i >= w.carried {
				order = append(order, w.tasks[i])
			}
		}
	}
	return order
}

// A window is a span of time that moves forward through a schedule.
type window struct {
	whole *packer
	start []int64

	from, to int64
	tasks    []int      // those that run in it, by start
	carried  int        // how many of them started in earlier windows
	held     int64      // before the others start
	unread   dag.Unread // by the tasks that end in it or later
	local    []int32    // a task's index in tasks, if it is there
}

func (w *window) finish(task int) int64 { return w.start[task] + w.whole.jobs[task].duration }

// advance moves the window on to the span in which the given tasks start.
func (w *window) advance(starting []int, to int64) {
	w.from, w.to = w.to, to
	for _, task := range w.tasks[w.carried:] {
		w.held += w.whole.jobs[task].take
	}
	w.tasks = slices.DeleteFunc(w.tasks, func(task int) bool {
		if w.finish(task) > w.from {
			return false
		}
		w.held -= w.whole.jobs[task].give + w.unread.Finish(task)
		return true
	})
	w.carried = len(w.tasks)
	w.tasks = append(w.tasks, starting...)
}

// problem returns the window's jobs, cut off at its edges: one that was running
// already takes nothing, and one that goes on gives nothing back.
func (w *window) problem() *packer {
	for i, task := range w.tasks {
		w.local[task] = int32(i)
	}
	jobs, succs := make([]job, len(w.tasks)), dag.NewLists(len(w.tasks), len(w.tasks))
	for i, task := range w.tasks {
		j := w.whole.jobs[task]
		j.duration = max(1, min(w.to, w.finish(task))-max(w.from, w.start[task]))
		if i < w.carried {
			j.take = 0
		}
		if w.finish(task) > w.to {
			j.give = 0
		}
		for _, succ := range w.whole.succs.At(task) {
			if at := w.local[succ]; int(at) < len(w.tasks) && w.tasks[at] == int(succ) {
				succs.Items = append(succs.Items, at)
			}
		}
		succs.End()
		jobs[i] = j
	}
	line := w.whole.line
	return newPacker(jobs, succs, w.shared(), w.held, timeline{workers: line.workers, limit: line.limit}, w.whole.left)
}

// shared returns the shared outputs whose last reader ends in the window.
func (w *window) shared() *dag.Shared {
	var outputs []int32
	readers := map[int32][]int32{}
	for i, task := range w.tasks {
		if w.finish(task) > w.to {
			continue
		}
		for _, output := range w.whole.shared.Reads.At(task) {
			if readers[output] = append(readers[output], int32(i)); len(readers[output]) == w.unread.Left(output) {
				outputs = append(outputs, output)
			}
		}
	}
	var shared dag.Shared
	for _, output := range outputs {
		shared.Add(w.whole.shared.Bytes[output], readers[output])
	}
	shared.Index(len(w.tasks))
	return &shared
}
