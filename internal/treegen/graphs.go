package treegen

import (
	"math/rand/v2"

	"pgregory.net/rapid"

	"github.com/bonsai-sched/bonsai/planner"
)

// Graphs draws what [RandomGraph] makes.
func Graphs(l Limits) *rapid.Generator[*planner.Graph] {
	return rapid.Custom(func(t *rapid.T) *planner.Graph {
		smaller := l
		smaller.Tasks = rapid.IntRange(1, l.Tasks).Draw(t, "tasks")
		return RandomGraph(rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), smaller)
	})
}

// RandomGraph returns a graph of l.Tasks tasks, sparse or dense, with ids in any order. It
// may have several outputs a task, shared and repeated inputs, dependencies without data,
// and work that is fractional or zero.
func RandomGraph(rng *rand.Rand, l Limits) *planner.Graph {
	var b planner.Builder
	some := func() bool { return rng.IntN(2) == 0 }
	keeps, divides, wide, scratch := l.Keep && some(), l.Divisible && some(), l.Workers > 1 && some(), rng.IntN(4) > 0
	most, outputs := 1+rng.IntN(3), make([]int, l.Tasks)
	for id := range outputs {
		task := planner.Task{Work: float64(rng.IntN(41)) / 4, Output: rng.Int64N(l.Bytes + 1)}
		if scratch {
			task.Scratch = rng.Int64N(l.Bytes + 1)
		}
		if keeps {
			task.Keep = rng.Int64N(l.Bytes + 1)
		}
		if divides {
			task.Divisible = float64(rng.IntN(5)) / 4
		}
		if wide && some() {
			task.Workers = rng.IntN(l.Workers + 1)
		}
		b.Add(task)
		for outputs[id] = 1; outputs[id] < most && some(); outputs[id]++ {
			b.AddOutput(id, rng.Int64N(l.Bytes+1))
		}
	}
	ids, degree, reach := rng.Perm(l.Tasks), 2+rng.IntN(4), 1+rng.IntN(l.Tasks)
	for i := 1; i < len(ids); i++ {
		for range rng.IntN(degree) {
			if earlier := ids[i-1-rng.IntN(min(i, reach))]; rng.IntN(8) == 0 {
				b.After(ids[i], earlier)
			} else {
				b.Read(ids[i], earlier, rng.IntN(outputs[earlier]))
			}
		}
	}
	return mustBuild(&b)
}

func mustBuild(b *planner.Builder) *planner.Graph {
	g, err := b.Build()
	if err != nil {
		panic(err)
	}
	return g
}

// Wavefront returns a square of tasks, row by row, each of which reads from the one above
// it and the one on its left.
func Wavefront(side int, task func(id int) planner.Task) *planner.Graph {
	var b planner.Builder
	b.Grow(side * side)
	for id := range side * side {
		switch row, column := id/side, id%side; {
		case row > 0 && column > 0:
			b.Add(task(id), id-side, id-1)
		case row > 0:
			b.Add(task(id), id-side)
		case column > 0:
			b.Add(task(id), id-1)
		default:
			b.Add(task(id))
		}
	}
	return mustBuild(&b)
}

// Layered returns n tasks in layers of the given width, each of which reads from three
// random tasks of the layer before.
func Layered(n, width int, task func(id int) planner.Task) *planner.Graph {
	var b planner.Builder
	b.Grow(n)
	rng := rand.New(rand.NewPCG(uint64(n), 2))
	for id := range n {
		if before := (id/width - 1) * width; before < 0 {
			b.Add(task(id))
		} else {
			b.Add(task(id), before+rng.IntN(width), before+rng.IntN(width), before+rng.IntN(width))
		}
	}
	return mustBuild(&b)
}

// AllToAll returns n producers and n readers, each of which reads from every producer:
// one output that all share, or else an output of its own.
func AllToAll(n int, share bool, task func(id int) planner.Task) *planner.Graph {
	var b planner.Builder
	for id := range 2 * n {
		b.Add(task(id))
	}
	for producer := range n {
		for reader := range n {
			index := 0
			if !share && reader > 0 {
				index = b.AddOutput(producer, task(producer).Output)
			}
			b.Read(n+reader, producer, index)
		}
	}
	return mustBuild(&b)
}

// Samples returns a pipeline: an index that two of each sample's four steps read, and one task
// that gathers all samples.
func Samples(n int, task func(id int) planner.Task) *planner.Graph {
	var b planner.Builder
	index, ends := b.Add(task(0)), make([]int, n)
	for i := range ends {
		id := 1 + 4*i
		mapped := b.Add(task(id), index)
		sorted := b.Add(task(id+1), mapped)
		ends[i] = b.Add(task(id+3), sorted, b.Add(task(id+2), sorted), index)
	}
	b.Add(task(4*n+1), ends...)
	return mustBuild(&b)
}
