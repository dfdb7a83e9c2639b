package runtime

import (
	"fmt"
	"slices"

	"github.com/bonsai-sched/bonsai/runtime/internal/banker"
)

// A SizeFunc corrects a task's sizes before the task holds anything. It is called
// once for each task, after all its predecessors have finished and maybe long before
// it starts, from many goroutines at once. s is valid only during the call. An error
// or a panic ends the run as one in the task does.
type SizeFunc func(id int, s *Sizes) error

// Sizes are the bytes of a task's buffers.
type Sizes struct {
	// Inputs has the length that each input's producer left it. Changing it has no effect.
	Inputs []int64
	// Scratch, Keep and each element of Outputs arrive as declared.
	Scratch, Keep int64
	Outputs       []int64
}

// sizing is a worker's batch of tasks to size, and the answers so far.
type sizing struct {
	ids     []int32
	answers []int64 // for each task: scratch, keep, and its outputs
	current Sizes
}

// size asks for the sizes of some tasks, with the lock released. Like serve it
// recovers for itself.
func (p *replanner) size(w *worker) {
	r, s := w.run, &w.sizing
	s.ids, s.answers = p.Unsized(s.ids), s.answers[:0]
	r.announceReady()
	r.mu.Unlock()
	var err error
	asked, returned := 0, false
	defer func() {
		if !returned {
			r.fail(r.crashError(int(s.ids[asked]), recover()))
		} else if err != nil {
			r.fail(r.taskError(int(s.ids[asked]), err))
		}
		r.mu.Lock()
		answers := s.answers
		for _, id := range s.ids[:asked] {
			n := 2 + r.graph.OutputCount(int(id))
			p.Sized(int(id), answers[0], answers[1], answers[2:n])
			answers = answers[n:]
		}
		r.freed.Broadcast()
	}()
	for ; asked < len(s.ids); asked++ {
		if err = w.ask(int(s.ids[asked])); err != nil {
			break
		}
	}
	returned = true
}

// ask appends one task's answers.
func (w *worker) ask(id int) error {
	r, g, s := w.run, w.run.graph, &w.sizing.current
	if r.ctx.Err() != nil {
		return fmt.Errorf("not started: %w", stopped(r.ctx))
	}
	*s = Sizes{Inputs: s.Inputs[:0], Scratch: g.Scratch(id), Keep: g.Keep(id), Outputs: s.Outputs[:0]}
	for _, input := range g.Inputs(id) {
		s.Inputs = append(s.Inputs, r.result.sizes.Output(input))
	}
	for index := range g.OutputCount(id) {
		s.Outputs = append(s.Outputs, g.Output(g.OutputID(id, index)))
	}
	inputs, outputs := s.Inputs, s.Outputs
	if err := r.sizeFunc(id, s); err != nil {
		return err
	}
	if len(s.Outputs) != len(outputs) {
		return fmt.Errorf("it has %d outputs, but was given sizes for %d", len(outputs), len(s.Outputs))
	}
	from := len(w.sizing.answers)
	w.sizing.answers = append(append(w.sizing.answers, s.Scratch, s.Keep), s.Outputs...)
	s.Inputs, s.Outputs = inputs, outputs // the caller's own slices must not be reused
	answers := w.sizing.answers[from:]
	if i := slices.IndexFunc(answers, func(n int64) bool { return n < 0 || n > banker.MaxSize }); i >= 0 {
		return fmt.Errorf("%s cannot have %d bytes", []string{"scratch", "keep", "output"}[min(i, 2)], answers[i])
	}
	return nil
}
