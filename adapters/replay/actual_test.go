package replay

import (
	"strings"
	"testing"

	"github.com/bonsai-sched/bonsai/planner"
)

// fork builds a source with one output for each reader, in the order given.
func fork(t *testing.T, readers []string, sizes ...int64) *planner.Graph {
	t.Helper()
	var b planner.Builder
	source := b.Add(planner.Task{Name: "source", Output: sizes[0]})
	b.Add(planner.Task{Name: readers[0], Scratch: sizes[0]}, source)
	for i, name := range readers[1:] {
		b.Read(b.Add(planner.Task{Name: name, Scratch: sizes[i+1]}), source, b.AddOutput(source, sizes[i+1]))
	}
	g, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestTasksTakeTheActualSizesWhateverTheirOrder(t *testing.T) {
	g := fork(t, []string{"a", "b"}, 10, 20)
	actual, err := WithSizesOf(g, fork(t, []string{"b", "a"}, 200, 100))
	if err != nil {
		t.Fatal(err)
	}
	if actual.Output(0) != 100 || actual.Scratch(1) != 100 || actual.Output(g.OutputID(0, 1)) != 200 {
		t.Errorf("a has %d bytes of input and %d of scratch, want 100 of each", actual.Output(0), actual.Scratch(1))
	}
	plan, err := planner.Schedule(g, planner.Options{Workers: 2, Memory: 400})
	if err != nil {
		t.Fatal(err)
	}
	result, err := Run(t.Context(), plan, Options{Actual: actual})
	if err != nil {
		t.Fatal(err)
	}
	defer result.Close()
	if result.Peak() != 400 {
		t.Errorf("the peak is %d, want 400", result.Peak())
	}
	if _, err := Run(t.Context(), plan, Options{Actual: fork(t, []string{"a"}, 1)}); err == nil {
		t.Error("the sizes of another graph were accepted")
	}
}

func TestSizesOfAnotherGraphAreRefused(t *testing.T) {
	g := fork(t, []string{"a", "b"}, 1, 1)
	var b planner.Builder
	b.Add(planner.Task{Name: "b"}, b.Add(planner.Task{Name: "a"}, b.Add(planner.Task{Name: "source"})))
	chain, _ := b.Build()
	for want, actual := range map[string]*planner.Graph{
		`"c" was not planned`:        fork(t, []string{"a", "c"}, 1, 1),
		`"b" is missing`:             fork(t, []string{"a"}, 1),
		`"source" has other outputs`: chain,
	} {
		if _, err := WithSizesOf(g, actual); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}
