package analysis

import (
	"math"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/planner"
)

// A Miss is an estimate beside its measurement, in seconds or bytes.
type Miss struct {
	ID                  int
	Estimated, Measured float64
}

func (m Miss) size() float64 { return math.Abs(m.Measured - m.Estimated) }

// Misses are the estimates of finished tasks that were furthest off, worst first.
type Misses struct {
	Worst []Miss
	// Estimated and Measured add up all finished tasks, and Error their differences
	// whatever the sign.
	Estimated, Measured, Error float64
}

// Estimates compares a run's tasks with the graph, and keeps the n worst of each kind.
// They rank by difference and not by ratio, which the smallest tasks would top. The
// sizes include those that unfinished tasks were found to need.
func Estimates(r *record.Record, secondsPerWork float64, n int) (work, bytes Misses) {
	g, further := r.Tree, furtherSizes(r)
	addSizes := func(s record.Sizes) {
		declared := g.Scratch(s.ID) + g.Output(s.ID) + g.Keep(s.ID) + furtherBytes(g, s.ID, nil)
		measured := float64(s.Scratch) + float64(s.Output) + float64(s.Keep) + float64(furtherBytes(g, s.ID, further))
		bytes.add(Miss{s.ID, float64(declared), measured}, n)
	}
	for _, a := range r.Run.Attempts {
		if a.Finished {
			work.add(Miss{a.ID, g.Work(a.ID) * secondsPerWork, r.MeasuredWork(a).Seconds()}, n)
			addSizes(sizesOf(a))
		}
	}
	for _, s := range r.Run.Unfinished {
		addSizes(s)
	}
	return work, bytes
}

func sizesOf(a record.Attempt) record.Sizes {
	return record.Sizes{ID: a.ID, Scratch: a.Scratch, Output: a.Output, Keep: a.Keep}
}

// furtherSizes returns the measured sizes of further outputs, where the run lists them.
func furtherSizes(r *record.Record) map[int]int64 {
	sizes := map[int]int64{}
	for _, o := range r.Run.Outputs {
		if o.ID >= r.Tree.Len() {
			sizes[o.ID] = o.Bytes
		}
	}
	return sizes
}

// furtherBytes adds up a task's further outputs, as measured or else as declared.
func furtherBytes(g *planner.Graph, id int, measured map[int]int64) (sum int64) {
	for index := 1; index < g.OutputCount(id); index++ {
		bytes, ok := measured[g.OutputID(id, index)]
		if !ok {
			bytes = g.Output(g.OutputID(id, index))
		}
		sum += bytes
	}
	return sum
}

func (m *Misses) add(miss Miss, n int) {
	m.Estimated, m.Measured, m.Error = m.Estimated+miss.Estimated, m.Measured+miss.Measured, m.Error+miss.size()
	place := len(m.Worst)
	for place > 0 && m.Worst[place-1].size() < miss.size() {
		place--
	}
	if place < n && miss.size() > 0 {
		m.Worst = slices.Insert(m.Worst[:min(len(m.Worst), n-1)], place, miss)
	}
}
