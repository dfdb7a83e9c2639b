//go:build cgo

package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"math"
	"strconv"
	"unsafe"

	"github.com/bonsai-sched/bonsai/planner"
)

// A graph remembers the number that its caller counts tasks, outputs and workers from.
type graph struct {
	*planner.Graph
	base int
}

func readTree(p *C.const_tree) (graph, error) {
	t, err := readSized("tree", p)
	if err != nil {
		return graph{}, err
	}
	tasks, err := readTasks("tree", &C.bonsai_graph{
		tasks: t.tasks, base: t.base, work: t.work, scratch: t.scratch, output: t.output, keep: t.keep, divisible: t.divisible,
	})
	if err := cmp.Or(err, notNull("tree.parent", t.parent)); err != nil {
		return graph{}, err
	}
	n, base, parents := len(tasks), int(t.base), make([]int, len(tasks))
	for id, parent := range unsafe.Slice(t.parent, n) {
		if parents[id] = int(parent) - base; parents[id] < planner.NoParent || parents[id] >= n {
			return graph{}, invalid("task %d: its parent %d is not a task from %d to %d, nor %d for a root",
				id+base, parent, base, base+n-1, base-1)
		}
	}
	tree, err := planner.FromParents(tasks, parents)
	return graph{tree, base}, asInvalid(err)
}

func readGraph(p *C.const_graph) (graph, error) {
	g, err := readSized("graph", p)
	if err != nil {
		return graph{}, err
	}
	tasks, tasksErr := readTasks("graph", &g)
	further, furtherErr := readList("further", g.further, g.further_count)
	reads, readsErr := readList("reads", g.reads, g.read_count)
	waits, waitsErr := readList("waits", g.waits, g.wait_count)
	if err := cmp.Or(tasksErr, furtherErr, readsErr, waitsErr); err != nil {
		return graph{}, err
	}
	var b planner.Builder
	b.Grow(len(tasks))
	for _, task := range tasks {
		b.Add(task)
	}
	// The builder's own messages would count from 0.
	base, lastIndex := int(g.base), make([]int, len(tasks))
	id := func(list string, at int, task C.int32_t) int {
		if int(task) < base || int(task)-base >= len(tasks) {
			err = cmp.Or(err, invalid("entry %d of graph.%s: %d is not a task from %d to %d", at+base, list, task, base, base+len(tasks)-1))
			return 0
		}
		return int(task) - base
	}
	for at, o := range further {
		task := id("further", at, o.task)
		lastIndex[task] = b.AddOutput(task, int64(o.bytes))
	}
	for at, r := range reads {
		task, producer, index := id("reads", at, r.task), id("reads", at, r.producer), int(r.index)-base
		if err == nil && (index < 0 || index > lastIndex[producer]) {
			err = invalid("entry %d of graph.reads: task %d has outputs %d to %d, and not %d", at+base, r.producer, base, base+lastIndex[producer], r.index)
		}
		b.Read(task, producer, index)
	}
	for at, w := range waits {
		b.After(id("waits", at, w.task), id("waits", at, w.earlier))
	}
	if err != nil {
		return graph{}, err
	}
	built, err := b.Build()
	return graph{built, base}, asInvalid(err)
}

// readTasks reads the weights of a tree or a graph.
func readTasks(name string, g *C.bonsai_graph) ([]planner.Task, error) {
	switch {
	case g.tasks <= 0:
		return nil, invalid("%s.tasks is %d", name, g.tasks)
	case g.base != 0 && g.base != 1:
		return nil, invalid("%s.base is %d, not 0 or 1", name, g.base)
	}
	tasks := make([]planner.Task, g.tasks)
	for id := range tasks {
		tasks[id] = planner.Task{
			Work: float64(entry(g.work, id)), Divisible: float64(entry(g.divisible, id)), Workers: int(entry(g.workers, id)),
			Scratch: int64(entry(g.scratch, id)), Output: int64(entry(g.output, id)), Keep: int64(entry(g.keep, id)),
		}
		if g.base != 0 {
			tasks[id].Name = strconv.Itoa(id + 1) // messages and reports use the caller's ids
		}
	}
	return tasks, nil
}

func readList[T C.bonsai_output | C.bonsai_read | C.bonsai_wait](name string, list *T, count C.int64_t) ([]T, error) {
	switch {
	case count < 0 || count > math.MaxInt32:
		return nil, invalid("graph.%s cannot have %d entries", name, count)
	case count > 0 && list == nil:
		return nil, invalid("graph.%s is NULL, and its count is %d", name, count)
	}
	return unsafe.Slice(list, count), nil
}

// entry returns array[i], or 0 if there is no array.
func entry[T C.double | C.int32_t | C.int64_t](array *T, i int) T {
	if array == nil {
		return 0
	}
	return unsafe.Slice(array, i+1)[i]
}

// findOutput turns the caller's numbers for a task and one of its outputs into the planner's.
func (g graph) findOutput(task, output C.int32_t) (id, index int, err error) {
	switch id, index = int(task)-g.base, int(output)-g.base; {
	case id < 0 || id >= g.Len():
		err = invalid("there is no task %d", task)
	case index < 0 || index >= g.OutputCount(id):
		err = invalid("task %d has no output %d", task, output)
	}
	return id, index, err
}
