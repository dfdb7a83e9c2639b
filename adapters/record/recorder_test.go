package record

import (
	"bytes"
	"context"
	"errors"
	goruntime "runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/bonsai-sched/bonsai/internal/procmem"
	"github.com/bonsai-sched/bonsai/internal/race"
	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m, goleak.IgnoreCurrent()) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func recordRun(ctx context.Context, t *testing.T, tree *planner.Tree, fn runtime.Func) *Record {
	t.Helper()
	plan := must(planner.Schedule(tree, planner.Options{Workers: 2, Heuristic: planner.ParInnerFirst}))
	recorder := Start(plan)
	result, err := runtime.Run(ctx, plan, fn, recorder.Options()...)
	if err := result.Close(); err != nil {
		t.Fatal(err)
	}
	r := recorder.Finish(result, err)
	if err := r.Check(); err != nil {
		t.Fatal(err)
	}
	return r
}

func chain(n int, scratch int64) *planner.Tree {
	return treegen.Build(treegen.Chain(n), treegen.Uniform(planner.Task{Work: 1, Scratch: scratch, Output: 64}))
}

func idle(context.Context, *runtime.Task) error { return nil }

func TestRunsThatStopEarlyAreRecorded(t *testing.T) {
	for _, outcome := range []Outcome{Failed, Interrupted} {
		ctx, cancel := context.WithCancel(t.Context())
		r := recordRun(ctx, t, chain(5, 100), func(ctx context.Context, task *runtime.Task) error {
			switch {
			case task.ID() < 2:
				return nil
			case outcome == Failed:
				return errors.New("disk full")
			}
			cancel()
			return ctx.Err()
		})
		cancel()
		run := r.Run
		if run.Outcome != outcome || run.Error == "" || run.Peak != 228 ||
			len(run.Attempts) != 3 || !run.Attempts[1].Finished || run.Attempts[2].Finished {
			t.Errorf("want a run that is %s in its third task, got %+v", outcome, run)
		}
		if _, unmeasured, err := r.MeasuredTree(); unmeasured != 3 || err != nil {
			t.Errorf("MeasuredTree leaves %d tasks unmeasured, with error %v; want 3", unmeasured, err)
		}
	}
}

func TestRunThatCouldNotBeginIsRecorded(t *testing.T) {
	plan := must(planner.Schedule(chain(2, 1), planner.Options{Workers: 1}))
	r := Start(plan).Finish(nil, errors.New("no spill folder"))
	if err := r.Check(); err != nil || r.Run.Outcome != Failed {
		t.Errorf("outcome %q, error %v", r.Run.Outcome, err)
	}
	if _, _, err := r.MeasuredTree(); err == nil || !strings.Contains(err.Error(), "no task finished") {
		t.Errorf("MeasuredTree: %v", err)
	}
}

func TestMeasuredTreeHasWhatTasksDid(t *testing.T) {
	r := recordRun(t.Context(), t, chain(2, 100), func(_ context.Context, task *runtime.Task) error {
		time.Sleep(5 * time.Millisecond)
		return task.ResizeOutput(10)
	})
	tree, unmeasured, err := r.MeasuredTree()
	if err != nil || unmeasured != 0 {
		t.Fatal(unmeasured, err)
	}
	if got := tree.Task(0); got.Output != 10 || got.Scratch != 100 || got.Work < 0.005 || got.Work > r.Run.Makespan.Seconds() {
		t.Errorf("got %+v in a run of %v", got, r.Run.Makespan)
	}
}

