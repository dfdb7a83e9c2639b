package analysis

import (
	"context"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

func anyGraph(t *rapid.T, l treegen.Limits) *planner.Graph {
	return rapid.OneOf(treegen.Trees(l), treegen.Graphs(l)).Draw(t, "graph")
}

// anyPlan draws a plan, which may spill, share work, have tasks without any, or be of
// the rest of a run.
func anyPlan(t *rapid.T) *planner.Plan {
	g := anyGraph(t, treegen.Limits{Tasks: 16, Bytes: 8 << 20, Keep: true, Divisible: true, Workers: 3})
	finished := rapid.SliceOfN(rapid.IntRange(1, 16), 0, 3).Draw(t, "finished")
	g, _ = g.Rest(func(id int) planner.State {
		return map[bool]planner.State{true: planner.Finished}[slices.Contains(finished, id)]
	})
	opts := planner.Options{Workers: rapid.IntRange(1, 4).Draw(t, "workers"), Spill: rapid.Bool().Draw(t, "spill")}
	if rapid.Bool().Draw(t, "bounded") {
		opts.Memory = planner.MinMemory(g, opts) + rapid.Int64Range(1, 8<<20).Draw(t, "slack")
	} else {
		opts.Heuristic = rapid.SampledFrom(planner.Heuristics()).Filter(func(h planner.Heuristic) bool { return g.IsTree() || !h.NeedsTree() }).Draw(t, "heuristic")
	}
	plan, err := planner.Schedule(g, opts)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func TestPartsOfAPlanAddUp(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		plan := anyPlan(t)
		r := record.New(plan)
		a := Of(r, Alternatives{})
		if a.Peak.Rest != 0 || a.Peak.Bytes != plan.Peak() {
			t.Errorf("the holders miss the peak of %d: %+v", plan.Peak(), a.Peak)
		}
		if !slices.Contains(plan.Profile(), planner.Sample{Time: a.Peak.Time, Bytes: plan.Peak()}) {
			t.Errorf("the plan is not at its peak at %v", a.Peak.Time)
		}
		for slot, booked := range newLedger(r).bookingTimes() {
			if booked > r.Plan.Slots[slot].Start {
				t.Errorf("%+v is booked only at %v", r.Plan.Slots[slot], booked)
			}
		}
		var work float64
		for _, id := range plan.Order() {
			work += plan.Graph().Work(id) * float64(plan.TaskWorkers(id))
		}
		u, all := a.Tracks[0].Total, float64(plan.Workers())*plan.Makespan()
		if math.Abs(u.Total()-all) > 1e-6*all || math.Abs(u.Working+u.Helping-work) > 1e-6*all {
			t.Errorf("%+v, of %v in all and %v of work", u, all, work)
		}
		drawn, free := 0.0, make([]float64, plan.Workers())
		for _, s := range a.Tracks[0].Lanes() {
			if s.Start < free[s.Worker] {
				t.Errorf("%+v overlaps another span", s)
			}
			drawn, free[s.Worker] = drawn+s.End-s.Start, s.End
		}
		if math.Abs(drawn-u.Working) > 1e-6*all {
			t.Errorf("the lanes show %v of the %v for which workers are held", drawn, u.Working)
		}
	})
}

func TestASharedOutputIsKeptAliveByItsLastReader(t *testing.T) {
	var b planner.Builder
	index := b.Add(planner.Task{Work: 1})
	shared := b.AddOutput(index, 50)
	for _, scratch := range []int64{0, 0, 100, 0} {
		b.Read(b.Add(planner.Task{Work: 1, Scratch: scratch}), index, shared)
	}
	g, _ := b.Build()
	plan, err := planner.FromAssignments(g, []planner.Assignment{{ID: 0}, {ID: 4}, {ID: 3}, {ID: 2}, {ID: 1}}, planner.Options{Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	want := []Holder{{ID: 3, Running: true, Scratch: 100}, {ID: index, Index: shared, Output: 50, Readers: 3, LastReader: 1}}
	if got := PeakOf(record.New(plan), Clock{Scale: 1}).Holders; !slices.Equal(got, want) {
		t.Errorf("held %+v, want %+v", got, want)
	}
}

func TestHoldersOfARunAddUp(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		plan, _ := planner.Schedule(anyGraph(t, treegen.Limits{Tasks: 16, Bytes: 1000, Keep: true}), planner.Options{Workers: 1})
		recorder := record.Start(plan)
		options := recorder.Options()
		if rapid.Bool().Draw(t, "resized") {
			options = append(options, runtime.WithSizes(func(id int, s *runtime.Sizes) error {
				s.Scratch, s.Outputs[len(s.Outputs)-1] = int64(id*77%1500), int64(1+id*131%1500)
				return nil
			}))
		}
		result, err := runtime.Run(t.Context(), plan, func(context.Context, *runtime.Task) error {
			for began := time.Now(); time.Since(began) == 0; { // however coarse the clock
				continue
			}
			return nil
		}, options...)
		r := recorder.Finish(result, err)
		defer result.Close()
		p := PeakOf(r, ClockOf(r))
		sum := p.Kept + p.Rest
		for _, h := range p.Holders {
			sum += h.Bytes()
		}
		if sum != result.Peak() || p.Rest != 0 {
			t.Errorf("%+v does not explain a peak of %d", p, result.Peak())
		}
	})
}

