package runtime

import (
	"context"
	"errors"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime/internal/spill"
)

// pair returns two leaves under a root, with the leaves' scratch and outputs.
func pair(tb testing.TB, a, b [2]int64) *planner.Graph {
	var builder planner.Builder
	builder.Add(planner.Task{Name: "root", Work: 1},
		builder.Add(planner.Task{Name: "a", Work: 1, Scratch: a[0], Output: a[1]}),
		builder.Add(planner.Task{Name: "b", Work: 1, Scratch: b[0], Output: b[1]}))
	return build(tb, &builder)
}

func TestTheRestIsPlannedAgainWhenOnlyAnotherOrderFits(t *testing.T) {
	declared, actual := pair(t, [2]int64{100, 10}, [2]int64{10, 10}), pair(t, [2]int64{100, 400}, [2]int64{800, 10})
	plan := schedule(t, declared, planner.Options{Workers: 1, Memory: 1000})
	recorder, option := recording()
	result := mustRun(t, plan, checking(actual, nothing), WithSizes(sizesOf(actual)), option)
	replans := result.Replans()
	if plan.Order()[0] != 0 || result.Peak() != 810 || len(replans) != 1 {
		t.Fatalf("planned %v; the peak is %d after %+v", plan.Order(), result.Peak(), replans)
	}
	if r := replans[0]; r.Cause != CauseForecast || r.ID != 1 || r.Declared != 20 || r.Wanted != 810 || r.Peak != 810 || r.Correction <= 1 {
		t.Errorf("got %+v", r)
	}
	if span := recorder.Ended()[0]; span.Name() != "bonsai.replan" || valueOf(span, "bonsai.replan.cause").AsString() != "forecast" {
		t.Errorf("the first span is %s, with %v", span.Name(), span.Attributes())
	}
}

func TestAShortfallGivesABudgetAndTheSizesToPlanAgainWith(t *testing.T) {
	declared, actual := pair(t, [2]int64{100, 10}, [2]int64{100, 10}), pair(t, [2]int64{800, 200}, [2]int64{800, 200})
	plan := schedule(t, declared, planner.Options{Workers: 1, Memory: 1100})
	for name, c := range map[string]struct {
		fn     Func
		option Option
	}{"sized": {nothing, WithSizes(sizesOf(actual))}, "grown": {growingTo(actual), WithReplanning()}} {
		result, err := Run(t.Context(), plan, c.fn, c.option)
		e, ok := errors.AsType[*ShortfallError](err)
		if !ok || e.Needed != 1000 || e.Shortfall != 100 || e.Suggested != 1200 || !strings.HasSuffix(err.Error(), "try 1200") {
			t.Fatalf("%s: got %v", name, err)
		}
		if replans := result.Replans(); len(replans) == 0 || replans[len(replans)-1].Cause != CauseShortfall {
			t.Errorf("%s: failed after %+v", name, replans)
		}
		seen, err := result.MeasuredGraph()
		if err != nil || planner.MinMemory(seen, planner.Options{}) != 1200 {
			t.Errorf("%s: the sizes seen do not need 1200 bytes: %v", name, err)
		}
		mustRun(t, schedule(t, declared, planner.Options{Workers: 1, Memory: e.Suggested}), c.fn, c.option)

		result = mustRun(t, plan, c.fn, c.option, WithSpillDir(t.TempDir()))
		if replans := result.Replans(); result.Peak() != 1000 || replans[len(replans)-1].Spilled != 200 {
			t.Errorf("%s: with a folder the peak is %d after %+v", name, result.Peak(), replans)
		}
	}
}

