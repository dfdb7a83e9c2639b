package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/bonsai-sched/bonsai/internal/compat"
)

// unpack writes an archive's files to a new folder, which it returns. Git keeps no
// modification times, so they come from the file "mtimes", if there is one.
func unpack(t *testing.T, path string) string {
	t.Helper()
	archive, err := txtar.ParseFile(path)
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	if err := txtar.Write(archive, dir); err != nil {
		t.Fatal(err)
	}
	mtimes, _ := os.ReadFile(filepath.Join(dir, "mtimes"))
	for line := range strings.Lines(string(mtimes)) {
		var seconds, nanoseconds int64
		var name string
		_, err := fmt.Sscanf(line, "%d %d %s", &seconds, &nanoseconds, &name)
		if err == nil {
			err = os.Chtimes(filepath.Join(dir, name), time.Time{}, time.Unix(seconds, nanoseconds))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// shellIn runs a script in dir, and returns its standard output.
func shellIn(t *testing.T, dir, script string) []byte {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), "sh", "-ec", script)
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", script, err, &stderr)
	}
	return out
}

func TestReleasedJSONKeys(t *testing.T) {
	t.Parallel()
	dir := unpack(t, "testdata/released/json.txtar")
	var lines []string
	run := func(command string) []byte {
		out := shellIn(t, dir, `chmod +x slurm/*; PATH=$PWD/slurm:$PATH bonsai `+command+" --json")
		lines = append(lines, jsonKeys(t, strings.Fields(command)[0]+" ", out)...)
		return out
	}
	run("plan grid:4x4")
	run("compare fork.csv grid:4x4 -p 2")
	run("replay grid:4x4 --duration 10ms")
	run("tree grid:4x4 -o tree.csv")
	run("run words.yaml --dry-run")
	run("run words.yaml --on slurm --jobs 2 -p 1 --detach --workdir queued")
	run("run words.yaml")
	var least struct {
		Budget int64 `json:"budget_bytes"`
	}
	const solve = "solve grid:24x24x24 --ordering amd -p 1 --memory "
	if err := json.Unmarshal(run(solve+"1x"), &least); err != nil {
		t.Fatal(err)
	}
	run(fmt.Sprint(solve, least.Budget-4<<20, " --spill ."))
	compat.Check(t, "json", lines)
}

// jsonKeys lists the path and the type of each value in a JSON text.
func jsonKeys(t *testing.T, path string, text json.RawMessage) (lines []string) {
	var items []json.RawMessage
	var members map[string]json.RawMessage
	switch {
	case text[0] == '[' && json.Unmarshal(text, &items) == nil:
		for _, item := range items {
			lines = append(lines, jsonKeys(t, path+"[]", item)...)
		}
	case text[0] == '{' && json.Unmarshal(text, &members) == nil:
		for key, member := range members {
			lines = append(lines, jsonKeys(t, path+"."+key, member)...)
		}
	case !json.Valid(text):
		t.Fatalf("%sprinted %s", path, text)
	case strings.HasSuffix(path, ".version"):
		return []string{path + " = " + string(text)}
	case text[0] == '"':
		return []string{path + " string"}
	case text[0] == 't' || text[0] == 'f':
		return []string{path + " boolean"}
	case text[0] != 'n':
		return []string{path + " number"}
	}
	return lines
}

// Each archive is what a release's own program left when it was killed in the middle
// of a workflow. testdata/released/work-folder.sh makes one.
func TestWorkFoldersOfReleasesResume(t *testing.T) {
	t.Parallel()
	archives, _ := filepath.Glob("testdata/released/work-folder-*.txtar")
	if len(archives) == 0 {
		t.Fatal("there are no fixtures")
	}
	for _, archive := range archives {
		dir := unpack(t, archive)
		var summary struct {
			Resumed int `json:"resumed_tasks"`
			Steps   []struct {
				Name   string `json:"name"`
				Source string `json:"memory_source"`
			} `json:"steps"`
		}
		if err := json.Unmarshal(shellIn(t, dir, "bonsai run words.yaml --dry-run --json"), &summary); err != nil {
			t.Fatal(err)
		}
		if summary.Resumed != 7 || summary.Steps[0].Source != "learned" {
			t.Errorf("%s: want 7 tasks resumed and the first step's memory learned, got %+v", archive, summary)
		}
		result := string(shellIn(t, dir, "bonsai run words.yaml -o words.txt >&2; cat words.txt"))
		if want := "WORDS\nash\nbeech\ncedar\nelm\nfir\nlarch\noak\npine\n"; result != want {
			t.Errorf("%s: the result is %q, want %q", archive, result, want)
		}
		ran := strings.Fields(string(shellIn(t, dir, "cat ran")))
		if want := []string{"merge", "merge", "book"}; !slices.Equal(ran, want) {
			t.Errorf("%s: these tasks ran: %q; only %q were left", archive, ran, want)
		}
	}
}
