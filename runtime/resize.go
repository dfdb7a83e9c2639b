package runtime

import (
	"fmt"

	"github.com/bonsai-sched/bonsai/runtime/internal/arena"
	"github.com/bonsai-sched/bonsai/runtime/internal/banker"
)

// ResizeOutput makes the task's first output n bytes long, and keeps its contents up
// to there. The buffer may move: call Output again.
//
// Shrinking frees the rest at once. Bytes beyond the declared size come from the
// plan's reserve, and return to it when the last reader finishes. If others hold the
// reserve, ResizeOutput waits for as long as any task can make progress, and then
// returns a [*ReserveError] and leaves the buffer as it was.
//
// Under [WithReplanning] they come from any of the budget that is not held. While the
// call waits, all the task's buffers may go to disk and back to the same addresses,
// so no goroutine may use them. If there is no room it returns a [*ShortfallError].
// The run is then over, and the buffers' contents may be lost.
func (t *Task) ResizeOutput(n int64) error { return t.ResizeOutputAt(0, n) }

// ResizeOutputAt is [Task.ResizeOutput] for any of the task's outputs.
func (t *Task) ResizeOutputAt(index int, n int64) error {
	return t.worker.resize(banker.Buffer(index), t.outputAt(index), n)
}

// ResizeKeep is [Task.ResizeOutput] for the kept buffer. What it draws never returns.
func (t *Task) ResizeKeep(n int64) error { return t.worker.resize(banker.Keep, &t.keep, n) }

// GrowScratch makes the task's scratch at least n bytes long, and keeps its
// contents. The buffer may move: call Scratch again. It draws bytes as
// [Task.ResizeOutput] does, until the task returns.
func (t *Task) GrowScratch(n int64) error {
	if n <= t.scratch.Len() {
		return nil
	}
	return t.worker.resize(banker.Scratch, &t.scratch, n)
}

func (w *worker) resize(which banker.Buffer, b **arena.Buffer, n int64) error {
	p := w.run.replanner
	switch {
	case w.loan.body != nil:
		return errNested
	case n < 0 || p != nil && n > banker.MaxSize:
		return fmt.Errorf("%s cannot have %d bytes", which, n)
	case p != nil:
		return p.resize(w, which, b, n)
	}
	return w.resizeInReserve(which, b, n)
}
