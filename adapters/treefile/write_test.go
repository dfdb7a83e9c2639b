package treefile

import (
	"bytes"
	"io"
	"maps"
	"os"
	"strings"
	"testing"

	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
	"pgregory.net/rapid"
)

func checkRoundTrip(t rapid.TB, tree *planner.Tree, format Format) {
	t.Helper()
	var text bytes.Buffer
	if err := Write(&text, tree, format); err != nil {
		t.Fatal(err)
	}
	again, err := Read(bytes.NewReader(text.Bytes()))
	if err != nil || !maps.Equal(describe(again), describe(tree)) {
		t.Fatalf("%v does not read back (error %v) from:\n%s", describe(tree), err, &text)
	}
}

func TestFixturesReadAndAreWrittenTheSame(t *testing.T) {
	for _, path := range []string{"testdata/v1.csv", "testdata/v1.json", "testdata/v1.tree"} {
		tree, err := ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if task := tree.Task(1); tree.Len() != 3 || tree.Parent(1) != 0 || task.Work != 3 || task.Scratch != 64<<20 || task.Output != 8192 {
			t.Errorf("%s: got %v", path, describe(tree))
		}
		var got strings.Builder
		want, _ := os.ReadFile(path)
		if err := Write(&got, tree, FormatOf(path)); err != nil || got.String() != strings.ReplaceAll(string(want), "\r", "") {
			t.Errorf("%s: error %v, wrote:\n%s", path, err, &got)
		}
	}
}

func TestFixturesOfVersion2ReadAndAreWrittenTheSame(t *testing.T) {
	for path, format := range map[string]Format{"testdata/v2.csv": CSV, "testdata/v2.json": JSON, "testdata/v2.node-link.json": NodeLink} {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		checkSame(t, cleanGraph, map[string]string{path: string(text)})
		var got strings.Builder
		if err := Write(&got, read(t, cleanGraph), format); err != nil || got.String() != strings.ReplaceAll(string(text), "\r", "") {
			t.Errorf("%s: error %v, wrote:\n%s", path, err, &got)
		}
	}
}

func TestAnyGraphReadsBack(t *testing.T) {
	names := []string{
		"a", "a:1", "a:01", "a:2", "a b", "b", "NA", "-", "=1+1", "[c]", "{", "'d'", "e;f", "e|f", "e,f", `"g"`, " h", "i\nj", "1.0", "1", "\x1b", "木", `k\`, "#l",
	}
	rapid.Check(t, func(t *rapid.T) {
		g := treegen.Graphs(treegen.Limits{Tasks: len(names), Bytes: 1 << 50, Keep: true, Divisible: true, Workers: 3}).Draw(t, "graph")
		if rapid.Bool().Draw(t, "named") {
			tasks := make([]planner.Task, g.Len())
			for id, name := range rapid.Permutation(names).Draw(t, "names")[:g.Len()] {
				tasks[id] = g.Task(id)
				tasks[id].Name = name
			}
			g, _ = g.WithTasks(tasks)
		}
		for _, format := range []Format{CSV, JSON, NodeLink} {
			checkRoundTrip(t, g, format)
		}
	})
}

func TestDrawing(t *testing.T) {
	g := read(t, "id,inputs,after,work,scratch,output\n\"a\"\"\\N&lt\x1b\",,,1,2KiB,1;2\nb,\"a\"\"\\N&lt\x1b:1\",c,2,0,0\nc,,,3,0,0\n")
	const want = `digraph tasks {
  node [shape=box];
  0 [label="a\"\\N&amp;lt\\u001b\nwork 1\nscratch 2.00 KiB\nresult 1 B"];
  1 [label="b\nwork 2"];
  2 [label="c\nwork 3"];
  0 -> 1 [label="1: 2 B"];
  2 -> 1 [style=dashed];
}
`
	var got strings.Builder
	if err := Write(&got, g, FormatOf("g.dot")); err != nil || got.String() != want {
		t.Errorf("error %v, wrote:\n%s", err, &got)
	}
}

func TestAnyTreeReadsBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tree := treegen.Trees(treegen.Limits{Tasks: 30, Bytes: 1 << 50, Keep: true, Divisible: true}).Draw(t, "tree")
		checkRoundTrip(t, tree, CSV)
		checkRoundTrip(t, tree, JSON)
	})
}

func TestAwkwardNamesAndInputOrderReadBack(t *testing.T) {
	var b planner.Builder
	var inputs []int
	for _, name := range []string{"=1+1", "+a", "-1", "@b", "'=c", "0", "3.0", " d ", "e,\"f\"\ng", "# h", "</script>", "木"} {
		leaf := b.Add(planner.Task{Name: name + "'s leaf", Work: 1e-9})
		inputs = append([]int{b.Add(planner.Task{Name: name, Work: 1.234}, leaf)}, inputs...)
	}
	b.Add(planner.Task{Name: "root"}, inputs...)
	tree, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	checkRoundTrip(t, tree, CSV)
	checkRoundTrip(t, tree, JSON)
}

func TestWriteRefusesToLoseAnything(t *testing.T) {
	for _, c := range []struct {
		task   planner.Task
		format Format
		want   string
	}{
		{planner.Task{Keep: 1}, Literature, "no column for keep"},
		{planner.Task{Workers: 2}, Literature, "holds only trees"},
		{planner.Task{Name: "1"}, JSON, "id of an unnamed task"},
		{planner.Task{Name: "a\rb"}, CSV, "carriage return"},
		{planner.Task{}, "xml", "unknown format"},
	} {
		tree, _ := planner.FromParents([]planner.Task{c.task, {}}, []int{1, planner.NoParent})
		if err := Write(io.Discard, tree, c.format); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("error %v, want %q", err, c.want)
		}
	}
}
