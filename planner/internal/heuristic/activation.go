package heuristic

import "github.com/bonsai-sched/bonsai/planner/internal/dag"

// Activation returns the gate that books all that a task will take, as if every
// admitted task could run at once.
func Activation(g *dag.Graph, limit int64) Gate {
	return &activation{g, limit - g.Held, g.Shared.Unread()}
}

type activation struct {
	graph  *dag.Graph
	free   int64
	unread dag.Unread
}

func (a *activation) Admit(task int) bool {
	take := a.graph.Take.At(task)
	if take > a.free {
		return false
	}
	a.free -= take
	return true
}

func (a *activation) Release(task int) { a.free += a.graph.Give.At(task) + a.unread.Finish(task) }