// gridlock starts three tasks that share an input, and then has each grow to the whole
// budget. Every slice is taken before the growth and checked after it.
func gridlock(t *testing.T, options ...Option) (*Result, error) {
	const size, budget = 100 * kib, 1000 * kib
	var b planner.Builder
	shared := b.Add(planner.Task{Work: 1, Output: size})
	for range 3 {
		b.Add(planner.Task{Work: 10, Scratch: size, Output: size}, shared, b.Add(planner.Task{Work: 1, Output: size}))
	}
	g := build(t, &b)
	var all sync.WaitGroup
	all.Add(3)
	plan := schedule(t, g, planner.Options{Workers: 3, Memory: budget, Heuristic: planner.ParDeepestFirst})
	return Run(t.Context(), plan, checking(g, func(_ context.Context, task *Task) error {
		if len(task.Inputs()) == 0 {
			return nil
		}
		output := task.Output()
		stamp(output, -99)
		all.Done()
		all.Wait()
		err := task.GrowScratch(budget - 3*size)
		if err == nil && !stamped(output, -99) {
			return errCorrupt
		}
		return err
	}), append(options, WithReplanning())...)
}

func TestTasksThatAllWantToGrowTakeTurnsOnDisk(t *testing.T) {
	a := newArena(t)
	result, err := gridlock(t, WithArena(a), WithSpillDir(t.TempDir()))
	if err != nil || result.Peak() != result.Plan().Budget() {
		t.Fatalf("a peak of %d: %v", result.Peak(), err)
	}
	checkKept(t, result)
	checkBooks(t, result, a)

	result, err = gridlock(t, WithArena(a))
	if _, ok := errors.AsType[*ShortfallError](err); !ok {
		t.Errorf("without a folder: %v", err)
	}
	checkBooks(t, result, a)
}

func TestEachUnplannedWriteFailsInTurn(t *testing.T) {
	defer func() { createSpillFile = spill.Create }()
	a, dir := newArena(t), t.TempDir()
	for want, refusal := range map[error]error{syscall.ENOSPC: syscall.ENOSPC, spill.ErrDamaged: nil} {
		fault := func(b []byte) ([]byte, error) { b[0]++; return b, refusal }
		for write := int32(1); ; write++ {
			file := &faultyFile{fault: fault}
			file.countdown.Store(write)
			createSpillFile = func(dir string) (_ spill.File, err error) {
				file.File, err = spill.Create(dir)
				return file, err
			}
			result, err := gridlock(t, WithArena(a), WithSpillDir(dir))
			checkBooks(t, result, a)
			if file.countdown.Load() > 0 && write > 1 && err == nil {
				break
			}
			if _, named := errors.AsType[*TaskError](err); !named || !errors.Is(err, want) || !strings.Contains(err.Error(), dir) {
				t.Fatalf("write %d: got %v, want %v", write, err, want)
			}
		}
	}
}

func TestReplansAreFewHoweverOftenMemoryRunsOut(t *testing.T) {
	declared := treegen.Build(treegen.Balanced(1<<11-1), treegen.Uniform(planner.Task{Work: 1, Output: 10}))
	actual := resized(t, declared, func(size int64) int64 { return 4 * size })
	plan := schedule(t, declared, planner.Options{Workers: 4, Memory: 120, Heuristic: planner.Activation})
	result := mustRun(t, plan, checking(actual, nothing), WithSizes(sizesOf(actual)), WithSpillDir(t.TempDir()))
	if n := len(result.Replans()); n > 20 || result.SpillBytes() < 500*40 || result.Peak() != 120 {
		t.Errorf("%d re-plans, %d bytes spilled, a peak of %d", n, result.SpillBytes(), result.Peak())
	}
}

func TestImpossibleSizesAndOptionsAreRefused(t *testing.T) {
	plan := schedule(t, pair(t, [2]int64{1, 1}, [2]int64{1, 1}), planner.Options{Workers: 1})
	for want, spoil := range map[string]func(*Sizes){
		"keep cannot have -1 bytes":            func(s *Sizes) { s.Keep = -1 },
		"output cannot have 46116860184273879": func(s *Sizes) { s.Outputs[0] = 1 << 62 },
		"was given sizes for 0":                func(s *Sizes) { s.Outputs = nil },
	} {
		_, err := Run(t.Context(), plan, nothing, WithSizes(func(_ int, s *Sizes) error { spoil(s); return nil }))
		if _, named := errors.AsType[*TaskError](err); !named || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := Run(t.Context(), plan, nothing, WithReplanning(), WithStrictOrder()); err == nil {
		t.Error("strict order was accepted with re-planning")
	}
}