// fork is two leaves and their root, with room for one leaf at a time:
//
//	worker 0   left left right root
//	worker 1   (memory)  (inputs)
func fork(t *testing.T) *record.Record {
	var b planner.Builder
	left := b.Add(planner.Task{Work: 2, Scratch: 100, Output: 1})
	right := b.Add(planner.Task{Work: 1, Scratch: 100, Output: 2})
	b.Add(planner.Task{Work: 1}, left, right)
	tree, _ := b.Build()
	plan, err := planner.FromAssignments(tree, []planner.Assignment{{ID: 0}, {ID: 1}, {ID: 2}}, planner.Options{Workers: 2})
	if err != nil {
		t.Fatal(err)
	}
	return record.New(plan)
}

// retriedFork is a run of fork in which left fails once, and right is slow and small.
func retriedFork(t *testing.T) *record.Record {
	const s = time.Second
	r := fork(t)
	r.Run = &record.Run{
		Outcome: record.Succeeded, Makespan: 9 * s,
		Profile: []runtime.Sample{{Time: 0, Bytes: 101}, {Time: 3*s + 1, Bytes: 103}, {Time: 7 * s, Bytes: 3}},
		Attempts: []record.Attempt{
			{ID: 2, Finished: true, Booked: 3 * s, Start: 8 * s, End: 9 * s},
			{ID: 0, End: 1 * s, Scratch: 100, Output: 1},
			{ID: 0, Finished: true, Start: 1 * s, End: 3 * s, Scratch: 100, Output: 1},
			{ID: 1, Finished: true, Booked: 3 * s, Start: 3 * s, End: 7 * s, Borrowed: 2 * s, Scratch: 60, Output: 2},
		},
	}
	return r
}

func TestIdleTimeIsSplitByCause(t *testing.T) {
	a := Of(retriedFork(t), Alternatives{})
	planned, _ := Planned(a.Record, Clock{Scale: 1}).Usage(1)
	if want := (Usage{Working: 4, Memory: 2, Inputs: 2}); planned != want {
		t.Errorf("planned %+v, want %+v", planned, want)
	}
	if want := (Usage{Working: 8, Helping: 2, Scheduling: 1, Memory: 3, Inputs: 4}); a.Tracks[1].Total != want {
		t.Errorf("measured %+v, want %+v", a.Tracks[1].Total, want)
	}
}

func TestRunIsSetAgainstItsEstimates(t *testing.T) {
	r := retriedFork(t)
	r.Plan.SecondsPerWork = 1
	a := Of(r, Alternatives{})
	if !slices.Equal(a.Work.Worst, []Miss{{1, 1, 6}}) || !slices.Equal(a.Bytes.Worst, []Miss{{1, 102, 62}}) {
		t.Errorf("work %+v, bytes %+v", a.Work, a.Bytes)
	}
	if want := []Holder{{ID: 1, Running: true, Scratch: 100, Output: 2}, {ID: 0, Output: 1, Readers: 1, LastReader: 2}}; !reflect.DeepEqual(a.Peak.Holders, want) {
		t.Errorf("held %+v, want %+v", a.Peak.Holders, want)
	}
}

func TestClockSaysWhereItsScaleCameFrom(t *testing.T) {
	for want, change := range map[Clock]func(*record.Record){
		{2.25, Fitted}:    func(*record.Record) {},
		{2, Declared}:     func(r *record.Record) { r.Plan.SecondsPerWork = 2 },
		{1, Unitless}:     func(r *record.Record) { r.Run = nil },
		{2.25, Stretched}: func(r *record.Record) { r.Run.Attempts = nil },
		{1, Fitted}:       func(r *record.Record) { r.Plan.SecondsPerWork, r.Run.Attempts = 100, r.Run.Attempts[:1] },
	} {
		r := retriedFork(t)
		if change(r); ClockOf(r) != want {
			t.Errorf("got %+v, want %+v", ClockOf(r), want)
		}
	}
}