func TestSizesSeenInAFailedRunPlanTheNext(t *testing.T) {
	var b planner.Builder
	first := b.Add(planner.Task{Work: 1, Output: 10})
	second := b.Add(planner.Task{Work: 1, Scratch: 10})
	b.Read(second, first, b.AddOutput(first, 10))
	b.AddOutput(second, 10)
	run := func(g *planner.Graph, budget int64) *Record {
		plan := must(planner.Schedule(g, planner.Options{Workers: 2, Memory: budget}))
		recorder := Start(plan)
		result, err := runtime.Run(t.Context(), plan, idle, append(recorder.Options(), runtime.WithSizes(func(id int, s *runtime.Sizes) error {
			s.Scratch, s.Outputs[1] = int64(id)*500, 40
			return nil
		}))...)
		if err := result.Close(); err != nil {
			t.Fatal(err)
		}
		return must(Read(bytes.NewReader(packed(recorder.Finish(result, err)))))
	}
	failed := run(must(b.Build()), 100)
	if replans := failed.Run.Replans; failed.Run.Outcome != Failed || len(replans) == 0 || replans[len(replans)-1].Wanted != 540 {
		t.Fatalf("got %+v", failed.Run)
	}
	seen, _, err := failed.MeasuredGraph()
	if least := planner.MinMemory(seen, planner.Options{}); err != nil || least != 590 {
		t.Fatalf("the sizes seen need %d, with error %v", least, err)
	}
	if next := run(seen, 590).Run; next.Outcome != Succeeded || len(next.Replans)+len(next.Outputs)+len(next.Unfinished) > 0 {
		t.Errorf("the next run is %+v", next)
	}
}

func TestAllocationBehindTheArenaIsNoticed(t *testing.T) {
	goruntime.GC()
	r := recordRun(t.Context(), t, chain(3, 1<<20), func(context.Context, *runtime.Task) error {
		hidden := make([]byte, 64<<20)
		for i := 0; i < len(hidden); i += 4096 {
			hidden[i] = 1
		}
		time.Sleep(20 * time.Millisecond)
		goruntime.KeepAlive(hidden)
		return nil
	})
	if got := r.Undeclared(); got < 60<<20 {
		t.Errorf("Undeclared() = %d after tasks made 64 MiB each", got)
	}
}

func TestHonestTasksAreNotAccused(t *testing.T) {
	if race.Enabled {
		t.Skip("the race detector's own memory is outside the arena")
	}
	if r := recordRun(t.Context(), t, chain(100_000, 100), idle); r.Undeclared() != 0 {
		t.Errorf("many small tasks: Undeclared() = %d", r.Undeclared())
	}
	if r := recordRun(t.Context(), t, chain(3, 128<<20), fillScratch); r.Undeclared() != 0 {
		t.Errorf("few large tasks: Undeclared() = %d", r.Undeclared())
	}
}

// fillScratch makes the scratch resident, which pages are not until they are touched.
func fillScratch(_ context.Context, task *runtime.Task) error {
	for i := 0; i < len(task.Scratch()); i += 4096 {
		task.Scratch()[i] = 1
	}
	return nil
}

func TestProcessPeakIsExactOrSaysThatItIsSampled(t *testing.T) {
	debug.FreeOSMemory() // or the heap of earlier tests could shrink as the arena grows
	if !procmem.ResetPeak() {
		t.Skip("the system does not give the process's peak")
	}
	run := recordRun(t.Context(), t, chain(1, 64<<20), fillScratch).Run
	if growth := run.ProcessPeak - run.ProcessBase; growth < 60<<20 || run.ProcessPeakSampled {
		t.Errorf("the process grew by %d for an arena of %d; sampled is %t", growth, run.Peak, run.ProcessPeakSampled)
	}
	if run := recordRun(t.Context(), t, chain(1, 1<<20), fillScratch).Run; !run.ProcessPeakSampled {
		t.Errorf("the peak of %d passes for exact below the kernel's mark of %d", run.ProcessPeak, procmem.Peak())
	}
}

func TestLongSeriesKeepTheirPeaks(t *testing.T) {
	var s series
	for i := range 20 * maxSamples {
		sample := runtime.Sample{Time: time.Duration(i) * time.Millisecond, Bytes: int64(i % 7)}
		if i%10_000 == 1 {
			sample.Bytes = 100
		}
		s.add(sample)
	}
	spikes := slices.DeleteFunc(slices.Clone(s.samples), func(s runtime.Sample) bool { return s.Bytes != 100 })
	if n := len(s.samples); n > maxSamples || n < maxSamples/2 || len(spikes) != 17 || !inOrder(s.samples) {
		t.Errorf("%d samples with %d of 17 spikes", n, len(spikes))
	}
}
