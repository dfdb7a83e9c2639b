package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// speedups prints how much faster two workers are than one.
func speedups() error {
	steps := calibrate(10 * time.Microsecond)
	task := planner.Task{Work: 1, Scratch: 4 << 10, Output: 4 << 10}
	tree, err := binaryTree(1<<15-1, task)
	if err != nil {
		return err
	}
	err = speedup("a binary tree of 32,767 tasks of 10 µs", tree,
		func(context.Context, *runtime.Task) error { return compute(steps) })
	if err != nil {
		return err
	}
	chain := treegen.Build(treegen.Chain(500), treegen.Uniform(task))
	return speedup("a chain of 500 tasks, each a ParallelFor of 64 × 10 µs", chain,
		func(_ context.Context, t *runtime.Task) error {
			return t.ParallelFor(64, func(int, int) error { return compute(steps) })
		})
}

func speedup(name string, graph *planner.Graph, fn runtime.Func) error {
	var contenders []contender
	for _, p := range []int{1, workers} {
		plan, err := planner.Schedule(graph, planner.Options{Workers: p})
		if err != nil {
			return err
		}
		contenders = append(contenders, contender{name: name, round: func() (timing, error) {
			began := time.Now()
			result, err := runtime.Run(context.Background(), plan, fn)
			return timing{run: time.Since(began)}, errors.Join(err, result.Close())
		}})
	}
	run, _, err := race(contenders)
	if err == nil {
		fmt.Printf("%s: %.0f ms on one worker, %.2f× as fast on %d\n", name, run[0]/1e6, run[0]/run[1], workers)
	}
	return err
}

// compute does a fixed amount of arithmetic. Waiting on the clock instead would
// hide the time for which a worker was off its processor.
func compute(steps int) error {
	x := uint64(1)
	for range steps {
		x *= x + 2 // stays odd, which the compiler cannot know
	}
	if x%2 == 0 {
		return fmt.Errorf("%d is even", x)
	}
	return nil
}

// calibrate returns the steps of compute that take d.
func calibrate(d time.Duration) int {
	const steps = 1 << 20
	best := time.Hour
	for range 20 {
		began := time.Now()
		_ = compute(steps)
		best = min(best, time.Since(began))
	}
	return int(steps * d / best)
}
