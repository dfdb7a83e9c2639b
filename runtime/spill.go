package runtime

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime/internal/arena"
	"github.com/bonsai-sched/bonsai/runtime/internal/spill"
)

// createSpillFile is a variable so that tests can make the disk fail.
var createSpillFile = spill.Create

// spilled is what a run has on disk.
type spilled struct {
	store   *spill.Store // nil if the run only counts
	cache   *arena.Cache // guarded by run.mu
	codecs  *arena.Buffer
	outputs []*spilledOutput // nil for those that have never left memory
	paged   map[*arena.Buffer]pagedBuffer
}

// A spilledOutput is written once. It is read back whenever a reader starts and no
// other is running, so that readers share one copy.
type spilledOutput struct {
	length int64
	parcel spill.Parcel
	at     time.Duration

	mu              sync.Mutex
	reading, unread int   // readers that are running, and those that have not finished
	err             error // from reading it back
}

func (r *run) openSpill() (err error) {
	planned := r.plan.SpillBytes() > 0
	if !planned && (!r.replans || r.spillDir == "") {
		return nil
	}
	if r.spillDir == "" && !r.countOnly {
		return errors.New("the plan sends outputs to disk: name a folder with WithSpillDir")
	}
	s := &spilled{cache: r.newCache(), outputs: make([]*spilledOutput, r.graph.NumOutputs()), paged: map[*arena.Buffer]pagedBuffer{}}
	if planned { // otherwise the budget has no room for codecs, and nothing is compressed
		if s.codecs, err = s.cache.Take(planner.SpillBuffers); err != nil {
			return err
		}
		s.cache.Settle()
	}
	r.spilled = s
	if r.countOnly {
		return nil
	}
	file, err := createSpillFile(r.spillDir)
	if err != nil {
		return errors.Join(fmt.Errorf("cannot spill to %s: %w", r.spillDir, err), r.closeSpill())
	}
	s.store = spill.NewStore(file, s.codecs.Bytes())
	return nil
}

func (r *run) closeSpill() error {
	s := r.spilled
	if s == nil {
		return nil
	}
	for _, p := range s.paged {
		s.cache.Abandon(p.hole)
	}
	s.cache.Free(s.codecs)
	s.cache.Settle()
	s.cache.Flush()
	if r.measure {
		r.result.spilledAt = map[int]time.Duration{}
		for output, out := range s.outputs {
			if out != nil {
				r.result.spilledAt[output] = out.at
			}
		}
	}
	if s.store == nil {
		return nil
	}
	r.result.spillBytes = s.store.Written()
	if err := s.store.Close(); err != nil {
		return fmt.Errorf("removing the spill file in %s: %w", r.spillDir, err)
	}
	return nil
}

func (s *spilled) write(ctx context.Context, b *arena.Buffer) (spill.Parcel, error) {
	if s.store == nil {
		return spill.Parcel{}, nil
	}
	return s.store.Write(ctx, b.Bytes())
}

func (s *spilled) read(ctx context.Context, p spill.Parcel, b *arena.Buffer) error {
	if s.store == nil {
		return nil
	}
	return s.store.Read(ctx, p, b.Bytes())
}

func (s *spilled) discard(p spill.Parcel) {
	if s.store != nil {
		s.store.Discard(p)
	}
}

// spillOutputs moves to disk the task's outputs that the plan sends there.
func (w *worker) spillOutputs() error {
	r, t := w.run, &w.task
	for index := range r.graph.OutputCount(t.id) {
		if output := r.graph.OutputID(t.id, index); r.plan.Spilled(output) {
			if err := r.spillOutput(w.cache, output, t.outputAt(index), len(r.graph.Readers(output))); err != nil {
				return err
			}
		}
	}
	return nil
}

// spillOutput writes an output for the readers that it has left, and frees it.
func (r *run) spillOutput(cache *arena.Cache, output int, b **arena.Buffer, readers int) (err error) {
	out := &spilledOutput{length: (*b).Len(), unread: readers}
	if out.parcel, err = r.spilled.write(r.ctx, *b); err != nil {
		return fmt.Errorf("spilling %d bytes of output to %s: %w", out.length, r.spillDir, err)
	}
	cache.Free(*b)
	*b, out.at, r.spilled.outputs[output] = nil, r.elapsed(), out
	return nil
}

// fetchInputs brings the task's spilled inputs back, unless another reader has.
func (w *worker) fetchInputs() error {
	r := w.run
	w.fetched = w.fetched[:0]
	for _, input := range r.graph.Inputs(w.task.id) {
		if r.spilled.outputs[input] != nil {
			w.fetched = append(w.fetched, input)
		}
	}
	slices.Sort(w.fetched)
	w.fetched = slices.Compact(w.fetched)
	for _, input := range w.fetched {
		if err := w.share(input); err != nil {
			return err
		}
	}
	return nil
}

func (w *worker) share(input int) error {
	out := w.run.spilled.outputs[input]
	out.mu.Lock()
	defer out.mu.Unlock()
	if out.reading++; out.reading == 1 {
		out.err = w.run.fetch(w.cache, input)
		w.settle() // another reader may be the one to free it
	}
	return out.err
}

func (r *run) fetch(cache *arena.Cache, output int) (err error) {
	out, b := r.spilled.outputs[output], &r.result.outputs[output]
	if *b, err = cache.Take(out.length); err == nil {
		err = r.spilled.read(r.ctx, out.parcel, *b)
	}
	if err != nil {
		id, _ := r.graph.Producer(output)
		return fmt.Errorf("reading the %d bytes of input %q from %s: %w", out.length, r.graph.Name(id), r.spillDir, err)
	}
	return nil
}

// dropFetched ends the task's use of a spilled input. After the last reader it returns
// the input's share of the reserve, which it holds even on disk so that no fetch waits.
func (w *worker) dropFetched(input int) (grown int64) {
	s := w.run.spilled
	out := s.outputs[input]
	out.mu.Lock()
	defer out.mu.Unlock()
	out.reading, out.unread = out.reading-1, out.unread-1
	if out.reading == 0 {
		grown = w.freeOutput(input)
		w.settle() // the next reader's copy must not be counted beside this one
	}
	if out.unread > 0 {
		return 0
	}
	s.discard(out.parcel)
	return grown
}
