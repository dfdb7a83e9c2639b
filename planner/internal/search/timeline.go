package search

import "math"

// reach is how many spans back from the end a job may be placed. It keeps a pass
// linear; a job that should go further gets there in several.
const reach = 128

// A timeline is the memory and the workers in use over time, for the jobs placed so
// far. Its last span lasts for ever and has no busy worker.
type timeline struct {
	spans   []span
	workers int64
	limit   int64
	visited int64 // spans looked at since the reset
}

// A span lasts until the next one begins.
type span struct{ from, held, busy int64 }

func (t *timeline) reset(held int64) {
	t.spans, t.visited = append(t.spans[:0], span{held: held}), 0
}

func (t *timeline) last() span { return t.spans[len(t.spans)-1] }

// place books and returns the earliest start, not before ready, at which a job has its
// workers and its bytes while it runs, and room for its net bytes ever after. The job
// must at least fit after all the others.
func (t *timeline) place(ready, duration, width, take, net int64) (start int64) {
	first := t.earliest(ready, duration, width, take, net)
	start = max(t.spans[first].from, ready)
	if start > t.spans[first].from {
		first++
		t.split(first, start)
	}
	end := first + 1
	for end < len(t.spans) && t.spans[end].from < start+duration {
		end++
	}
	if end == len(t.spans) || t.spans[end].from > start+duration {
		t.split(end, start+duration)
	}
	during, after := t.spans[first:end], t.spans[end:]
	for i := range during {
		during[i].held += take
		during[i].busy += width
	}
	for i := range after {
		after[i].held += net
	}
	return start
}

// release frees bytes from the end of a job that has been placed.
func (t *timeline) release(from, bytes int64) {
	for i := len(t.spans) - 1; t.spans[i].from >= from; i-- {
		t.spans[i].held -= bytes
	}
}

// earliest returns the span in which the job starts. Walking back in time, a start
// fits if the job ends before the nearest later span that is too full for it.
func (t *timeline) earliest(ready, duration, width, take, net int64) int {
	spans, workers, room := t.spans, t.workers-width, t.limit-take
	last := len(spans) - 1
	first, latest := last, int64(math.MaxInt64)
	i := last
	for floor := max(0, last-reach); i > floor && spans[i].from > ready; {
		i--
		if s := &spans[i]; s.busy > workers || s.held > room {
			if latest = s.from - duration; latest < ready || s.held+net > t.limit {
				break
			}
		} else if s.from <= latest {
			first = i
		}
	}
	t.visited += int64(last - i)
	return first
}

// split inserts span i, which continues the one before it from the given time.
func (t *timeline) split(i int, from int64) {
	t.spans = append(t.spans, span{})
	copy(t.spans[i:], t.spans[i-1:])
	t.spans[i].from = from
}
