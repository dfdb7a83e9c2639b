package runtime

import (
	"context"
	"errors"
	"fmt"
	goruntime "runtime"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
)

var failures = []struct {
	name  string
	fail  func() error
	stack bool
}{
	{"planted failure", func() error { return errPlanted }, false},
	{"panic: planted failure", func() error { panic(errPlanted) }, true},
	{"called runtime.Goexit", func() error { goruntime.Goexit(); return nil }, true},
}

func faultTree() *planner.Tree {
	sizes := treegen.Varied(20*kib, 1)
	return treegen.Build(treegen.Random(24, 1), func(id int) planner.Task {
		task := sizes(id)
		task.Name, task.Keep = fmt.Sprint("front ", id), int64(id)
		return task
	})
}

func TestEachTaskFailsInTurn(t *testing.T) {
	a, tree := newArena(t), faultTree()
	for _, workers := range []int{1, 2, 7, 64} {
		plan := schedule(t, tree, planner.Options{Workers: workers})
		for _, f := range failures {
			for victim := range tree.Len() {
				result, err := Run(t.Context(), plan, checking(tree, func(_ context.Context, task *Task) error {
					if task.ID() == victim {
						return f.fail()
					}
					return nil
				}), WithArena(a), WithMeasurements())

				e, ok := errors.AsType[*TaskError](err)
				if !ok || e.ID != victim || !strings.HasPrefix(err.Error(), fmt.Sprintf(`task "front %d": %s`, victim, f.name)) ||
					f.stack != strings.Contains(err.Error(), "fault_test.go") {
					t.Fatalf("task %d, %s: got %v", victim, f.name, err)
				}
				if m, started := result.Measurement(victim); !started || m.Finished || m.Scratch != tree.Scratch(victim) {
					t.Fatalf("the failed task's measurement is %+v", m)
				}
				if held := a.memory.Held(); held != 0 {
					t.Fatalf("a failed run left %d bytes", held)
				}
				checkBooks(t, result, a)
			}
		}
	}
}

func TestCancelAtEachStep(t *testing.T) {
	a, tree := newArena(t), faultTree()
	for _, workers := range []int{1, 2, 7, 64} {
		plan := schedule(t, tree, planner.Options{Workers: workers})
		for step := range tree.Len() {
			ctx, cancel := context.WithCancelCause(t.Context())
			if step == 0 {
				cancel(errPlanted)
			}
			var started, late atomic.Int32
			result, err := Run(ctx, plan, func(ctx context.Context, _ *Task) error {
				if ctx.Err() != nil {
					late.Add(1)
				}
				if int(started.Add(1)) == step {
					cancel(errPlanted)
				}
				return nil
			}, WithArena(a))
			cancel(nil)
			if _, named := errors.AsType[*TaskError](err); !named || !errors.Is(err, context.Canceled) || !errors.Is(err, errPlanted) {
				t.Fatalf("step %d: got %v", step, err)
			}
			if int(late.Load()) >= workers {
				t.Fatalf("step %d: %d tasks started on %d workers after the cancel", step, late.Load(), workers)
			}
			checkBooks(t, result, a)
		}
	}
}

func TestAFailureCancelsTheTasksUnderWay(t *testing.T) {
	waiting := make(chan struct{})
	_, err := Run(t.Context(), uniform(t, treegen.Star(3), planner.Task{Work: 1}, planner.Options{Workers: 2}), Each([]Func{
		func(ctx context.Context, _ *Task) error { close(waiting); <-ctx.Done(); return ctx.Err() },
		func(context.Context, *Task) error { <-waiting; return errPlanted },
	}))
	if !errors.Is(err, errPlanted) {
		t.Errorf("got %v, want the first failure", err)
	}
}
