//go:build cgo

package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	goruntime "runtime"
	"unsafe"

	"github.com/bonsai-sched/bonsai/planner"
)

type plan struct {
	*planner.Plan
	graph graph
}

var plans = registry[plan]{kind: "plan"}

func readPlanOptions(p *C.const_plan_options) (planner.Options, error) {
	o, err := readOptions(p)
	if err != nil {
		return planner.Options{}, err
	}
	if o.workers < 0 || o.memory < 0 || o.reserve < 0 {
		return planner.Options{}, invalid("options.workers, memory and reserve are %d, %d and %d; none may be negative", o.workers, o.memory, o.reserve)
	}
	heuristic, err := planner.ParseHeuristic(C.GoString(o.heuristic))
	if err != nil {
		return planner.Options{}, invalidError{err}
	}
	return planner.Options{
		Workers: cmp.Or(int(o.workers), goruntime.GOMAXPROCS(0)), Heuristic: heuristic,
		Memory: int64(o.memory), Reserve: int64(o.reserve), Spill: o.spill != 0,
	}, nil
}

//export bonsai_min_memory
func bonsai_min_memory(tree *C.const_tree, options *C.const_plan_options, bytes *C.int64_t) C.bonsai_status {
	return minMemory(func() (graph, error) { return readTree(tree) }, options, bytes)
}

//export bonsai_graph_min_memory
func bonsai_graph_min_memory(g *C.const_graph, options *C.const_plan_options, bytes *C.int64_t) C.bonsai_status {
	return minMemory(func() (graph, error) { return readGraph(g) }, options, bytes)
}

func minMemory(read func() (graph, error), cOptions *C.const_plan_options, bytes *C.int64_t) C.bonsai_status {
	return guard(func() error {
		g, graphErr := read()
		options, err := readPlanOptions(cOptions)
		if err := cmp.Or(graphErr, err, notNull("bytes", bytes)); err != nil {
			return err
		}
		*bytes = C.int64_t(planner.MinMemory(g.Graph, options))
		return nil
	})
}

//export bonsai_plan_create
func bonsai_plan_create(tree *C.const_tree, options *C.const_plan_options, handle *C.bonsai_plan) C.bonsai_status {
	return createPlan(func() (graph, error) { return readTree(tree) }, options, handle)
}

//export bonsai_graph_plan_create
func bonsai_graph_plan_create(g *C.const_graph, options *C.const_plan_options, handle *C.bonsai_plan) C.bonsai_status {
	return createPlan(func() (graph, error) { return readGraph(g) }, options, handle)
}

func createPlan(read func() (graph, error), cOptions *C.const_plan_options, handle *C.bonsai_plan) C.bonsai_status {
	return guard(func() error {
		g, graphErr := read()
		options, err := readPlanOptions(cOptions)
		if err := cmp.Or(graphErr, err, notNull("plan", handle)); err != nil {
			return err
		}
		p, err := planner.Schedule(g.Graph, options)
		if is[*planner.BudgetError](err) {
			return err
		} else if err != nil {
			return invalidError{err}
		}
		handle.id = C.uint64_t(plans.add(&plan{p, g}))
		return nil
	})
}

// withPlan is guard for a function of an open plan.
func withPlan(handle C.bonsai_plan, body func(*plan) error) C.bonsai_status {
	return guard(func() error {
		p, err := plans.get(uint64(handle.id))
		if err != nil {
			return err
		}
		return body(p)
	})
}

//export bonsai_plan_bounds
func bonsai_plan_bounds(handle C.bonsai_plan, bounds *C.bonsai_bounds) C.bonsai_status {
	return withPlan(handle, func(p *plan) error {
		b := p.Bounds()
		return writeSized("bounds", bounds, C.bonsai_bounds{
			makespan: C.double(b.Makespan), least_peak_bytes: C.int64_t(b.SequentialPeak), peak_lower_bound_bytes: C.int64_t(b.SequentialPeakLowerBound),
		})
	})
}

//export bonsai_plan_predicted
func bonsai_plan_predicted(handle C.bonsai_plan, predicted *C.bonsai_predicted) C.bonsai_status {
	return withPlan(handle, func(p *plan) error {
		return writeSized("predicted", predicted, C.bonsai_predicted{
			tasks: C.int32_t(p.graph.Len()), workers: C.int32_t(p.Workers()), makespan: C.double(p.Makespan()),
			peak_bytes: C.int64_t(p.Peak()), spill_bytes: C.int64_t(p.SpillBytes()),
		})
	})
}

//export bonsai_plan_schedule
func bonsai_plan_schedule(handle C.bonsai_plan, length C.int32_t, order, worker *C.int32_t) C.bonsai_status {
	return withArrays(handle, length, func(p *plan, n int) {
		fill(order, n, func(at int) C.int32_t { return C.int32_t(p.Order()[at] + p.graph.base) })
		fill(worker, n, func(id int) C.int32_t { return C.int32_t(p.Worker(id) + p.graph.base) })
	})
}

//export bonsai_plan_tasks
func bonsai_plan_tasks(handle C.bonsai_plan, length C.int32_t, start, finish *C.double, spilled *C.int32_t) C.bonsai_status {
	return withArrays(handle, length, func(p *plan, n int) {
		fill(start, n, func(id int) C.double { return C.double(p.Start(id)) })
		fill(finish, n, func(id int) C.double { return C.double(p.Finish(id)) })
		fill(spilled, n, p.spilled)
	})
}

//export bonsai_plan_spilled_at
func bonsai_plan_spilled_at(handle C.bonsai_plan, task, output C.int32_t, spilled *C.int32_t) C.bonsai_status {
	return withPlan(handle, func(p *plan) error {
		id, index, err := p.graph.findOutput(task, output)
		if err = cmp.Or(err, notNull("spilled", spilled)); err == nil {
			*spilled = p.spilled(p.graph.OutputID(id, index))
		}
		return err
	})
}

func (p *plan) spilled(output int) C.int32_t {
	if p.Spilled(output) {
		return 1
	}
	return 0
}

// withArrays is guard for a function that fills arrays with an entry for each task.
func withArrays(handle C.bonsai_plan, length C.int32_t, body func(p *plan, n int)) C.bonsai_status {
	return withPlan(handle, func(p *plan) error {
		err := p.checkRoom(length)
		if err == nil {
			body(p, p.graph.Len())
		}
		return err
	})
}

func (p *plan) checkRoom(length C.int32_t) error {
	if n := p.graph.Len(); int(length) < n {
		return invalid("the arrays have room for %d tasks, and the plan has %d", length, n)
	}
	return nil
}

// fill sets the first n entries of an array, if there is one.
func fill[T C.int32_t | C.int64_t | C.double](array *T, n int, value func(int) T) {
	for i := 0; array != nil && i < n; i++ {
		unsafe.Slice(array, n)[i] = value(i)
	}
}

//export bonsai_plan_close
func bonsai_plan_close(handle C.bonsai_plan) C.bonsai_status {
	return guard(func() error {
		_, err := plans.remove(uint64(handle.id))
		return err
	})
}

func notNull[T any](name string, p *T) error {
	if p == nil {
		return invalid("%s is NULL", name)
	}
	return nil
}
