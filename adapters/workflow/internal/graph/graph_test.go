package graph

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/spec"
	"github.com/bonsai-sched/bonsai/internal/textio"
)

func refs(texts ...string) (list []spec.Ref) {
	for _, text := range texts {
		list = append(list, spec.Ref{Text: text})
	}
	return list
}

func touch(t *testing.T, dir string, names ...string) {
	for _, name := range names {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, nil, 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

// leaves lists the files below a task, in the order that its commands see them.
func leaves(g *Graph, task int) string {
	return strings.Join(g.Arguments(task, func(input int) string { return leaves(g, input) }), " ")
}

func TestReduceKeepsTheOrderAndTheWidth(t *testing.T) {
	dir := t.TempDir()
	var names []string
	for i := range 30 {
		names = append(names, fmt.Sprintf("%02d", i))
	}
	touch(t, dir, names...)
	for width := 2; width <= 5; width++ {
		for n := 1; n <= len(names); n++ {
			mapped := 1 + (n-1)*(width-1)/4 // the rest reach the reduction as plain files
			g, err := Expand(&spec.File{Steps: []spec.Step{
				{Name: "r", Needs: refs("m"), Inputs: refs(names[mapped:n]...), Reduce: width},
				{Name: "m", Each: refs(names[:mapped]...)},
			}}, Options{Dir: dir})
			if err != nil {
				t.Fatal(err)
			}
			if got := leaves(g, g.Last[0]); got != strings.Join(names[:n], " ") {
				t.Errorf("%d by %d: the order is %s", n, width, got)
			}
			if n := reduceCount(int64(n), int64(width)); n != int64(len(g.Tasks)-mapped) {
				t.Errorf("counted %d tasks, and built %d", n, len(g.Tasks)-mapped)
			}
			named := map[string]bool{}
			for _, task := range g.Tasks[mapped:] {
				if args := len(task.Inputs) + len(task.Files); args > width || args < min(n, 2) || named[task.Name] {
					t.Errorf("%d by %d: %+v", n, width, task)
				}
				named[task.Name] = true
			}
		}
	}
}

func TestPatterns(t *testing.T) {
	dir := t.TempDir()
	touch(t, dir, "w/a.txt", "w/B.txt", "w/.h.txt", "w/d[1].txt", "w/sub/c.txt", "w/sub/skip/e.txt", "w/dir.txt/f", "up.txt")
	for pattern, want := range map[string]string{
		"*.txt":         "B.txt a.txt d[1].txt",
		"./**/*.txt":    "B.txt a.txt d[1].txt sub/c.txt",
		"{a,sub/c}.txt": "a.txt sub/c.txt",
		".*":            ".h.txt",
		"d[1].txt":      "d[1].txt",
		"*/":            "dir.txt sub",
		"sub":           "sub",
		"../*.txt":      "../up.txt",
		"su*":           `matches folders only if it ends in "/"`,
		"x/*":           "matches no file",
		"s":             "each_output: s",
		"[":             "not a valid pattern",
	} {
		g, err := Expand(&spec.File{Steps: []spec.Step{{Name: "s", Inputs: refs(pattern)}}},
			Options{Dir: filepath.Join(dir, "w"), Skip: []string{filepath.Join(dir, "w", "sub", "skip")}})
		if err != nil && !strings.Contains(err.Error(), want) || err == nil && leaves(g, 0) != want {
			t.Errorf("%s: got %+v, %v; want %s", pattern, g, err, want)
		}
	}
}

func TestLabelsAreDistinctAndStayInside(t *testing.T) {
	dir := t.TempDir()
	touch(t, dir, "a", "w/a")
	g, err := Expand(&spec.File{Steps: []spec.Step{{Name: "s", Each: refs("a", "../a", "*")}}}, Options{Dir: filepath.Join(dir, "w")})
	if err != nil || len(g.Tasks) != 2 || g.Tasks[0].Label != "a" || g.Tasks[1].Label != "a~2" {
		t.Errorf("got %+v, %v", g, err)
	}
}

func TestTheIndexFindsWhatAWalkDoes(t *testing.T) {
	dir := t.TempDir()
	for i := range 40 {
		touch(t, dir, fmt.Sprintf("a%d.txt", i), fmt.Sprintf("d%d/b%d.c", i%3, i), fmt.Sprintf(".h/e/.a%d", i%2), fmt.Sprintf("d1/e/a%d", i))
	}
	_ = os.Symlink("d1", filepath.Join(dir, "link")) // where the system allows
	_ = os.Symlink("a1.txt", filepath.Join(dir, "a1.link"))
	parts := []string{"*", "**", "a1*", "*1*", "?1.*", "[.a]*1", "[!d]1", "{a1,b2}*", "{d1,link}", "d1", "e", ".*", ".h", "link", "*.{c,t{x,y}t}", "b1.c"}
	var s search
	rapid.Check(t, func(t *rapid.T) {
		pattern := strings.Join(rapid.SliceOfN(rapid.SampledFrom(parts), 1, 3).Draw(t, "parts"), "/")
		want, err := walkGlob(dir, pattern, pattern)
		if err != nil { // the walk enters some files as if they were folders
			t.Skip(err)
		}
		for range indexAfter {
			got, trouble := s.glob(dir, pattern)
			if !slices.Equal(slices.Compact(slices.Sorted(slices.Values(got))), slices.Compact(slices.Sorted(slices.Values(want)))) || trouble != nil {
				t.Fatalf("%s: got %q, %v; want %q", pattern, got, trouble, want)
			}
		}
	})
}

func TestAPatternAmongManyLooksAtFewFiles(t *testing.T) {
	dir := t.TempDir()
	for i := range 200 {
		touch(t, dir, fmt.Sprintf("sample_%03d_1.fq", i))
	}
	var s search
	for i := range 200 {
		pattern := fmt.Sprintf([]string{"sample_%03d*", "sample*%03d_?.fq", "*%03d_1.fq"}[i%3], i)
		if found, err := s.glob(dir, pattern); err != nil || len(found) != 1 {
			t.Fatalf("%s: %q, %v", pattern, found, err)
		}
		if l := s.listings[[2]string{dir, "*"}]; i >= indexAfter && len(l.candidates(pattern)) != 1 {
			t.Fatalf("%s is tried on %d files", pattern, len(l.candidates(pattern)))
		}
	}
}

func TestTooManyTasksAreRefusedBeforeTheyAreBuilt(t *testing.T) {
	f := &spec.File{Steps: []spec.Step{{Name: "0"}}}
	for i := range 20_000 {
		f.Steps[0].EachValue = append(f.Steps[0].EachValue, spec.Ref{Text: fmt.Sprint(i)})
	}
	for i := range 500 {
		f.Steps = append(f.Steps, spec.Step{Name: fmt.Sprint(i + 1), EachOutput: refs(fmt.Sprint(i))})
	}
	defer func(available func() int64) { textio.Available = available }(textio.Available)
	textio.Available = func() int64 { return 1 << 30 }
	all := spec.Step{Name: "1", EachOutput: refs("0"), Needs: refs("0")}
	for want, steps := range map[string][]spec.Step{"10,000,000 tasks": f.Steps, "1.00 GiB is available": f.Steps[:400], "100,000,000 inputs": {f.Steps[0], all}} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Expand(&spec.File{Steps: steps}, Options{Dir: t.TempDir()})
		if runtime.ReadMemStats(&after); err == nil || !strings.Contains(err.Error(), want) || after.TotalAlloc-before.TotalAlloc > 50<<20 {
			t.Errorf("got %v after %d bytes, want %q", err, after.TotalAlloc-before.TotalAlloc, want)
		}
	}
}

func TestJoiningByWhatWildcardsMatched(t *testing.T) {
	dir := t.TempDir()
	touch(t, dir, "tumor_a.bam", "tumor_b.bam", "normal/b.cram", "normal/a.cram", "extra/a.bam")
	expand := func(pattern string) (*Graph, error) {
		return Expand(&spec.File{Steps: []spec.Step{
			{Name: "t", Each: refs("tumor_*.bam")}, {Name: "n", Each: refs(pattern)}, {Name: "both", Join: refs("t", "n")},
		}}, Options{Dir: dir})
	}
	g, err := expand("normal/*.cram")
	if err != nil {
		t.Fatal(err)
	}
	if last := g.Last[1]; leaves(g, last) != "tumor_b.bam normal/b.cram" || fmt.Sprint(g.Tasks[last].Name, g.Tasks[last].Env) != "both[b][NAME=b]" {
		t.Errorf("got %+v of %s", g.Tasks[last], leaves(g, last))
	}
	if _, err := expand("extra/*.bam"); err == nil || !strings.Contains(err.Error(), `only "t" has a task for "b"`) {
		t.Errorf("got %v", err)
	}
}
