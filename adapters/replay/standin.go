package replay

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	goruntime "runtime"
	"sync/atomic"
	"time"

	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

const (
	// pieceBytes is how much a task fills between looks at its context.
	pieceBytes = 16 << 20
	// Divisible work is cut into pieces of about pieceTime, and at most maxPieces.
	pieceTime = 200 * time.Microsecond
	maxPieces = 4096
	// timerSlack is how late a timer may fire. The end of a wait is spun out
	// instead, or a path of many short tasks would take far too long.
	timerSlack = 1500 * time.Microsecond
)

type standIn struct {
	Options
	graph          *planner.Graph // with the sizes that tasks take
	secondsPerWork float64
	crowded        bool // there are more workers than processors
}

func newStandIn(plan *planner.Plan, opts Options) *standIn {
	return &standIn{Options: opts, graph: cmp.Or(opts.Actual, plan.Graph()), secondsPerWork: opts.SecondsPerWork(plan), crowded: plan.Workers() > goruntime.GOMAXPROCS(0)}
}

func (s *standIn) run(ctx context.Context, t *runtime.Task) error {
	duration := s.duration(t.ID())
	var start time.Time
	if duration > 0 {
		start = time.Now()
	}
	size := len(t.Scratch()) + len(t.Keep())
	for index := range s.graph.OutputCount(t.ID()) {
		size += len(t.OutputAt(index))
	}
	for k, input := range s.graph.Inputs(t.ID()) {
		got := t.Inputs()[k]
		if got != nil && int64(len(got)) != s.graph.Output(input) {
			return fmt.Errorf("the input from task %q has %d bytes, not %d", s.producer(input), len(got), s.graph.Output(input))
		}
		size += len(got)
	}
	pieces := 1 + size/pieceBytes
	if share := s.graph.Task(t.ID()).Divisible; share > 0 && t.Workers() == 1 {
		return s.runDivided(ctx, t, pieces, duration, share)
	}
	for i := range pieces {
		if err := s.touch(t, i, pieces); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return s.wait(ctx, start, duration)
}

// runDivided offers the task's bytes and the divisible share of its time to idle workers.
func (s *standIn) runDivided(ctx context.Context, t *runtime.Task, pieces int, duration time.Duration, share float64) error {
	divided := time.Duration(share * float64(duration))
	pieces = max(pieces, int(min(divided/pieceTime, maxPieces)))
	// The pieces' times add up to divided: those that overrun shorten the later ones.
	var overrun atomic.Int64
	err := t.ParallelFor(pieces, func(_, i int) error {
		start, due := time.Now(), divided/time.Duration(pieces)-time.Duration(overrun.Swap(0))
		defer func() { overrun.Add(int64(time.Since(start) - due)) }()
		if err := s.touch(t, i, pieces); err != nil {
			return err
		}
		return s.wait(ctx, start, due)
	})
	if err != nil {
		return err
	}
	return s.wait(ctx, time.Now(), duration-divided)
}

// touch deals with piece i of n of every buffer. It writes before it checks, so
// that a buffer that overlaps an input shows.
func (s *standIn) touch(t *runtime.Task, i, n int) error {
	patternOf(t.ID(), scratch).fill(piece(t.Scratch(), i, n))
	patternOf(t.ID(), keep).fill(piece(t.Keep(), i, n))
	for index := range s.graph.OutputCount(t.ID()) {
		patternOf(s.graph.OutputID(t.ID(), index), output).fill(piece(t.OutputAt(index), i, n))
	}
	for k, input := range s.graph.Inputs(t.ID()) {
		if err := patternOf(input, output).check(piece(t.Inputs()[k], i, n)); err != nil {
			return fmt.Errorf("the input from task %q: %w", s.producer(input), err)
		}
	}
	return nil
}

func (s *standIn) producer(output int) string {
	id, _ := s.graph.Producer(output)
	return s.graph.Name(id)
}

// piece returns piece i of n of b, cut at cache lines, and its offset.
func piece(b []byte, i, n int) ([]byte, int) {
	size := (len(b)/n + 64) &^ 63
	from := min(i*size, len(b))
	return b[from:min(from+size, len(b))], from
}

func (s *standIn) duration(id int) time.Duration {
	d := s.graph.Work(id) * s.secondsPerWork * float64(time.Second)
	if d > 0 && s.Jitter > 0 {
		normal := rand.New(rand.NewPCG(s.Seed, uint64(patternOf(id, scratch)))).NormFloat64()
		d *= math.Exp(s.Jitter*normal - s.Jitter*s.Jitter/2)
	}
	return time.Duration(min(math.Ceil(d), 1<<62))
}

// wait returns once d has passed since start.
func (s *standIn) wait(ctx context.Context, start time.Time, d time.Duration) error {
	if d <= 0 {
		return nil
	}
	if left := d - time.Since(start); left > timerSlack {
		select {
		case <-time.After(left - timerSlack):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	for time.Since(start) < d {
		if s.crowded {
			goruntime.Gosched()
		}
	}
	return nil
}
