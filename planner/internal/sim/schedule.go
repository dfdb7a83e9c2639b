package sim

import "github.com/bonsai-sched/bonsai/planner/internal/dag"

// A Schedule is the record of a simulated run.
type Schedule struct {
	Graph    *dag.Graph
	Order    []int // tasks as they started
	Worker   []int32
	Start    []float64
	Makespan float64
	Peak     int64

	finish []float64 // nil if no task divides
}

func newSchedule(g *dag.Graph) *Schedule {
	n := g.Len()
	s := &Schedule{Graph: g, Order: make([]int, 0, n), Worker: make([]int32, n), Start: make([]float64, n)}
	if len(g.Divisible) > 0 {
		s.finish = make([]float64, n)
	}
	return s
}

// Finish returns the time at which a task ends.
func (s *Schedule) Finish(task int) float64 {
	if s.finish == nil {
		return s.Start[task] + s.Graph.Work[task]
	}
	return s.finish[task]
}
