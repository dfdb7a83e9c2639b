package planner

import "slices"

// Bounds are limits on every plan for a graph, a number of workers and a budget.
type Bounds struct {
	// Makespan is the greatest of Work ÷ workers, CriticalPath and MemoryArea. Here a
	// task's work counts once for each worker that it holds.
	Makespan float64
	// Work is the sum over all tasks.
	Work float64
	// CriticalPath is the longest path through the graph, with each task's divisible
	// work spread over all the workers.
	CriticalPath float64
	// MemoryArea is Σ bytes × time ÷ budget, where a task holds its scratch, outputs and
	// keep while it runs, and an output is held for its slowest reader too. The budget
	// is without the reserve. It is 0 if there is no budget.
	MemoryArea float64
	// SequentialPeak is the least peak found for a plan that spills nothing.
	SequentialPeak int64
	// PostorderPeak is the least peak of any postorder that spills nothing. If the graph
	// is no tree, it is the peak of a depth-first order.
	PostorderPeak int64
	// SequentialPeakLowerBound is a peak that no plan beats without spilling. It equals
	// SequentialPeak where that is proved to be the least, as it is for every tree.
	SequentialPeakLowerBound int64
}

func newBounds(p *problem, opts Options) Bounds {
	g, orders := p.graph, p.source.inMemory().orders
	b := Bounds{
		CriticalPath:   slices.Max(g.Depths(opts.Workers)),
		SequentialPeak: orders.Least(opts.Effort).Peak, SequentialPeakLowerBound: p.source.inMemory().peakBound(opts.Effort),
		PostorderPeak: orders.DepthFirst().Peak,
	}
	for task := range g.Len() {
		b.Work += p.source.Work(g.Label(task))
	}
	if opts.Memory > 0 {
		if area := p.area(opts.Workers); area > 0 {
			b.MemoryArea = area / float64(opts.limit())
		}
	}
	b.Makespan = max(g.Load(opts.Workers)/float64(opts.Workers), b.CriticalPath, b.MemoryArea)
	return b
}

// peakBound returns a peak that no order beats.
func (p *problem) peakBound(effort float64) int64 {
	least := p.orders.Least(effort)
	bound := least.Bound
	for task := 0; task < p.graph.Len() && bound < least.Peak; task++ {
		bound = max(bound, p.source.need(p.graph.Label(task))) // on a large graph, the search may not get this far
	}
	return bound
}

// area returns the least Σ bytes × time of any plan.
func (p *problem) area(workers int) (area float64) {
	s, g := p.source, p.graph
	time := make([]float64, s.Len())
	for task := range g.Len() {
		id := g.Label(task)
		time[id] = g.Shortest(task, workers)
		area += float64(float64(s.Scratch(id)+s.Keep(id)) * time[id])
	}
	for output := range s.NumOutputs() {
		var slowest float64
		for _, reader := range s.Readers(output) {
			slowest = max(slowest, time[reader])
		}
		producer, _ := s.producer(output)
		area += float64(float64(s.Output(output)) * (time[producer] + slowest))
	}
	return area
}
