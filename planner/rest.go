package planner

import (
	"errors"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
)

// A State says how far a task has come.
type State uint8

// The states. In a new graph every task is pending.
const (
	Pending State = iota
	Running
	Finished
)

// Rest returns what is left of a run of the graph, to be planned like any other. Ids stay
// as they are. Its plans leave the finished tasks out and begin with the running ones,
// which take their whole Work from time 0.
//
// What those tasks hold counts from the start: their keep, the scratch of running tasks,
// results, and outputs that an unfinished task reads. If such an output is no longer in
// memory, give it size 0 with [Graph.WithOutputs]. A task may have finished although a
// predecessor has not, but may not be running.
func (g *Graph) Rest(state func(id int) State) (*Graph, error) {
	var states dag.Column[State]
	finished := 0
	for id := range g.Len() {
		s := state(id)
		if s > Finished {
			return nil, g.errorf(id, "unknown state %d", s)
		}
		if states.Set(id, s, g.Len()); s == Finished {
			finished++
		}
	}
	if finished == g.Len() {
		return nil, errors.New("every task has finished, so there is nothing to plan")
	}
	for id, s := range states {
		if s != Running {
			continue
		}
		for _, pred := range g.Predecessors(id) {
			if states[pred] != Finished {
				return nil, g.errorf(id, "it is running, but %s has not finished", g.quote(int(pred)))
			}
		}
	}
	return newGraph(g.links, g.columns, states)
}

// State returns the state that [Graph.Rest] gave a task.
func (g *Graph) State(id int) State { return g.states.At(id) }

// unfinished returns those of the tasks that have not finished, in buffer if any has.
func (g *Graph) unfinished(tasks []int32, buffer *[]int32) []int32 {
	if g.states == nil {
		return tasks
	}
	*buffer = (*buffer)[:0]
	for _, id := range tasks {
		if g.states[id] != Finished {
			*buffer = append(*buffer, id)
		}
	}
	return *buffer
}
