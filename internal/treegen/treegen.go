// Package treegen makes trees and other graphs for tests and benchmarks.
//
// A shape is a parent array in which every task comes before its parent, and the
// last task is the root.
package treegen

import (
	"math/rand/v2"

	"github.com/bonsai-sched/bonsai/planner"
)

// A Shape is a named family of trees.
type Shape struct {
	Name    string
	Parents func(n int) []int
}

// Shapes lists the families that strain an algorithm in different ways.
func Shapes() []Shape {
	return []Shape{
		{"balanced", Balanced},
		{"chain", Chain},
		{"caterpillar", Caterpillar},
		{"star", Star},
		{"random", func(n int) []int { return Random(n, 1) }},
	}
}

func shape(n int, parent func(id int) int) []int {
	parents := make([]int, n)
	for id := range n - 1 {
		parents[id] = parent(id)
	}
	parents[n-1] = planner.NoParent
	return parents
}

// Balanced returns a binary tree, which is perfect if n is 2ᵏ-1.
func Balanced(n int) []int { return shape(n, func(id int) int { return n - 1 - (n-2-id)/2 }) }

// Chain returns a path.
func Chain(n int) []int { return shape(n, func(id int) int { return id + 1 }) }

// Caterpillar returns a path with a leaf on each of its tasks.
func Caterpillar(n int) []int {
	return shape(n, func(id int) int { return min(n-1, id+2-id%2) })
}

// Star returns a root with n-1 leaves.
func Star(n int) []int { return shape(n, func(int) int { return n - 1 }) }

// Random returns a tree in which each task's parent is any later task.
func Random(n int, seed uint64) []int {
	rng := rand.New(rand.NewPCG(seed, 0))
	return shape(n, func(id int) int { return id + 1 + rng.IntN(n-1-id) })
}

// Build returns the tree with the given shape and tasks. It panics if they are invalid.
func Build(parents []int, task func(id int) planner.Task) *planner.Tree {
	tasks := make([]planner.Task, len(parents))
	for id := range tasks {
		tasks[id] = task(id)
	}
	tree, err := planner.FromParents(tasks, parents)
	if err != nil {
		panic(err)
	}
	return tree
}

// Uniform makes every task the same.
func Uniform(t planner.Task) func(id int) planner.Task {
	return func(int) planner.Task { return t }
}

// Varied gives tasks work from 1 to 100, and scratch and output from 1 to maxBytes.
func Varied(maxBytes int64, seed uint64) func(id int) planner.Task {
	rng := rand.New(rand.NewPCG(seed, 1))
	return func(int) planner.Task {
		return planner.Task{
			Work:    float64(1 + rng.IntN(100)),
			Scratch: 1 + rng.Int64N(maxBytes),
			Output:  1 + rng.Int64N(maxBytes),
		}
	}
}

// Staircase gives a chain or a caterpillar of n tasks ever lower peaks and ever
// larger outputs. No two hill-valley segments then merge, which makes the textbook
// form of Liu's optimal traversal quadratic.
func Staircase(n int) func(id int) planner.Task {
	return func(id int) planner.Task {
		return planner.Task{Work: float64(1 + id%7), Scratch: int64(8 * (n - id)), Output: int64(id + 1)}
	}
}
