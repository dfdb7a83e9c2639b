package runtime

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/bonsai-sched/bonsai/internal/race"
	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
)

func build(tb testing.TB, b *planner.Builder) *planner.Graph {
	tb.Helper()
	g, err := b.Build()
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

// diamond has a source whose first output two tasks read, and whose second is a result.
// The sink only waits for those two.
func diamond(tb testing.TB) *planner.Graph {
	var b planner.Builder
	source := b.Add(planner.Task{Name: "source", Work: 1, Output: 1000})
	b.AddOutput(source, 7)
	left, right := b.Add(planner.Task{Work: 1}, source), b.Add(planner.Task{Work: 1}, source, source)
	b.After(b.Add(planner.Task{Work: 1, Scratch: 900}), left, right)
	return build(tb, &b)
}

func TestASharedInputIsNeverCopiedAndGoesWithItsLastReader(t *testing.T) {
	g := diamond(t)
	var places [3]*byte
	result := mustRun(t, schedule(t, g, planner.Options{Workers: 2}), checking(g, func(_ context.Context, task *Task) error {
		if id := task.ID(); id == 0 {
			places[id] = &task.Output()[0]
		} else if id < 3 {
			places[id] = &task.Inputs()[0][0]
		}
		return nil
	}))
	if places[1] != places[0] || places[2] != places[0] || result.Peak() != 1007 {
		t.Errorf("the output was at %v, and the peak is %d, not 1007", places, result.Peak())
	}
	if second := result.OutputAt(0, 1); len(second) != 7 || !stamped(second, g.OutputID(0, 1)) || result.Output(0) != nil {
		t.Errorf("the results are %v and %v", result.Output(0), second)
	}
}

func TestAWriteToASharedInputIsCaught(t *testing.T) {
	if !race.Enabled {
		t.Skip("only the race detector's builds check")
	}
	_, err := Run(t.Context(), schedule(t, diamond(t), planner.Options{Workers: 1}), func(_ context.Context, task *Task) error {
		if task.ID() == 2 {
			task.Inputs()[0][999]++
		}
		return nil
	})
	if e, ok := errors.AsType[*TaskError](err); !ok || e.ID != 2 || !strings.Contains(err.Error(), `output 0 of "source", is read-only`) {
		t.Errorf("got %v", err)
	}
}

func TestEachOutputIsMeasured(t *testing.T) {
	g := diamond(t)
	result := mustRun(t, schedule(t, g, planner.Options{Workers: 1, Reserve: 10}), func(_ context.Context, task *Task) error {
		if task.ID() > 0 {
			return nil
		}
		return errors.Join(task.ResizeOutput(500), task.ResizeOutputAt(1, 17))
	}, WithMeasurements())
	measured, err := result.MeasuredGraph()
	if err != nil {
		t.Fatal(err)
	}
	for output, want := range map[int]int64{0: 500, g.OutputID(0, 1): 17} {
		if m, ok := result.OutputMeasurement(output); !ok || m != (OutputMeasurement{Bytes: want}) || measured.Output(output) != want {
			t.Errorf("output %d is %+v and %d in the graph, want %d", output, m, measured.Output(output), want)
		}
	}
}

func TestASpilledOutputIsWrittenOnceForAllItsReaders(t *testing.T) {
	var b planner.Builder
	index := b.Add(planner.Task{Work: 1, Output: 2 * mib})
	last := b.Add(planner.Task{Work: 1}, index)
	for range 3 { // each reader comes after a task that leaves the index no room
		big, reader := b.Add(planner.Task{Work: 1, Scratch: 3 * mib}), b.Add(planner.Task{Work: 1}, index)
		b.After(big, last)
		b.After(reader, big)
		last = reader
	}
	g := build(t, &b)
	plan := schedule(t, g, planner.Options{Workers: 2, Memory: 3*mib + planner.SpillBuffers, Spill: true})
	result := mustRun(t, plan, checking(g, nothing), WithSpillDir(t.TempDir()), WithMeasurements())
	if m, _ := result.OutputMeasurement(index); !m.Spilled || result.Peak() != plan.Budget() || result.SpillBytes() > 2*mib {
		t.Errorf("%+v, with a peak of %d and %d bytes written", m, result.Peak(), result.SpillBytes())
	}
}

func TestAWideTaskHasAllItsWorkersAndNoOthersRunOnThem(t *testing.T) {
	const workers = 4
	var b planner.Builder
	for id := range 60 {
		b.Add(planner.Task{Work: 1, Workers: []int{1, 3, 1, 99, 2}[id%5]})
	}
	plan := schedule(t, build(t, &b), planner.Options{Workers: workers})
	for _, options := range [][]Option{nil, {WithStrictOrder()}, {WithReplanning()}} {
		var busy atomic.Int32
		mustRun(t, plan, func(_ context.Context, task *Task) error {
			n := task.Workers()
			defer busy.Add(-int32(n))
			if busy.Add(int32(n)) > workers {
				return errors.New("more workers are held than there are")
			}
			var all sync.WaitGroup
			all.Add(n)
			return task.ParallelFor(n, func(int, int) error { all.Done(); all.Wait(); return nil })
		}, options...)
	}
}

func TestTaskSpansLinkToTheirPredecessors(t *testing.T) {
	recorder, option := recording()
	g := diamond(t)
	mustRun(t, schedule(t, g, planner.Options{Workers: 2}), nothing, option)
	taskOf := map[string]int32{}
	for _, span := range recorder.Ended()[:g.Len()] {
		id := valueOf(span, "bonsai.task.id").AsInt64()
		taskOf[span.SpanContext().SpanID().String()] = int32(id)
		var linked []int32
		for _, link := range span.Links() {
			if earlier, ok := taskOf[link.SpanContext.SpanID().String()]; ok {
				linked = append(linked, earlier)
			}
		}
		if !slices.Equal(linked, g.Predecessors(int(id))) {
			t.Errorf("task %d links to %v, want %v", id, linked, g.Predecessors(int(id)))
		}
	}
}

func TestThePlanOfARestIsRefused(t *testing.T) {
	rest, err := treegen.Wavefront(2, treegen.Uniform(planner.Task{Work: 1, Output: 1})).Rest(func(id int) planner.State {
		return []planner.State{planner.Finished, planner.Pending, planner.Pending, planner.Pending}[id]
	})
	if err != nil {
		t.Fatal(err)
	}
	if result, err := Run(t.Context(), schedule(t, rest, planner.Options{Workers: 1}), nothing); result != nil || err == nil {
		t.Errorf("got %v", err)
	}
}
