// Stencil lets heat spread around a ring of 64 MiB, inside 24 MiB. Each block of each
// step reads three blocks of the step before, which no tree can express. Then plain
// goroutines do the same, step by step between two copies of the ring.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	goruntime "runtime"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

const (
	blocks, cells = 128, 1 << 16 // cells in a block
	steps         = 6
	workers       = 4
	budget        = 24 << 20
)

// An outcome is the ring's energy at the end, and what it took to find.
type outcome struct {
	energy float64
	peak   int64
	took   time.Duration
}

func (o outcome) String() string {
	return fmt.Sprintf("energy %.6f, measured peak %5.1f MiB, ran for %v", o.energy, float64(o.peak)/(1<<20), o.took.Round(time.Millisecond))
}

func main() {
	planned, err := withBonsai()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("Bonsai:  ", planned)
	fmt.Println("errgroup:", withErrgroup())
}

// withBonsai has a row of tasks that starts the blocks, one for each step, and one
// that measures them.
func withBonsai() (outcome, error) {
	var b planner.Builder
	id := func(row, block int) int { return row*blocks + (block+blocks)%blocks }
	for range blocks {
		b.Add(planner.Task{Work: 8, Output: 8 * cells})
	}
	for row := range steps {
		for i := range blocks {
			b.Add(planner.Task{Work: 1, Output: 8 * cells}, id(row, i-1), id(row, i), id(row, i+1))
		}
	}
	for i := range blocks {
		b.Add(planner.Task{Work: 1, Output: 8}, id(steps, i))
	}
	graph, err := b.Build()
	if err != nil {
		return outcome{}, err
	}
	plan, err := planner.Schedule(graph, planner.Options{Workers: workers, Memory: budget})
	if err != nil {
		return outcome{}, err
	}
	result, err := runtime.Run(context.Background(), plan, func(_ context.Context, t *runtime.Task) error {
		floats, in := runtime.View[float64], t.Inputs()
		switch out := floats(t.Output()); len(in) {
		case 0:
			start(out, t.ID())
		case 3:
			spread(out, floats(in[0]), floats(in[1]), floats(in[2]))
		default:
			out[0] = energy(floats(in[0]))
		}
		return nil
	})
	if err != nil {
		return outcome{}, err
	}
	defer result.Close()
	o := outcome{peak: result.Peak(), took: result.Makespan()}
	for i := range blocks {
		o.energy += runtime.View[float64](result.Output(id(steps+1, i)))[0]
	}
	return o, nil
}

// withErrgroup makes no garbage, so its peak is what the heap has grown by at the end.
func withErrgroup() outcome {
	before, began := heapBytes(), time.Now()
	var ring, next [blocks][]float64
	var energies [blocks]float64
	eachBlock(func(i int) {
		ring[i], next[i] = make([]float64, cells), make([]float64, cells)
		start(ring[i], i)
	})
	for range steps {
		eachBlock(func(i int) { spread(next[i], ring[(i+blocks-1)%blocks], ring[i], ring[(i+1)%blocks]) })
		ring, next = next, ring
	}
	eachBlock(func(i int) { energies[i] = energy(ring[i]) })
	o := outcome{took: time.Since(began), peak: heapBytes() - before}
	goruntime.KeepAlive([]*[blocks][]float64{&ring, &next})
	for _, e := range energies {
		o.energy += e
	}
	return o
}

func eachBlock(do func(i int)) {
	var group errgroup.Group
	group.SetLimit(workers)
	for i := range blocks {
		group.Go(func() error { do(i); return nil })
	}
	_ = group.Wait() // none fails
}

func heapBytes() int64 {
	var stats goruntime.MemStats
	goruntime.GC()
	goruntime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func start(out []float64, block int) {
	for i := range out {
		out[i] = math.Sin(float64(block*cells + i))
	}
}

func spread(out, left, middle, right []float64) {
	for i := 1; i < cells-1; i++ {
		out[i] = (middle[i-1] + 2*middle[i] + middle[i+1]) / 4
	}
	out[0] = (left[cells-1] + 2*middle[0] + middle[1]) / 4
	out[cells-1] = (middle[cells-2] + 2*middle[cells-1] + right[0]) / 4
}

func energy(block []float64) (sum float64) {
	for _, x := range block {
		sum += x * x
	}
	return sum
}
