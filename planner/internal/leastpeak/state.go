package leastpeak

import "github.com/bonsai-sched/bonsai/planner/internal/dag"

// A state is a sequential run, part of the way through, that can also go back.
type state struct {
	graph   *dag.Graph
	held    int64
	waiting []int32 // predecessors that have not run; -1 once the task has
	net     []int64 // the change in held if the task ran now

	// For each shared output.
	unread  []int32
	readers []int32 // the exclusive or of those that have not run, and so the last one
}

func newState(g *dag.Graph) *state {
	outputs := len(g.Shared.Bytes)
	s := &state{
		graph: g, held: g.Held, waiting: g.Degrees(), net: make([]int64, g.Len()),
		unread: make([]int32, outputs), readers: make([]int32, outputs),
	}
	for task := range s.net {
		s.net[task] = g.Net(task)
	}
	for output := range outputs {
		for _, reader := range g.Shared.Readers.At(output) {
			s.unread[output]++
			s.readers[output] ^= reader
		}
		s.credit(int32(output), 1)
	}
	return s
}

func (s *state) ready(task int) bool { return s.waiting[task] == 0 }

func (s *state) run(task int) {
	s.held += s.net[task]
	s.waiting[task] = -1
	for _, succ := range s.graph.Succs.At(task) {
		s.waiting[succ]--
	}
	for _, output := range s.graph.Shared.Reads.At(task) {
		s.unread[output]--
		s.readers[output] ^= int32(task)
		s.credit(output, 1)
	}
}

// undo takes back the latest run.
func (s *state) undo(task int) {
	for _, output := range s.graph.Shared.Reads.At(task) {
		s.credit(output, -1)
		s.unread[output]++
		s.readers[output] ^= int32(task)
	}
	for _, succ := range s.graph.Succs.At(task) {
		s.waiting[succ]++
	}
	s.waiting[task] = 0
	s.held -= s.net[task]
}

// credit counts an output towards its one remaining reader, or with a sign of -1 no longer.
func (s *state) credit(output int32, sign int64) {
	if s.unread[output] == 1 {
		s.net[s.readers[output]] -= sign * s.graph.Shared.Bytes[output]
	}
}
