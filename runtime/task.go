package runtime

import (
	"context"
	"fmt"

	"github.com/bonsai-sched/bonsai/runtime/internal/arena"
)

// A Func does one task's work. It is called from many goroutines at once.
//
// ctx is cancelled when the run fails or is cancelled. [Run] waits for every call
// to return, so a long one should watch ctx. t is valid only during the call.
type Func func(ctx context.Context, t *Task) error

// Each returns a Func that calls funcs[id] for the task with that id.
func Each(funcs []Func) Func {
	return func(ctx context.Context, t *Task) error {
		if t.id >= len(funcs) || funcs[t.id] == nil {
			return fmt.Errorf("no function was given for task id %d", t.id)
		}
		return funcs[t.id](ctx, t)
	}
}

// A Task is what a [Func] sees of its task. The package's documentation says how
// long each buffer is valid. Methods that resize a buffer or borrow workers must
// not be called concurrently with any other; the rest may be.
type Task struct {
	worker                *worker
	id                    int
	inputs                [][]byte
	scratch, output, keep *arena.Buffer
	further               []*arena.Buffer // the outputs after the first
}

// ID returns the task's id in the graph.
func (t *Task) ID() int { return t.id }

// Name returns the task's name in the graph.
func (t *Task) Name() string { return t.worker.run.graph.Name(t.id) }

// Worker returns the index of the worker that runs the task, from 0 up to the
// plan's count. A worker does one thing at a time, so the index can select memory
// that needs no lock.
func (t *Task) Worker() int { return t.worker.index }

// Workers returns the number of workers that the task holds, its own among them. The
// others do nothing but serve its [Task.ParallelFor], so it may instead use that
// many threads of its own.
func (t *Task) Workers() int { return t.worker.run.plan.TaskWorkers(t.id) }

// Inputs returns the outputs that the task reads, in their declared order, each with
// the length that its producer left it. One that other tasks read too is read-only.
func (t *Task) Inputs() [][]byte { return t.inputs }

// Scratch returns the task's working memory.
func (t *Task) Scratch() []byte { return t.scratch.Bytes() }

// Output returns the task's first output.
func (t *Task) Output() []byte { return t.output.Bytes() }

// OutputAt returns one of the task's outputs, counted from 0. It panics if the task
// has no such output.
func (t *Task) OutputAt(index int) []byte { return (*t.outputAt(index)).Bytes() }

func (t *Task) outputAt(index int) **arena.Buffer {
	if index == 0 {
		return &t.output
	}
	if index < 0 || index > len(t.further) {
		panic(fmt.Sprintf("there is no output %d: the task has %d", index, 1+len(t.further)))
	}
	return &t.further[index-1]
}

// Keep returns the buffer that [Result.Keep] will return.
func (t *Task) Keep() []byte { return t.keep.Bytes() }
