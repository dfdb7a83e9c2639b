package plancheck

import (
	"slices"

	"github.com/bonsai-sched/bonsai/planner"
)

// memory follows the bytes held as a plan's tasks start and finish.
type memory struct {
	plan   *planner.Plan
	held   int64
	unread []int // by output: how often it is still to be read
}

// newMemory returns what is held before the plan's first start.
func newMemory(p *planner.Plan) *memory {
	t := p.Graph()
	m := &memory{plan: p, held: buffers(p), unread: make([]int, t.NumOutputs())}
	read := make([]bool, t.NumOutputs())
	for id := range t.Len() {
		for _, input := range t.Inputs(id) {
			if read[input] = true; t.State(id) != planner.Finished {
				m.unread[input]++
			}
		}
	}
	for id := range t.Len() {
		switch t.State(id) {
		case planner.Running:
			m.held += takes(p, id)
		case planner.Finished:
			m.held += t.Keep(id)
			for _, output := range outputs(t, id) {
				if !read[output] || m.unread[output] > 0 && !p.Spilled(output) {
					m.held += t.Output(output)
				}
			}
		}
	}
	return m
}

// wants returns the bytes that starting a task adds.
func (m *memory) wants(id int) int64 {
	if m.plan.Graph().State(id) == planner.Running {
		return 0
	}
	return takes(m.plan, id)
}

func (m *memory) finish(id int) {
	p, t := m.plan, m.plan.Graph()
	m.held -= t.Scratch(id) + spilledInputs(p, id) + spilledOutputs(p, id)
	for _, input := range t.Inputs(id) {
		if m.unread[input]--; m.unread[input] == 0 && !p.Spilled(input) {
			m.held -= t.Output(input)
		}
	}
	for _, output := range outputs(t, id) {
		if m.unread[output] == 0 && len(t.Readers(output)) > 0 { // its readers had all finished
			m.held -= t.Output(output)
		}
	}
}

func buffers(p *planner.Plan) int64 {
	if p.SpillBytes() > 0 {
		return planner.SpillBuffers
	}
	return 0
}

func outputs(t *planner.Graph, id int) []int {
	ids := make([]int, t.OutputCount(id))
	for index := range ids {
		ids[index] = t.OutputID(id, index)
	}
	return ids
}

func takes(p *planner.Plan, id int) int64 {
	t := p.Graph()
	bytes := t.Scratch(id) + t.Keep(id) + spilledInputs(p, id)
	for _, output := range outputs(t, id) {
		bytes += t.Output(output)
	}
	return bytes
}

func spilledInputs(p *planner.Plan, id int) int64 {
	return spilled(p, slices.Clone(p.Graph().Inputs(id)))
}

func spilledOutputs(p *planner.Plan, id int) int64 { return spilled(p, outputs(p.Graph(), id)) }

// spilled adds up those of the outputs that wait on disk, once each.
func spilled(p *planner.Plan, outputs []int) (bytes int64) {
	outputs = slices.DeleteFunc(outputs, func(output int) bool { return !p.Spilled(output) })
	slices.Sort(outputs)
	for _, output := range slices.Compact(outputs) {
		bytes += p.Graph().Output(output)
	}
	return bytes
}
