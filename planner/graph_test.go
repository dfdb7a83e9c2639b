package planner_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/bonsai-sched/bonsai/planner"
)

func wantTaskError(t *testing.T, err error, id int, text string) *planner.TaskError {
	t.Helper()
	e, ok := errors.AsType[*planner.TaskError](err)
	if !ok || e.ID != id || !strings.Contains(e.Error(), text) {
		t.Fatalf("got %v; want an error about task %d that says %q", err, id, text)
	}
	return e
}

func TestBadTasksAreNamed(t *testing.T) {
	for text, bad := range map[string]planner.Task{
		`"b": work is -1`:        {Name: "b", Work: -1},
		`"1": work is NaN`:       {Work: math.NaN()},
		"work +Inf overflows":    {Work: math.Inf(1)},
		"scratch is -1":          {Scratch: -1},
		"output is -2":           {Output: -2},
		"keep is -3":             {Keep: -3},
		"must add up to at most": {Keep: 1 << 61},
		"divisible is 1.5":       {Divisible: 1.5},
		"divisible is NaN":       {Divisible: math.NaN()},
		`"a": duplicate name`:    {Name: "a"},
	} {
		good := planner.Task{Name: "a", Output: 1}
		_, err := planner.FromParents([]planner.Task{good, bad}, []int{1, planner.NoParent})
		_ = wantTaskError(t, err, 1, text)
		var b planner.Builder
		b.Add(bad, b.Add(good))
		_, err = b.Build()
		_ = wantTaskError(t, err, 1, text)
	}
}

func TestBadShapesAreNamed(t *testing.T) {
	_, err := planner.FromParents(make([]planner.Task, 2), []int{planner.NoParent, 2})
	_ = wantTaskError(t, err, 1, "unknown parent 2")

	_, err = planner.FromParents(make([]planner.Task, 5), []int{2, planner.NoParent, 4, 2, 3})
	if e := wantTaskError(t, err, 2, `"2" -> "4" -> "3" -> "2"`); !slices.Equal(e.Cycle, []int{2, 4, 3}) {
		t.Errorf("the cycle is %v", e.Cycle)
	}
	_, err = planner.FromParents(make([]planner.Task, 1), []int{0})
	_ = wantTaskError(t, err, 0, "cycle")

	var b planner.Builder
	b.Add(planner.Task{}, 0)
	_, err = b.Build()
	_ = wantTaskError(t, err, 0, "input 0 is not a task added before it")

	if _, err = b.Build(); err == nil {
		t.Error("an empty tree was accepted")
	}
	if _, err = planner.FromParents(make([]planner.Task, 2), []int{planner.NoParent}); err == nil {
		t.Error("too few parents were accepted")
	}
}

func TestBadLinksAreNamed(t *testing.T) {
	for text, mistake := range map[string]func(*planner.Builder){
		`dependencies form a cycle: "b" -> "d" -> "c" -> "b"`: func(b *planner.Builder) { b.Read(1, 2, 0); b.After(2, 3); b.After(0, 2) },
		`cycle: "b" -> "b"`:                           func(b *planner.Builder) { b.After(1, 1) },
		"reads from task 9, which has not been added": func(b *planner.Builder) { b.Read(1, 9, 0) },
		"waits for task -1":                           func(b *planner.Builder) { b.After(1, -1) },
		`reads output 2 of "a", whose last is 1`:      func(b *planner.Builder) { b.Read(1, 0, 1+b.AddOutput(0, 1)) },
		"output 1 is -5":                              func(b *planner.Builder) { b.AddOutput(0, 1); b.AddOutput(1, -5) },
	} {
		var b planner.Builder
		b.Add(planner.Task{Name: "a"})
		b.Add(planner.Task{Name: "b"})
		b.Add(planner.Task{Name: "c"})
		b.Add(planner.Task{Name: "d"}, 1)
		mistake(&b)
		_, err := b.Build()
		_ = wantTaskError(t, err, 1, text)
	}
}

