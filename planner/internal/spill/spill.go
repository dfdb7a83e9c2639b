// Package spill chooses outputs to wait on disk, so that a sequential order fits
// in less memory than its peak.
package spill

import (
	"iter"
	"slices"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
	"github.com/bonsai-sched/bonsai/planner/internal/heap"
)

// An Output may wait on disk. It is then in memory only while its producer or a reader runs.
type Output struct {
	ID       int
	Bytes    int64
	Producer int // -1 if it has finished
	Readers  []int32
}

// A Choice is a set of outputs that wait on disk.
type Choice struct {
	IDs   []int
	Bytes int64
}

// Choose returns few bytes of outputs whose absence lets the order fit in limit, or
// nil if even all of them would not. The graph must be the one with nothing spilled.
//
// If outputs could be split, evicting the one needed furthest in the future would be
// optimal. Whole outputs overshoot, so it also tries evicting the closest in size,
// and in both cases takes back the evictions that later ones made needless.
func Choose(g *dag.Graph, outputs []Output, order []int, limit int64) *Choice {
	w := newWalk(g, outputs, order, limit)
	var best *Choice
	for _, window := range []int{1, 4, 32} {
		evicted, ok := w.evict(window)
		if !ok {
			return nil
		}
		if c := w.takeBack(evicted); best == nil || c.Bytes < best.Bytes {
			best = c
		}
	}
	return best
}

// A walk goes through the moments of an order: 0 before the first task, and i while the
// i-th runs.
type walk struct {
	outputs []Output
	limit   int64
	change  []int64   // in the bytes held at each moment, with nothing spilled
	uses    dag.Lists // by output: the moments at which it is written or read, in order
	used    dag.Lists // by moment
}

func newWalk(g *dag.Graph, outputs []Output, order []int, limit int64) *walk {
	w := &walk{outputs: outputs, limit: limit, change: make([]int64, len(order)+2), uses: dag.NewLists(len(outputs), 2*len(outputs))}
	w.change[0] = g.Held
	unread := g.Shared.Unread()
	for at, task := range order {
		w.change[at+1] += g.Take.At(task)
		w.change[at+2] -= g.Give.At(task) + unread.Finish(task)
	}
	rank := dag.Ranks(order)
	for i, o := range outputs {
		if o.Producer >= 0 {
			w.uses.Items = append(w.uses.Items, rank[o.Producer]+1)
		}
		for _, reader := range o.Readers {
			w.uses.Items = append(w.uses.Items, rank[reader]+1)
		}
		w.uses.End()
		slices.Sort(w.uses.At(i))
	}
	w.used = w.uses.Transpose(len(w.change))
	return w
}

// gaps yields the spans of moments [from, to) in which an output waits.
func (w *walk) gaps(output int) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		from := 0
		for i, use := range w.uses.At(output) {
			if (i > 0 || w.outputs[output].Producer < 0) && from < int(use) && !yield(from, int(use)) {
				return
			}
			from = int(use) + 1
		}
	}
}

// evict runs the order, and whenever a moment does not fit evicts from among the
// window outputs that are needed last.
func (w *walk) evict(window int) (evicted []int, ok bool) {
	var (
		held    int64
		change  = slices.Clone(w.change)
		waiting heap.Min[int32]                 // outputs in memory, by minus their next use
		next    = make([]int32, len(w.outputs)) // the index of that use
		gone    = make([]bool, len(w.outputs))
		last    []int // the window
	)
	wait := func(output int) {
		if uses := w.uses.At(output); !gone[output] && int(next[output]) < len(uses) {
			waiting.Push(-uses[next[output]], output)
		}
	}
	for output, o := range w.outputs {
		if o.Producer < 0 {
			wait(output)
		}
	}
	for now := range change {
		for held += change[now]; held > w.limit; {
			for len(last) < window && len(waiting) > 0 && int(-waiting[0].Key) > now {
				last = append(last, waiting.Pop().Task)
			}
			if len(last) == 0 {
				return nil, false
			}
			i := w.closest(last, held-w.limit)
			victim, size := last[i], w.outputs[last[i]].Bytes
			last = slices.Delete(last, i, i+1)
			evicted, gone[victim] = append(evicted, victim), true
			for from, to := range w.gaps(victim) {
				if to > now {
					change[max(from, now)] -= size
					change[to] += size
				}
			}
			held -= size
		}
		for _, spared := range last {
			wait(spared)
		}
		last = last[:0]
		for _, output := range w.used.At(now) {
			next[output]++
			wait(int(output))
		}
	}
	return evicted, true
}

// closest returns the index of the smallest output that covers the excess, or of
// the first if none does.
func (w *walk) closest(outputs []int, excess int64) int {
	best := 0
	for i, output := range outputs {
		size, least := w.outputs[output].Bytes, w.outputs[outputs[best]].Bytes
		if size >= excess && (least < excess || size < least) {
			best = i
		}
	}
	return best
}

// takeBack keeps in memory, largest first, the evicted outputs that fit after all.
func (w *walk) takeBack(evicted []int) *Choice {
	change := slices.Clone(w.change)
	for _, output := range evicted {
		for from, to := range w.gaps(output) {
			change[from] -= w.outputs[output].Bytes
			change[to] += w.outputs[output].Bytes
		}
	}
	held := newLevels(change)
	heap.Sort(evicted, func(output int) uint64 { return heap.Descending(w.outputs[output].Bytes) })
	var c Choice
	for _, output := range evicted {
		o, fits := &w.outputs[output], true
		for from, to := range w.gaps(output) {
			fits = fits && held.highest(from, to)+o.Bytes <= w.limit
		}
		if !fits {
			c.IDs, c.Bytes = append(c.IDs, o.ID), c.Bytes+o.Bytes
			continue
		}
		for from, to := range w.gaps(output) {
			held.add(from, o.Bytes)
			held.add(to, -o.Bytes)
		}
	}
	return &c
}
