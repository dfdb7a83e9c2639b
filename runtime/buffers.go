package runtime

import (
	"slices"

	"github.com/bonsai-sched/bonsai/internal/race"
	"github.com/bonsai-sched/bonsai/runtime/internal/arena"
)

func (w *worker) takeBuffers() (err error) {
	r, t := w.run, &w.task
	scratch, output, keep := r.graph.Scratch(t.id), r.graph.Output(t.id), r.graph.Keep(t.id)
	if s := r.result.sizes; s != nil {
		scratch, output, keep = s.Scratch(t.id), s.Output(t.id), s.Keep(t.id)
	}
	if t.scratch, err = w.cache.Take(scratch); err != nil {
		return err
	}
	if t.output, err = w.cache.Take(output); err != nil {
		return err
	}
	if t.keep, err = w.cache.TakeKept(keep); err != nil {
		return err
	}
	if !r.isTree {
		if err := w.takeFurtherOutputs(); err != nil {
			return err
		}
	}
	if r.spilled != nil {
		if err := w.fetchInputs(); err != nil {
			return err
		}
	}
	inputs := r.graph.Inputs(t.id)
	t.inputs = slices.Grow(t.inputs[:0], len(inputs))[:len(inputs)]
	for i, input := range inputs {
		t.inputs[i] = bufferAt(r.result.outputs, input).Bytes()
	}
	w.settle()
	return nil
}

func (w *worker) takeFurtherOutputs() error {
	r, t := w.run, &w.task
	for index := 1; index < r.graph.OutputCount(t.id); index++ {
		output := r.graph.OutputID(t.id, index)
		size := r.graph.Output(output)
		if s := r.result.sizes; s != nil {
			size = s.Output(output)
		}
		b, err := w.cache.Take(size)
		if err != nil {
			return err
		}
		t.further = append(t.further, b)
	}
	return nil
}

// freeBuffers frees the task's scratch and the inputs that it is the last to read,
// and passes the rest on.
func (w *worker) freeBuffers() error {
	r, t := w.run, &w.task
	if race.Enabled && r.checksums != nil {
		if err := w.checkSharedBuffers(); err != nil {
			return err
		}
	}
	var grown int64
	if r.hasReserve {
		grown = growth(t.scratch.Len(), r.graph.Scratch(t.id))
	}
	w.cache.Free(t.scratch)
	t.scratch = nil
	for _, input := range r.graph.Inputs(t.id) {
		if (r.spilled == nil || r.spilled.outputs[input] == nil) && (r.isTree || r.admission.Frees(t.id, input)) {
			grown += w.freeOutput(input)
		}
	}
	for _, input := range w.fetched {
		grown += w.dropFetched(input)
	}
	if grown > 0 {
		w.returnGrowth(grown)
	}
	if r.spilled != nil {
		if err := w.spillOutputs(); err != nil {
			return err
		}
	}
	if t.output != nil {
		r.result.outputs[t.id], t.output = t.output, nil
	}
	for i, b := range t.further {
		if b != nil {
			r.result.outputs[r.graph.OutputID(t.id, i+1)] = b
		}
	}
	t.further = t.further[:0]
	if t.keep != nil {
		r.result.keeps[t.id], t.keep = t.keep, nil
	}
	return nil
}

// freeOutput frees a finished task's output, and returns its share of the reserve.
func (w *worker) freeOutput(output int) (grown int64) {
	r := w.run
	b := bufferAt(r.result.outputs, output)
	if b == nil {
		return 0
	}
	if r.hasReserve {
		grown = growth(b.Len(), r.graph.Output(output))
	}
	w.cache.Free(b)
	r.result.outputs[output] = nil
	return grown
}

// own returns the buffers that a running task shares with no other.
func (t *Task) own() []*arena.Buffer {
	return append([]*arena.Buffer{t.scratch, t.keep, t.output}, t.further...)
}
