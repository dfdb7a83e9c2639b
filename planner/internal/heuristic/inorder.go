package heuristic

import (
	"github.com/bonsai-sched/bonsai/planner/internal/dag"
	"github.com/bonsai-sched/bonsai/planner/internal/sim"
)

// Sequential runs the tasks one at a time on the first worker. The others can
// still help with divisible work.
func Sequential(g *dag.Graph, workers int, order []int) *sim.Schedule {
	m := sim.New(g, workers)
	for _, task := range order {
		runAlone(m, task)
	}
	return m.Finish()
}

func runAlone(m *sim.Machine, task int) {
	m.Start(task, 0)
	for done, _ := m.Reap(); done < 0; done, _ = m.Reap() {
		m.Wait()
	}
}

// InOrder starts the tasks in exactly the given order, each on its given worker as
// soon as its workers are idle, the inputs are done and the task fits in limit.
// The order must fit in limit when run one task at a time.
func InOrder(g *dag.Graph, workers int, order, worker []int, limit int64) *sim.Schedule {
	m := sim.New(g, workers)
	waiting := g.Degrees()
	busy := map[int]bool{}
	for len(order) > 0 {
		next := order[0]
		switch done, idle := m.Reap(); {
		case done >= 0:
			delete(busy, idle)
			for _, succ := range g.Succs.At(done) {
				waiting[succ]--
			}
		case waiting[next] == 0 && !busy[worker[next]] && m.HasWorkers(next) && m.Held()+g.Take.At(next) <= limit:
			m.Start(next, worker[next])
			busy[worker[next]] = true
			order = order[1:]
		default:
			m.Wait()
		}
	}
	return m.Finish()
}
