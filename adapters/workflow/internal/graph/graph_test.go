package graph

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/spec"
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
