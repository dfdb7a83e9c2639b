package cost

import (
	"context"
	"errors"
	"os"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/panelfile"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/solo"
	"github.com/bonsai-sched/bonsai/runtime"
)

const (
	// A probe is repeated for this long, and at least so many times.
	probeTime    = 12 * time.Millisecond
	leastRepeats = 5

	freshBytes = 8 << 20
	// MaxWorkers is the most that are measured at once, each in about 1 MiB.
	MaxWorkers = 8
)

// Measure returns the rates of so many workers, with a typical Disk.
func Measure(ctx context.Context, workers int) (Rates, error) {
	r := Typical
	var err error
	if r.Fresh, err = measureFresh(ctx); err != nil {
		return r, err
	}
	deep, thin, tiny := front.Shape{Pivots: 192, Updates: 168}, front.Shape{Pivots: 1, Updates: 400}, front.Shape{Pivots: 8}
	const tinyRepeats = 100 // to outlast the clock's tick
	for _, p := range []struct {
		rate    *float64
		units   float64
		prepare func(worker int) func() error
	}{
		{&r.Flop, deep.Flops(), func(int) func() error { return probeFront(deep, 1, 1) }},
		{&r.Value, float64(thin.UpdateLen()), func(int) func() error { return probeFront(thin, 3, 1) }},
		{&r.Front, tinyRepeats, func(int) func() error { return probeFront(tiny, 0, tinyRepeats) }},
	} {
		seconds, err := repeat(ctx, workers, p.prepare)
		if err != nil {
			return r, err
		}
		*p.rate = seconds / p.units
	}
	return r, nil
}

// repeat times a step on each of some workers at once. It returns the lower quartile,
// which an interruption does not move.
func repeat(ctx context.Context, workers int, prepare func(worker int) (step func() error)) (float64, error) {
	var g errgroup.Group
	times := make([][]float64, workers)
	for w := range workers {
		g.Go(func() error {
			step := prepare(w)
			for start := time.Now(); len(times[w]) < leastRepeats || time.Since(start) < probeTime; {
				before, steps := time.Now(), 0
				for ; steps == 0 || time.Since(before) == 0; steps++ { // some clocks tick slowly
					if err := errors.Join(ctx.Err(), step()); err != nil {
						return err
					}
				}
				times[w] = append(times[w], time.Since(before).Seconds()/float64(steps))
			}
			return nil
		})
	}
	if err := g.Wait(); err != nil {
		return 0, err
	}
	all := slices.Concat(times...)
	slices.Sort(all)
	return all[len(all)/4], nil
}

// probeFront returns a step that factors a front so many times. An only child has all of
// its rows, so that no kernel can skip a zero; several have half of its update rows.
func probeFront(s front.Shape, children, times int) func() error {
	e := front.Entries{Start: []int32{0}, Sources: make([]int32, s.Pivots), Values: []float64{1}}
	for j := range int32(s.Pivots) {
		e.Start, e.Positions = append(e.Start, j+1), append(e.Positions, j)
	}
	kids := siblings{count: children}
	for i := range s.FirstUpdate() + s.Updates {
		if children == 1 || i >= s.FirstUpdate() && i%14 < 7 {
			kids.positions = append(kids.positions, int32(i))
		}
	}
	kids.output = slices.Repeat([]float64{1e-3}, front.Shape{Updates: len(kids.positions)}.UpdateLen())
	f, output := front.NewFactorers(front.Cholesky, 1)[0], make([]float64, s.UpdateLen())
	f.Front = front.Front{Shape: s, Panels: make([]float64, s.PanelLen()), Entries: [2]front.Entries{e}, Children: &kids}
	return func() (err error) {
		for i := 0; i < times && err == nil; i++ {
			err = errors.Join(f.Eliminate(front.Alone(0)), f.Finish(output))
		}
		return err
	}
}

// siblings are children that are all alike.
type siblings struct {
	count     int
	output    []float64
	positions []int32
}

func (s *siblings) Len() int { return s.count }

func (s *siblings) At(int) ([]float64, []int32, int) { return s.output, s.positions, 0 }

// measureFresh touches the pages of a new arena.
func measureFresh(ctx context.Context) (float64, error) {
	seconds, err := repeat(ctx, 1, func(int) func() error {
		return func() error {
			return solo.Run(ctx, 1, freshBytes, func(t *runtime.Task) error {
				for i, memory := 0, t.Scratch(); i < len(memory); i += os.Getpagesize() {
					memory[i] = 1
				}
				return nil
			})
		}
	})
	return seconds / freshBytes, err
}

// MeasureDisk returns the seconds that one worker takes to write a byte of a factor to a
// folder. It does not wait for the disk, as factoring does not while the system's cache
// has room.
func MeasureDisk(dir string) (_ float64, err error) {
	const panels = 16
	s := front.Shape{Pivots: 128, Updates: 192}
	file, err := panelfile.Create(dir, panels, func(int) int { return s.PanelLen() })
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	panel, times := slices.Repeat([]float64{1}, s.PanelLen()), make([]time.Duration, panels)
	for id := range times {
		start := time.Now()
		if err := file.Write(id, s, panel); err != nil {
			return 0, err
		}
		times[id] = time.Since(start)
	}
	slices.Sort(times)
	return times[panels/2].Seconds() / float64(8*len(panel)), nil
}
