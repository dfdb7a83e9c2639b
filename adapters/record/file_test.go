package record

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

const fixture, graphFixture = "testdata/v1.jsonl", "testdata/v2.jsonl"

// fixtureRecord is what the fixture says. Every field has a value of its own.
func fixtureRecord() *Record {
	var b planner.Builder
	left := b.Add(planner.Task{Name: `</script>, "é"\` + "\r\n", Work: 1.5, Scratch: 10, Output: 20, Keep: 3})
	right := b.Add(planner.Task{Work: 2, Output: 5, Divisible: 0.25})
	b.Add(planner.Task{Name: "root", Work: 1e-9}, right, left)
	return &Record{
		Title: "three tasks", Tree: must(b.Build()),
		Plan: Plan{
			Workers: 2, Heuristic: planner.Auto, Budget: 100, Reserve: 7, Peak: 38, Makespan: 2.5,
			Bounds:         planner.Bounds{Makespan: 2, Work: 3.5, CriticalPath: 1.75, MemoryArea: 0.5, SequentialPeak: 33, PostorderPeak: 34, SequentialPeakLowerBound: 33},
			Profile:        []planner.Sample{{Time: 0, Bytes: 38}, {Time: 1.5, Bytes: 28}},
			Slots:          []Slot{{1, 0, 0, 2, false}, {0, 1, 0, 1.5, true}, {2, 0, 2, 2.5, false}},
			SecondsPerWork: 0.125, ProcessPeak: 900, ProcessBudget: 1000,
		},
		Run: &Run{
			Began: time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC), Makespan: 50, Outcome: Failed, Error: "disk full",
			Attempts: []Attempt{{0, 1, true, 1, 2, 30, 4, 11, 19, 3}, {2, 0, false, 30, 31, 49, 0, 0, 0, 0}},
			Resumed:  []int{1},
			Peak:     37, Profile: []runtime.Sample{{Time: 2, Bytes: 37}}, SpillBytes: 18,
			ProcessPeak: 800, ProcessBase: 700, ProcessProfile: []runtime.Sample{{Time: 9, Bytes: 800}}, HeapGrowth: 60,
		},
	}
}

// graphRecord is what the fixture of version 2 says: the rest of a graph, in a run that failed.
func graphRecord() *Record {
	var b planner.Builder
	index := b.Add(planner.Task{Name: "index", Work: 1, Output: 20})
	left := b.Add(planner.Task{Name: "left", Work: 2, Scratch: 10, Output: 5, Workers: 2}, index)
	right := b.Add(planner.Task{Name: "right", Work: 1, Output: 6, Keep: 1}, index, index)
	b.Read(right, left, b.AddOutput(left, 7))
	b.After(b.Add(planner.Task{Name: "notify", Work: 0.5}), right)
	rest := must(must(b.Build()).Rest(func(id int) planner.State {
		return map[int]planner.State{index: planner.Finished}[id]
	}))
	return &Record{
		Title: "four tasks", Tree: rest,
		Plan: Plan{
			Workers: 2, Heuristic: planner.Auto, Budget: 100, Peak: 42, Makespan: 3.5,
			Bounds:         planner.Bounds{Makespan: 3.5, Work: 3.5, CriticalPath: 3.5, SequentialPeak: 42, PostorderPeak: 43, SequentialPeakLowerBound: 39},
			Profile:        []planner.Sample{{Time: 0, Bytes: 42}, {Time: 2, Bytes: 39}},
			Slots:          []Slot{{left, 0, 0, 2, false}, {right, 1, 2, 3, false}, {3, 0, 3, 3.5, false}},
			SpilledOutputs: []int{4}, SpillRate: 1000,
		},
		Run: &Run{
			Began: time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC), Makespan: 3 * time.Second, Outcome: Failed, Error: "too large",
			Attempts: []Attempt{{left, 1, true, 0, 1, 2*time.Second + 1, time.Second, 12, 5, 0}},
			Peak:     46, Profile: []runtime.Sample{{Time: 2, Bytes: 46}}, SpillBytes: 9,
			ProcessPeak: 800, ProcessBase: 700, ProcessPeakSampled: true,
			Outputs:    []Output{{4, 9, true, 2 * time.Second}},
			Unfinished: []Sizes{{right, 90, 6, 1}},
			Replans: []runtime.Replan{{
				Time: 2500 * time.Millisecond, Duration: 70, Cause: runtime.CauseShortfall, ID: right,
				Declared: 7, Wanted: 97, Held: 25, Finished: 2, Correction: 1.5, Peak: 126, Spilled: 5,
			}},
		},
	}
}

func same(a, b *Record) bool {
	return a.Title == b.Title && reflect.DeepEqual(a.Plan, b.Plan) && reflect.DeepEqual(a.Run, b.Run) && sameGraph(a.Tree, b.Tree)
}

func sameGraph(a, b *planner.Graph) bool {
	if a.Len() != b.Len() || a.NumOutputs() != b.NumOutputs() || a.IsTree() != b.IsTree() {
		return false
	}
	for id := range a.Len() {
		if a.Task(id) != b.Task(id) || a.State(id) != b.State(id) || a.OutputCount(id) != b.OutputCount(id) ||
			!slices.Equal(a.Inputs(id), b.Inputs(id)) || !slices.Equal(a.After(id), b.After(id)) {
			return false
		}
	}
	for output := range a.NumOutputs() {
		if a.Output(output) != b.Output(output) {
			return false
		}
	}
	return true
}

func packed(r *Record) []byte {
	var file bytes.Buffer
	if err := Write(&file, r); err != nil {
		panic(err)
	}
	return file.Bytes()
}

func TestEveryVersionReads(t *testing.T) {
	for path, want := range map[string]*Record{fixture: fixtureRecord(), graphFixture: graphRecord()} {
		if got, err := ReadFile(path); err != nil || !same(got, want) {
			t.Errorf("%s: got %+v, %v", path, got, err)
		}
		if got, err := Read(bytes.NewReader(packed(want))); err != nil || !same(got, want) {
			t.Errorf("%s, written again: got %+v, %v", path, got, err)
		}
	}
}

func TestOnlyWhatAnOlderReaderWouldMisreadHasVersion2(t *testing.T) {
	if tree, graph := headerOf(fixtureRecord()).Version, headerOf(graphRecord()).Version; tree != 1 || graph != 2 {
		t.Errorf("a tree has version %d and a graph version %d", tree, graph)
	}
}

func TestMeasuredGraphHasEverySizeThatWasSeen(t *testing.T) {
	g, unmeasured, err := graphRecord().MeasuredGraph()
	if err != nil || unmeasured != 3 {
		t.Fatal(unmeasured, err)
	}
	// The time of the task's second worker is no part of its work.
	if left := g.Task(1); left.Work != 2 || left.Scratch != 12 || g.Output(4) != 9 || g.Scratch(2) != 90 || g.State(0) != planner.Pending {
		t.Errorf("got %+v with a further output of %d, then %+v", left, g.Output(4), g.Task(2))
	}
}

func TestFileIsZstdAndReadsBack(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.rec")
	if err := WriteFile(path, fixtureRecord()); err != nil {
		t.Fatal(err)
	}
	if !bytes.HasPrefix(must(os.ReadFile(path)), []byte("\x28\xb5\x2f\xfd")) {
		t.Error("the file is not zstd")
	}
	if got, err := ReadFile(path); err != nil || !same(got, fixtureRecord()) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestAnyPlanReadsBack(t *testing.T) {
	limits := treegen.Limits{Tasks: 12, Bytes: 1 << 40, Keep: true, Divisible: true, Workers: 4}
	graphs := rapid.OneOf(treegen.Trees(limits), treegen.Graphs(limits))
	rapid.Check(t, func(t *rapid.T) {
		g, opts := graphs.Draw(t, "graph"), planner.Options{Workers: 3, Spill: true}
		opts.Memory = planner.MinMemory(g, opts)
		r := New(must(planner.Schedule(g, opts)))
		if got, err := Read(bytes.NewReader(packed(r))); err != nil || !same(got, r) {
			t.Errorf("got %+v, %v; want %+v", got, err, r)
		}
	})
}

func TestAdditionsOfLaterReleasesAreSkipped(t *testing.T) {
	text := strings.NewReplacer(
		`"title"`, `"host":"a","title"`,
		`{"table":"resumed","rows":1,"columns":["task"]}`+"\n[1]",
		`{"table":"edges","rows":1}`+"\n[0,1]\n"+`{"table":"resumed","rows":1,"columns":["task","why"]}`+"\n[1,\"cached\"]",
	).Replace(string(must(os.ReadFile(fixture))))
	if got, err := Read(strings.NewReader(text)); err != nil || !same(got, fixtureRecord()) || !strings.Contains(text, "edges") {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestDamageNeverReadsAsAnotherRecord(t *testing.T) {
	want := fixtureRecord()
	file := packed(want)
	for i := range file {
		if _, err := Read(bytes.NewReader(file[:i])); err == nil {
			t.Errorf("the first %d of %d bytes read as whole", i, len(file))
		}
		flipped := slices.Clone(file)
		flipped[i] ^= 0x10
		if got, err := Read(bytes.NewReader(flipped)); err == nil && !same(got, want) {
			t.Errorf("a change to byte %d went unnoticed", i)
		}
	}
}

func TestBadFilesAreExplained(t *testing.T) {
	text := string(must(os.ReadFile(fixture)))
	for _, c := range []struct{ from, to, want string }{
		{text, "id,parent\n", "not a run record"},
		{`"version":1`, `"version":3`, "has version 3"},
		{`"version":1`, `"version":2`, "before the end of table outputs"},
		{`["root",-1`, `["root",7`, "task 7"},
		{`"table":"arena"`, `"table":"process"`, "comes twice"},
		{`"workers":2`, `"workers":1`, "on worker 1"},
		{`"workers":2`, `"workers":"two"`, "header is damaged"},
		{`"failed"`, `"lost"`, `unknown outcome "lost"`},
		{`[1.5,28]`, `[1.5,x]`, `bytes cannot be "x"`},
		{`[1.5,28]`, `[-1,28]`, "out of order"},
		{`[2,0,2,2.5,false]`, `[1,0,2,2.5,false]`, "has one already"},
		{`[2,0,2,2.5,false]`, `[2,0,2,NaN,false]`, "to NaN"},
		{`["root",-1`, `["root",0`, "cycle"},
		{`"process","rows":1`, `"process","rows":4000000000000`, "cut short"},
		{`"time","bytes"`, `"bytes","time"`, "has the columns"},
	} {
		_, err := Read(strings.NewReader(strings.Replace(text, c.from, c.to, 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %s: got %v, want %q", c.to, err, c.want)
		}
	}
}

func TestBadGraphsAreExplained(t *testing.T) {
	text := string(must(os.ReadFile(graphFixture)))
	for _, c := range []struct{ from, to, want string }{
		{"[2,1,1]", "[2,1,2]", `reads output 2 of "left"`},
		{"[3,2]", "[1,2]", "cycle"},
		{"[4]", "[5]", "spills an output that does not exist"},
		{"[4,9,", "[4,-9,", "measures output 4"},
		{"[2,90,", "[8,90,", "sizes for task 8"},
		{`"shortfall",2`, `"shortfall",4`, "plans again at task 4"},
		{",0,2]", ",0,258]", `state cannot be "258"`},
	} {
		_, err := Read(strings.NewReader(strings.Replace(text, c.from, c.to, 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %s: got %v, want %q", c.to, err, c.want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(must(os.ReadFile(graphFixture)))
	f.Add(must(os.ReadFile(fixture)))
	f.Fuzz(func(t *testing.T, file []byte) {
		r, err := Read(bytes.NewReader(file))
		if err != nil {
			return
		}
		_, _, _ = r.MeasuredTree()
		if _, err := Read(bytes.NewReader(packed(r))); err != nil {
			t.Errorf("a record that was read does not read again: %v", err)
		}
	})
}
