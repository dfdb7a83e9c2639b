package plancheck

import (
	"slices"

	"github.com/bonsai-sched/bonsai/planner"
)

// Replay returns the makespan if the plan's times and workers are ignored, and it is
// run as the runtime runs it: memory is booked in the plan's order up to its peak,
// and an idle worker takes the earliest task that is booked and ready. Every task
// takes its whole work, divisible or not, and one worker.
func Replay(p *planner.Plan) float64 {
	type run struct {
		id  int
		end float64
	}
	var (
		t, order = p.Graph(), p.Order()
		position = make([]int, t.Len())
		pending  = make([]int, t.Len()) // inputs that have not finished
		ready    []int                  // minus their positions, sorted: the earliest is last
		running  []run                  // the first to end last
		booked   = newMemory(p)
		cursor   int
		now      float64
	)
	for i, id := range order {
		position[id], pending[id] = i, len(t.Predecessors(id))
	}
	offer := func(id int) {
		if pending[id] == 0 && position[id] < cursor {
			at, _ := slices.BinarySearch(ready, -position[id])
			ready = slices.Insert(ready, at, -position[id])
		}
	}
	for {
		last := len(running) - 1
		switch {
		case last >= 0 && running[last].end <= now:
			id := running[last].id
			running = running[:last]
			booked.finish(id)
			for _, succ := range t.Successors(id) {
				pending[succ]--
				offer(int(succ))
			}
		case len(ready) > 0 && len(running) < p.Workers():
			id := order[-ready[len(ready)-1]]
			ready = ready[:len(ready)-1]
			at := 0
			for at <= last && running[at].end > now+t.Work(id) {
				at++
			}
			running = slices.Insert(running, at, run{id, now + t.Work(id)})
		case len(running) < p.Workers() && cursor < len(order) && booked.held+booked.wants(order[cursor]) <= p.Peak():
			// Booking no further ahead than a worker needs changes nothing, and keeps ready short.
			booked.held += booked.wants(order[cursor])
			cursor++
			offer(order[cursor-1])
		case last >= 0:
			now = running[last].end
		default:
			return now
		}
	}
}
