package main

import (
	"context"
	"fmt"
	"time"

	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// A problem is a binary tree, or a square wavefront if it has a side. Each task with an output
// counts in it: the tasks of its subtree, or those on the longest path to it.
type problem struct{ tasks, side, bytes int }

func (p problem) String() string {
	if p.side > 0 {
		return fmt.Sprintf("A wavefront of %d × %d tasks with outputs of %d bytes", p.side, p.side, p.bytes)
	}
	return fmt.Sprintf("A binary tree of %d tasks with outputs of %d bytes", p.tasks, p.bytes)
}

// check checks the count in the last task's output.
func (p problem) check(count int64) error {
	want := p.tasks
	if p.side > 0 {
		want = 2*p.side - 1
	}
	if p.bytes > 0 && count != int64(want) {
		return fmt.Errorf("the last task counted %d, not %d", count, want)
	}
	return nil
}

func (p problem) build() (*planner.Graph, error) {
	task := planner.Task{Work: 1, Output: int64(p.bytes)}
	if p.side > 0 {
		return treegen.Wavefront(p.side, treegen.Uniform(task)), nil
	}
	return binaryTree(p.tasks, task)
}

// binaryTree builds a tree of n tasks, an odd number.
func binaryTree(n int, task planner.Task) (*planner.Tree, error) {
	var b planner.Builder
	b.Grow(n)
	var subtree func(i int) int
	subtree = func(i int) int {
		if 2*i+2 >= n {
			return b.Add(task)
		}
		return b.Add(task, subtree(2*i+1), subtree(2*i+2))
	}
	subtree(0)
	return b.Build()
}

func (p problem) count(_ context.Context, t *runtime.Task) error {
	if p.bytes == 0 {
		return nil
	}
	var count int64
	for _, input := range t.Inputs() {
		if before := runtime.View[int64](input)[0]; p.side > 0 {
			count = max(count, before)
		} else {
			count += before
		}
	}
	runtime.View[int64](t.Output())[0] = count + 1
	return nil
}

// bonsaiRound plans with a budget of the given multiple of the minimum, or with none.
func bonsaiRound(p problem, multiple int64) (timing, error) {
	began := time.Now()
	graph, err := p.build()
	if err != nil {
		return timing{}, err
	}
	opts := planner.Options{Workers: workers, Heuristic: planner.Heuristic(*heuristic)}
	if multiple > 0 {
		opts.Memory = multiple * planner.MinMemory(graph, opts)
	}
	plan, err := planner.Schedule(graph, opts)
	if err != nil {
		return timing{}, err
	}
	planned := time.Now()
	result, err := runtime.Run(context.Background(), plan, p.count)
	if err != nil {
		return timing{}, err
	}
	count := int64(0)
	if p.bytes > 0 {
		count = runtime.View[int64](result.Output(p.tasks - 1))[0]
	}
	if err := result.Close(); err != nil {
		return timing{}, err
	}
	return timing{planned.Sub(began), time.Since(planned)}, p.check(count)
}