// a ─┬─ b ─┐      a has a second output, which c reads twice
//
//	└─ c ┈┴─ d   d only waits for c
func TestAGraphGivesBackItsLinks(t *testing.T) {
	var builder planner.Builder
	a := builder.Add(planner.Task{Output: 1})
	b := builder.Add(planner.Task{Workers: 2}, a)
	c := builder.Add(planner.Task{}, a)
	d := builder.Add(planner.Task{}, b)
	index := builder.AddOutput(a, 7)
	builder.Read(c, a, index)
	builder.Read(c, a, index)
	builder.After(d, c, b)
	g := build(&builder)
	second := g.OutputID(a, index)
	producer, at := g.Producer(second)
	got := fmt.Sprint(g.NumOutputs(), g.OutputCount(a), second, producer, at, g.Output(second), g.Inputs(c), g.Readers(a), g.Readers(second),
		g.Readers(c), g.After(d), g.Predecessors(c), g.Predecessors(d), g.Successors(a), g.Roots(), g.Task(b).Workers, g.IsTree())
	if want := "5 2 4 0 1 7 [0 4 4] [1 2] [2] [] [2 1] [0] [1 2] [1 2] [3] 2 false"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestOnlyAPossibleRestIsAccepted(t *testing.T) {
	var b planner.Builder
	b.Add(planner.Task{}, b.Add(planner.Task{Name: "first"}))
	g := build(&b)
	_, err := g.Rest(func(id int) planner.State { return planner.State(id) })
	_ = wantTaskError(t, err, 1, `running, but "first" has not finished`)
	if _, err := g.Rest(func(int) planner.State { return planner.Finished }); err == nil {
		t.Error("a finished graph has a rest")
	}
}

func TestATreeGivesBackWhatItWasGiven(t *testing.T) {
	// Fields first appear after the builder has grown, and then go unused again.
	tasks := make([]planner.Task, 100)
	tasks[40] = planner.Task{Name: "x", Work: 1.5, Scratch: 2, Output: 3, Keep: 4, Divisible: 0.5}
	var b planner.Builder
	for _, task := range tasks[:99] {
		b.Add(task)
	}
	b.Add(tasks[99], 40, 7, 98)
	built, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	reversed := slices.Clone(tasks)
	slices.Reverse(reversed)
	reweighed, err := built.WithTasks(reversed)
	if err != nil {
		t.Fatal(err)
	}
	for tree, want := range map[*planner.Tree][]planner.Task{built: tasks, reweighed: reversed} {
		for id := range want {
			if tree.Task(id) != want[id] {
				t.Errorf("task %d is %+v, not %+v", id, tree.Task(id), want[id])
			}
		}
		if !slices.Equal(tree.Inputs(99), []int{40, 7, 98}) || tree.Parent(7) != 99 || len(tree.Roots()) != 97 {
			t.Errorf("inputs %v, parent %d, %d roots", tree.Inputs(99), tree.Parent(7), len(tree.Roots()))
		}
	}
	if built.Name(40) != "x" || built.Name(41) != "41" {
		t.Errorf("the names are %q and %q", built.Name(40), built.Name(41))
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	for text, opts := range map[string]planner.Options{
		"workers is 0":               {},
		"between 1 and 65536":        {Workers: 1<<16 + 1},
		"memory is -1":               {Workers: 1, Memory: -1},
		"reserve is -1":              {Workers: 1, Reserve: -1},
		"effort is NaN":              {Workers: 1, Effort: math.NaN()},
		`unknown heuristic "custom"`: {Workers: 1, Heuristic: planner.Custom},
	} {
		if _, err := planner.Schedule(eightChains(), opts); err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v; want %q", err, text)
		}
	}
}

func TestThePapersSpellingsParse(t *testing.T) {
	for name, want := range map[string]planner.Heuristic{
		"": planner.Auto, "ParSubtreesOptim": planner.ParSubtreesOptim, "MemBooking": planner.MemBooking, "par_inner_first": planner.ParInnerFirst,
	} {
		if got, err := planner.ParseHeuristic(name); got != want || err != nil {
			t.Errorf("%q parses as %q (error: %v)", name, got, err)
		}
	}
}
