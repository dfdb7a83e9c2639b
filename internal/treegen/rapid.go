package treegen

import (
	"pgregory.net/rapid"

	"github.com/bonsai-sched/bonsai/planner"
)

// Limits says what [Trees] and [Graphs] draw.
type Limits struct {
	Tasks     int   // at most this many
	Bytes     int64 // the largest scratch, output or keep
	Keep      bool  // some trees keep bytes
	Divisible bool  // some trees have divisible work
	OneRoot   bool  // no forests; only for trees
	Workers   int   // the most that a task takes; only for graphs
}

// Trees draws trees and forests, deep and shallow, with ids in any order, and with
// work that may be fractional or zero.
func Trees(l Limits) *rapid.Generator[*planner.Tree] {
	return rapid.Custom(func(t *rapid.T) *planner.Tree {
		parents := drawParents(t, l)
		keeps := l.Keep && rapid.Bool().Draw(t, "keeps")
		divides := l.Divisible && rapid.Bool().Draw(t, "divides")
		size := rapid.Int64Range(0, l.Bytes)
		return Build(parents, func(int) planner.Task {
			task := planner.Task{
				Work:    float64(rapid.IntRange(0, 40).Draw(t, "quarters")) / 4,
				Scratch: size.Draw(t, "scratch"),
				Output:  size.Draw(t, "output"),
			}
			if keeps {
				task.Keep = size.Draw(t, "keep")
			}
			if divides {
				task.Divisible = float64(rapid.IntRange(0, 4).Draw(t, "divisible")) / 4
			}
			return task
		})
	})
}

func drawParents(t *rapid.T, l Limits) []int {
	n := rapid.IntRange(1, l.Tasks).Draw(t, "tasks")
	ids := make([]int, n)
	for i := range ids {
		ids[i] = i
	}
	if rapid.Bool().Draw(t, "shuffled") {
		ids = rapid.Permutation(ids).Draw(t, "ids")
	}
	last := n // a parent of n means none
	if l.OneRoot {
		last = n - 1
	}
	parents := make([]int, n)
	for i, id := range ids {
		parents[id] = planner.NoParent
		if i < n-1 {
			if parent := rapid.IntRange(i+1, last).Draw(t, "parent"); parent < n {
				parents[id] = ids[parent]
			}
		}
	}
	return parents
}
