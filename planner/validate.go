package planner

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Limits on a whole graph. They leave the algorithms room to add without overflow.
const (
	maxTasks = math.MaxInt32 - 2
	maxBytes = 1 << 61
	maxWork  = 1e280
)

// A TaskError says what is wrong with one task of a graph or of a schedule.
type TaskError struct {
	ID     int
	Name   string // as [Graph.Name] gives it
	Reason string
	Cycle  []int // if the task waits for itself: the task, a successor, and so on round
}

func (e *TaskError) Error() string { return fmt.Sprintf("task %q: %s", e.Name, e.Reason) }

func (c *columns) errorf(id int, format string, args ...any) *TaskError {
	return &TaskError{ID: id, Name: c.name(id), Reason: fmt.Sprintf(format, args...)}
}

func (c *columns) quote(id int) string { return strconv.Quote(c.name(id)) }

func (c *columns) cycleError(links string, cycle []int) error {
	const shown = 8
	var names []string
	for _, id := range cycle[:min(shown, len(cycle))] {
		names = append(names, c.quote(id))
	}
	if len(cycle) > shown {
		names = append(names, fmt.Sprintf("(%d more)", len(cycle)-shown))
	}
	err := c.errorf(cycle[0], "its %s form a cycle: %s -> %s", links, strings.Join(names, " -> "), names[0])
	err.Cycle = cycle
	return err
}

// checkCounts checks the number of tasks, and that of further outputs and links together.
func checkCounts(tasks, others int) error {
	switch {
	case tasks == 0:
		return errors.New("the graph has no tasks")
	case tasks > maxTasks:
		return fmt.Errorf("the graph has %d tasks; the limit is %d", tasks, maxTasks)
	case others > maxTasks-tasks:
		return fmt.Errorf("the graph has %d tasks, outputs and links; the limit is %d", tasks+others, maxTasks)
	}
	return nil
}

func (g *Graph) validate() error {
	if err := g.validateWork(); err != nil {
		return err
	}
	if err := g.validateSizes(); err != nil {
		return err
	}
	return g.validateNames()
}

func (c *columns) validateWork() error {
	total := 0.0
	for id, work := range c.work {
		if !(work >= 0) {
			return c.errorf(id, "work is %v; it must be a number that is not negative", work)
		}
		if total += work; total > maxWork {
			return c.errorf(id, "work %v overflows: the graph's total must stay under %v", work, maxWork)
		}
	}
	for id, share := range c.divisible {
		if !(share >= 0 && share <= 1) {
			return c.errorf(id, "divisible is %v; it must be between 0 and 1", share)
		}
	}
	for id, workers := range c.workers {
		if workers < 0 || workers > maxWorkers {
			return c.errorf(id, "workers is %d; it must be between 0 and %d", workers, maxWorkers)
		}
	}
	return nil
}

func (g *Graph) validateSizes() error {
	var total int64
	for _, field := range []struct {
		name  string
		sizes []int64
		first int // the output that the first size belongs to, or its task
	}{{"scratch", g.scratch, 0}, {"output", g.output, 0}, {"keep", g.keep, 0}, {"output", g.further, g.Len()}} {
		for i, size := range field.sizes {
			if size >= 0 && size <= maxBytes-total {
				total += size
				continue
			}
			id, index := g.producer(field.first + i)
			if index > 0 {
				field.name += " " + strconv.Itoa(index)
			}
			if size < 0 {
				return g.errorf(id, "%s is %d; it must not be negative", field.name, size)
			}
			return g.errorf(id, "%s %d overflows: the graph's sizes must add up to at most 2 EiB", field.name, size)
		}
	}
	return nil
}

func (c *columns) validateNames() error {
	seen := make(map[string]struct{}, min(len(c.names), len(c.work)))
	for id, name := range c.names {
		if name == "" {
			continue
		}
		if _, taken := seen[name]; taken {
			return c.errorf(id, "duplicate name: an earlier task has it too")
		}
		seen[name] = struct{}{}
	}
	return nil
}
