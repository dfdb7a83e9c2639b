package replay

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
	"pgregory.net/rapid"
)

func chain(t *testing.T, n int, task planner.Task) *planner.Plan {
	t.Helper()
	plan, err := planner.Schedule(treegen.Build(treegen.Chain(n), treegen.Uniform(task)), planner.Options{Workers: 2, Heuristic: planner.ParDeepestFirst})
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func TestAnyGraphReplaysWithinItsPlan(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		g := treegen.Graphs(treegen.Limits{Tasks: 20, Bytes: 5000, Keep: true, Divisible: true, Workers: 3}).Draw(r, "graph")
		plan, err := planner.Schedule(g, planner.Options{Workers: rapid.IntRange(1, 4).Draw(r, "workers"), Heuristic: planner.ParDeepestFirst})
		if err != nil {
			r.Fatal(err)
		}
		result, err := Run(t.Context(), plan, Options{Duration: 2 * time.Millisecond, Jitter: 1})
		if err != nil {
			r.Fatal(err)
		}
		defer result.Close()
		if result.Peak() > plan.Peak() {
			r.Fatalf("measured %d bytes, predicted %d", result.Peak(), plan.Peak())
		}
	})
}

func TestEveryChangedByteIsNoticed(t *testing.T) {
	p := patternOf(7, output)
	for size := 1; size < 200; size += 7 {
		b := make([]byte, size)
		for i := range 3 {
			p.fill(piece(b, i, 3))
		}
		if err := p.check(b, 0); err != nil {
			t.Fatalf("size %d: %v", size, err)
		}
		for i := range b {
			if b[i]++; p.check(b, 0) == nil {
				t.Fatalf("size %d: a change to byte %d went unnoticed", size, i)
			}
			b[i]--
		}
	}
}

func TestDamagedBuffersFailTheRun(t *testing.T) {
	plan := chain(t, 2, planner.Task{Output: 100, Keep: 100})
	s := newStandIn(plan, Options{})
	spoil := func(buffer func(*runtime.Task) []byte, at int) func(*runtime.Task) error {
		return func(t *runtime.Task) error { buffer(t)[at]++; return nil }
	}
	for want, damage := range map[string]func(*runtime.Task) error{
		`the input from task "0": byte 99`: spoil((*runtime.Task).Output, 99),
		`has 50 bytes, not 100`:            func(t *runtime.Task) error { return t.ResizeOutput(50) },
		`what task "0" kept: byte 3`:       spoil((*runtime.Task).Keep, 3),
	} {
		result, err := runtime.Run(t.Context(), plan, func(ctx context.Context, t *runtime.Task) error {
			return errors.Join(s.run(ctx, t), damage(t))
		})
		if err == nil {
			err = errors.Join(checkResult(plan.Tree(), result), result.Close())
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func TestRunLastsItsDuration(t *testing.T) {
	const duration = 30 * time.Millisecond
	result, err := Run(t.Context(), chain(t, 10, planner.Task{Work: 1e9}), Options{Duration: duration})
	if err != nil {
		t.Fatal(err)
	}
	defer result.Close()
	if result.Makespan() < duration {
		t.Errorf("took %v, want at least %v", result.Makespan(), duration)
	}
}

func TestJitterHasMeanOneAndTheSpreadAskedFor(t *testing.T) {
	const n = 20000
	s := newStandIn(chain(t, n, planner.Task{Work: 1}), Options{Duration: n * time.Second, Jitter: 0.5})
	var sum, logs, squares float64
	for id := range n {
		factor := s.duration(id).Seconds()
		sum, logs, squares = sum+factor, logs+math.Log(factor), squares+math.Pow(math.Log(factor), 2)
	}
	if mean, spread := sum/n, math.Sqrt(squares/n-logs*logs/n/n); math.Abs(mean-1) > 0.02 || math.Abs(spread-0.5) > 0.02 {
		t.Errorf("mean %v, spread %v", mean, spread)
	}
}

func TestCancellingEndsALongWait(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	if _, err := Run(ctx, chain(t, 2, planner.Task{Work: 1}), Options{Duration: time.Hour}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("error %v", err)
	}
}
