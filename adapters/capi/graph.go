//go:build cgo

package main

// #include "bridge.h"
import "C"

import (
	"strconv"
	"unsafe"

	"github.com/bonsai-sched/bonsai/planner"
)

// readTree returns the caller's tree, and the number that its ids count from.
func readTree(p *C.const_tree) (tree *planner.Tree, base int, err error) {
	t, err := readSized("tree", p)
	n, base := int(t.tasks), int(t.base)
	switch {
	case err != nil:
		return nil, 0, err
	case n <= 0:
		return nil, 0, invalid("tree.tasks is %d", n)
	case base != 0 && base != 1:
		return nil, 0, invalid("tree.base is %d, not 0 or 1", base)
	case t.parent == nil:
		return nil, 0, invalid("tree.parent is NULL")
	}
	tasks, parents := make([]planner.Task, n), make([]int, n)
	for id, parent := range unsafe.Slice(t.parent, n) {
		if parents[id] = int(parent) - base; parents[id] < planner.NoParent || parents[id] >= n {
			return nil, 0, invalid("task %d: its parent %d is not a task from %d to %d, nor %d for a root",
				id+base, parent, base, base+n-1, base-1)
		}
		tasks[id] = planner.Task{
			Work: float64(entry(t.work, id)), Divisible: float64(entry(t.divisible, id)),
			Scratch: int64(entry(t.scratch, id)), Output: int64(entry(t.output, id)), Keep: int64(entry(t.keep, id)),
		}
		if base != 0 {
			tasks[id].Name = strconv.Itoa(id + base) // messages and reports use the caller's ids
		}
	}
	if tree, err = planner.FromParents(tasks, parents); err != nil {
		return nil, 0, invalidError{err}
	}
	return tree, base, nil
}

// entry returns array[i], or 0 if there is no array.
func entry[T C.double | C.int64_t](array *T, i int) T {
	if array == nil {
		return 0
	}
	return unsafe.Slice(array, i+1)[i]
}
