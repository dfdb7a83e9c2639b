package planner

import (
	"fmt"
	"math"
)

// A Point is one budget and what [Auto] makes of it.
type Point struct {
	Budget   int64 // with the reserve
	Peak     int64 // as [Plan.Peak] gives it
	Makespan float64
}

// TradeOff returns makespan against budget, from the least budget that works in
// memory to the one past which more memory gains under 1%. Budgets rise and
// makespans fall along the curve, which has at most the given number of points.
//
// Each point is what [Schedule] returns for that budget with [Auto], and takes as
// long to compute. Options.Memory, Heuristic and Spill are ignored.
func TradeOff(g *Graph, points int, opts Options) ([]Point, error) {
	if points < 1 {
		return nil, fmt.Errorf("a curve of %d points; it needs at least 1", points)
	}
	opts.Memory, opts.Heuristic, opts.Spill = 0, Auto, false
	ample, err := Schedule(g, opts)
	if err != nil {
		return nil, err
	}
	low, high := max(1, MinMemory(g, opts)), ample.Peak()+opts.Reserve
	var curve []Point
	for i := range points {
		budget := between(low, max(low, high), float64(i)/float64(max(1, points-1)))
		if budget == opts.Memory {
			continue
		}
		opts.Memory = budget
		plan, err := Schedule(g, opts)
		if err != nil {
			return nil, err
		}
		if len(curve) == 0 || plan.Makespan() < curve[len(curve)-1].Makespan {
			curve = append(curve, Point{budget, plan.Peak(), plan.Makespan()})
		}
	}
	return curve, nil
}

// between interpolates geometrically, since the first bytes over the minimum help most.
func between(low, high int64, share float64) int64 {
	switch share {
	case 0:
		return low
	case 1:
		return high
	}
	return min(high, max(low, int64(float64(low)*math.Pow(float64(high)/float64(low), share))))
}
