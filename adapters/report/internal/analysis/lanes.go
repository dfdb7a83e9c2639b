package analysis

import (
	"cmp"
	"math"
	"slices"
)

// Lanes returns the spans in order of start, with extra ones on the further workers
// that tasks hold. A record names only a task's first worker, so those go on any that
// are free, and move on when one gets a task of its own.
func (t *Timeline) Lanes() []Span {
	if !slices.ContainsFunc(t.Spans, func(s Span) bool { return s.Workers > 1 }) {
		return t.Spans
	}
	l := &lanes{starts: make([][]float64, t.Workers), busy: make([]float64, t.Workers), last: slices.Repeat([]int{none}, t.Workers)}
	for _, s := range t.Spans {
		l.starts[s.Worker] = append(l.starts[s.Worker], s.Start)
	}
	for _, s := range t.Spans {
		w, evicted := s.Worker, l.last[s.Worker]
		l.starts[w], l.busy[w], l.last[w] = l.starts[w][1:], s.End, none
		if evicted != none && l.extra[evicted].End > s.Start {
			rest := l.extra[evicted]
			rest.Start, l.extra[evicted].End = s.Start, s.Start
			l.place(rest, 1)
		}
		l.place(s, s.Workers-1)
	}
	all := append(slices.DeleteFunc(l.extra, func(s Span) bool { return s.End == s.Start }), t.Spans...)
	slices.SortStableFunc(all, byStart)
	return all
}

func byStart(a, b Span) int { return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.End, b.End)) }

// lanes follows each worker through time.
type lanes struct {
	starts [][]float64 // of its own tasks that are to come
	busy   []float64   // until when
	last   []int       // the extra span that it was given last, or none
	extra  []Span
}

// place puts n copies of a span on free workers, first on those that stay free.
func (l *lanes) place(s Span, n int) {
	for _, freeUntil := range []float64{s.End, math.Inf(-1)} {
		for w := 0; w < len(l.busy) && n > 0; w++ {
			if l.busy[w] <= s.Start && (len(l.starts[w]) == 0 || l.starts[w][0] >= freeUntil) {
				s.Worker, s.Extra = w, true
				l.busy[w], l.last[w], l.extra = s.End, len(l.extra), append(l.extra, s)
				n--
			}
		}
	}
}
