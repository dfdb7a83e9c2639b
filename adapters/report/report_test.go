package report

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"os"
	goruntime "runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// fixture is a failed run with a resumed task, and a name that looks like markup.
const fixture = "../record/testdata/v1.jsonl"

// graphFixture is a failed run of the rest of a graph.
const graphFixture = "../record/testdata/v2.jsonl"

func readFixture(t *testing.T) *record.Record {
	r, err := record.ReadFile(fixture)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestSummarySaysWhatWentWrong(t *testing.T) {
	for want, change := range map[string]func(*record.Run){
		"with 2 of 3 tasks done and an arena peak of 37 B.\ndisk full": func(r *record.Run) { r.Outcome = record.Failed },
		"The run was interrupted":                                      func(r *record.Run) { r.Outcome = record.Interrupted },
		"Memory held: the arena peaked at 37 B":                        func(*record.Run) {},
		"(predicted 38 B plus the reserve)":                            func(r *record.Run) { r.Peak = 45 },
		"Memory did not hold: the arena":                               func(r *record.Run) { r.Peak, r.Attempts = 46, nil },
		"Memory held to the budget of 1000 B: tasks outgrew":           func(r *record.Run) { r.Peak = 46 },
		"over the budget of 1000 B":                                    func(r *record.Run) { r.Peak = 1001 },
		"Memory did not hold: the process":                             func(r *record.Run) { r.ProcessPeak = 1001 },
		"\nTime was not predicted":                                     func(*record.Run) {},
		"\nTime held: the run took 375 ms, 1.20×":                      func(r *record.Run) { r.Resumed, r.Makespan = nil, 375*time.Millisecond },
		"38 B).\nTime did not hold: the run took 625 ms, 2.00×":        func(r *record.Run) { r.Resumed, r.Makespan = nil, 625*time.Millisecond },
		"\nTime did not hold: the run took 125 ms, 0.40×":              func(r *record.Run) { r.Resumed, r.Makespan = nil, 125*time.Millisecond },
		"attempt at task 9, which does not exist":                      func(r *record.Run) { r.Attempts[0].ID = 9 },
	} {
		r := readFixture(t)
		r.Run.Outcome = record.Succeeded
		if change(r.Run); !strings.Contains(Summary(r), want) {
			t.Errorf("got %q, want %q in it", Summary(r), want)
		}
	}
}

func TestSummaryTellsOfAllocationBehindTheArena(t *testing.T) {
	tree := treegen.Build(treegen.Chain(2), treegen.Uniform(planner.Task{Work: 1, Scratch: 1 << 20}))
	plan, err := planner.Schedule(tree, planner.Options{Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	goruntime.GC()
	recorder := record.Start(plan)
	result, err := runtime.Run(t.Context(), plan, func(context.Context, *runtime.Task) error {
		hidden := make([]byte, 64<<20)
		time.Sleep(10 * time.Millisecond)
		goruntime.KeepAlive(hidden)
		return nil
	}, recorder.Options()...)
	summary := Summary(recorder.Finish(result, err))
	defer result.Close()
	if !strings.HasPrefix(summary, "Memory was taken outside the plan") {
		t.Errorf("got %q", summary)
	}
}

func TestTraceHasEveryTaskAndCounter(t *testing.T) {
	r := readFixture(t)
	var text bytes.Buffer
	var trace struct {
		TraceEvents []struct {
			Ph, Name string
			Pid      int
			Ts, Dur  float64
			Args     struct{ Bytes float64 }
		}
	}
	if err := WriteTrace(&text, r); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(text.Bytes(), &trace); err != nil {
		t.Fatal(err)
	}
	type key struct {
		pid  int
		name string
	}
	got := map[key][2]float64{}
	for _, e := range trace.TraceEvents {
		if e.Ph != "M" {
			got[key{e.Pid, e.Name}] = [2]float64{e.Ts, e.Dur + e.Args.Bytes}
		}
	}
	want := map[key][2]float64{ // in microseconds or bytes
		{plannedPID, r.Tree.Name(0)}: {0, 187_500}, {plannedPID, "1"}: {0, 250_000}, {plannedPID, "root"}: {250_000, 62_500},
		{plannedPID, "predicted"}: {187_500, 28}, {plannedPID, "budget"}: {0, 100},
		{measuredPID, r.Tree.Name(0)}: {0.002, 0.028}, {measuredPID, "root"}: {0.031, 0.018},
		{measuredPID, "arena"}: {0.002, 37}, {measuredPID, "process"}: {0.009, 800},
	}
	if !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTraceOfAGraphHasItsDependenciesAndHeldWorkers(t *testing.T) {
	r, err := record.ReadFile(graphFixture)
	var text bytes.Buffer
	var trace struct {
		TraceEvents []struct {
			Ph, Name string
			Pid      int
		}
	}
	if err := errors.Join(err, WriteTrace(&text, r), json.Unmarshal(text.Bytes(), &trace)); err != nil {
		t.Fatal(err)
	}
	got := map[string]int{}
	for _, e := range trace.TraceEvents {
		if e.Pid == plannedPID && e.Ph != "M" && e.Ph != "C" || e.Ph == "i" {
			got[e.Ph+" "+e.Name]++
		}
	}
	if want := map[string]int{"X left": 2, "X right": 1, "X notify": 1, "s after": 2, "f after": 2, "i re-plan: shortfall": 1}; !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPageOfAGraphNamesTheReaderAndTheBound(t *testing.T) {
	r, err := record.ReadFile(graphFixture)
	var page strings.Builder
	if err := errors.Join(err, Write(t.Context(), &page, Options{}, r)); err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]bool{
		"output, kept alive by right: 2 of 2 readers left": true, "Least found": true, "1 resumed": true, "activation": true, "par-subtrees": false,
		"right <small>shortfall: it did not fit": true, "To plan from those that were seen": true,
	} {
		if strings.Contains(page.String(), text) != want {
			t.Errorf("the page has %q: %t", text, !want)
		}
	}
}

func TestManySmallOutputsAreGatheredUnderTheirLastReader(t *testing.T) {
	g := treegen.AllToAll(20, true, func(id int) planner.Task {
		return planner.Task{Name: "t" + strconv.Itoa(id), Work: 1, Scratch: int64(2 * (id / 20)), Output: int64(1 - id/20)}
	})
	plan, err := planner.Schedule(g, planner.Options{Workers: 1, Heuristic: planner.Sequential})
	var page strings.Builder
	if err := errors.Join(err, Write(t.Context(), &page, Options{Budgets: -1, Heuristics: []planner.Heuristic{}}, record.New(plan))); err != nil {
		t.Fatal(err)
	}
	if want := "14 small outputs <small>kept alive by " + g.Name(plan.Order()[39]); !strings.Contains(page.String(), want) {
		t.Errorf("the page lacks %q", want)
	}
}

func TestCancelledReportWritesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var page bytes.Buffer
	if err := Write(ctx, &page, Options{}, readFixture(t)); !errors.Is(err, context.Canceled) || page.Len() > 0 {
		t.Errorf("wrote %d bytes, with error %v", page.Len(), err)
	}
}

// FuzzWrite checks that whatever reads as a record can be drawn.
func FuzzWrite(f *testing.F) {
	for _, path := range []string{fixture, graphFixture} {
		seed, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		r, err := record.Read(bytes.NewReader(file))
		if err != nil || r.Plan.Workers > 1000 {
			return
		}
		var trace bytes.Buffer
		if err := WriteTrace(&trace, r); err != nil || !json.Valid(trace.Bytes()) {
			t.Errorf("the trace is not JSON: %v", err)
		}
		_ = Write(t.Context(), io.Discard, Options{Budgets: 2}, r) // the planner may refuse the options
	})
}
