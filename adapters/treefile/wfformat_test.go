package treefile

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/bonsai-sched/bonsai/internal/dataset"
	"github.com/bonsai-sched/bonsai/planner"
)

const (
	// In each, a writes x and y, b reads x and a file from outside, and c reads y and waits for b.
	workflowAsCSV = graphHead + "a,,1.5,2500,10;20\nb,a,2,0,30\nc,a:1,0,0,0,b\n"

	early = `{"schemaVersion": "1.0", "workflow": {"jobs": [
		{"name": "a", "runtime": 1.5, "memory": 2.5, "cores": 4, "parents": [], "files": [{"name": "x", "link": "output", "size": 10}, {"name": "y", "link": "output", "size": 20}]},
		{"name": "b", "runtime": 2, "parents": ["a"], "files": [{"name": "z", "link": "output", "size": 30}, {"name": "x", "link": "input", "size": 10}, {"name": "in", "link": "input", "size": 99}]},
		{"name": "c", "runtime": 0, "parents": ["b", "a"], "files": [{"name": "y", "link": "input", "size": 20}]}]}}`
	specification = `"specification": {"tasks": [
		{"name": "same", "id": "a", "children": ["b", "c"], "parents": [], "outputFiles": ["x", "y"]},
		{"name": "same", "id": "b", "children": ["c"], "parents": ["a"], "inputFiles": ["x", "in"], "outputFiles": ["z"]},
		{"name": "same", "id": "c", "children": [], "parents": ["b", "a"], "inputFiles": ["y"], "outputFiles": null}],
		"files": [{"id": "x", "sizeInBytes": 10}, {"id": "y", "sizeInBytes": 20}, {"id": "z", "sizeInBytes": 30}, {"id": "in", "sizeInBytes": 99}]}`
	execution = `"execution": {"tasks": [{"id": "c", "runtimeInSeconds": 0}, {"runtimeInSeconds": 2, "id": "b", "memoryInBytes": null},
		{"id": "a", "runtimeInSeconds": 1.5, "memoryInBytes": 2499.5, "coreCount": 3.5}]}`
	late = `{"name": "w", "schemaVersion": "1.5", "workflow": {` + specification + ", " + execution + "}}"
)

var sameWorkflow = map[string]string{
	"1.0": early,
	"1.3, with ids": strings.NewReplacer("1.0", "1.3", "jobs", "tasks", `"name": "a"`, `"id": "a", "name": "A"`, `"name": "b"`, `"id": "b", "name": "B"`,
		`"name": "c"`, `"id": "c", "name": "C"`, `["a"]`, `["A"]`, `["b", "a"]`, `["B", "A"]`).Replace(early),
	"1.4, with paths": strings.NewReplacer("1.0", "1.4", "jobs", "tasks", "runtime", "runtimeInSeconds", `"memory": 2.5`, `"memoryInBytes": 2500`, "size", "sizeInBytes",
		`"x"`, `"f", "path": "/1/"`, `"z"`, `"f", "path": "/2/"`).Replace(early),
	"1.5":                late,
	"1.6, keys reversed": `{"workflow": {` + execution + `, "metrics": {"tasks": 3}, ` + specification + `}, "version": "x", "schemaVersion": "1.6"}`,
	"1.3, with a name twice": strings.NewReplacer("1.0", "1.3", `"name": "a"`, `"id": "a", "name": "A"`, `"name": "b"`, `"id": "b", "name": "same"`,
		`"name": "c"`, `"id": "c", "name": "same"`).Replace(early),
	"unknown keys like ours": strings.NewReplacer(`{"name": "w",`, `{"work": "x", "output": {"dir": "y"}, "version": "2.3.1", "tasks": 3, "nodes": ["z"],`,
		`"name": "same"`, `"files": 2`).Replace(late),
	"old keys beside new": strings.NewReplacer(`2499.5`, `2499.5, "memory": 7, "runtime": 7`, `"sizeInBytes": 10`, `"sizeInBytes": 10, "size": 7`,
		`"id": "a", "run`, `"id": "a", "memory": 7, "runtime": 7, "run`).Replace(late),
	"files imply parent": strings.Replace(late, `"parents": ["a"]`, `"parents": []`, 1),
	"only children":      strings.NewReplacer("parents", "x", `["b", "c"]`, "[]").Replace(late),
}

func TestEveryVersionOfWfFormatGivesTheSameGraph(t *testing.T) {
	checkSame(t, workflowAsCSV, sameWorkflow)
	for name, text := range sameWorkflow {
		file, err := Parse(strings.NewReader(text), Options{Cores: true})
		if err != nil || file.Graph.Task(0).Workers != 4 || !file.Seconds || len(file.Notes)+len(file.Warnings) > 0 {
			t.Errorf("%s: got %+v, error %v", name, file, err)
		}
	}
}

func TestTasksWithoutAnExecutionTakeEquallyLong(t *testing.T) {
	file := parse(t, `{"workflow": {`+specification+"}}")
	if file.Seconds || file.Graph.Work(0) != 1 || file.Graph.Work(2) != 1 || len(file.Warnings) != 1 {
		t.Errorf("got %+v, %v", file, describe(file.Graph))
	}
}

var workflowRefusals = map[string]string{
	`line 3: file "x" has two writers, "a" and "b"`:        strings.Replace(late, `["z"]`, `["x"]`, 1),
	`line 3: file "y" has two writers, "a" and "b"`:        strings.Replace(early, `"z"`, `"y"`, 1),
	`line 3: task "b": unknown parent "ghost"`:             strings.Replace(late, `"parents": ["a"]`, `"parents": ["ghost"]`, 1),
	`line 5: file "y": "-20" is negative`:                  strings.Replace(late, "20", "-20", 1),
	`line 3: file "in": "-99" is negative`:                 strings.Replace(early, "99", "-99", 1),
	`line 6: task "a": memoryInBytes: "-2499.5" is negati`: strings.Replace(late, "2499", "-2499", 1),
	`line 3: task "b": runtime: "-2" is negative`:          strings.Replace(early, `: 2,`, `: -2,`, 1),
	`form a cycle: "a" -> "b" -> "a"`:                      strings.Replace(late, `"parents": []`, `"parents": ["b"]`, 1),
	`line 3: task "b": its output "w" has no size`:         strings.Replace(late, `["z"]`, `["w"]`, 1),
	`file "x": it is listed twice, with 10 bytes and with`: strings.Replace(late, `"id": "in"`, `"id": "x"`, 1),
	`the execution has the unknown task "d"`:               strings.Replace(late, `{"id": "c", "r`, `{"id": "d", "r`, 1),
	`the execution has the task "b" twice`:                 strings.Replace(late, `{"id": "c", "r`, `{"id": "b", "r`, 1),
	`line 3: duplicate id "a"`:                             strings.Replace(late, `"id": "b"`, `"id": "a"`, 1),
	`line 4: task "c": several tasks have the name of its parent "b"`: strings.NewReplacer(`"name": "a"`, `"id": "a"`, `"name": "b"`, `"id": "b1", "name": "b"`,
		`"name": "c"`, `"id": "c", "name": "b"`).Replace(early),
	`"link" is "both"`:       strings.Replace(early, "output", "both", 1),
	`this is WfFormat "2.0"`: strings.Replace(late, `"1.5"`, `"2.0"`, 1),
}

func TestPublicGraphsMatchTheirReference(t *testing.T) {
	columns := []string{"tasks", "work", "critical_path"}
	for _, row := range dataset.Expected(t, "graphs.csv", "graph", columns...) {
		g, err := ReadFile(dataset.Path(t, "graphs/"+row.Name+".json.gz"))
		if err != nil {
			t.Fatal(err)
		}
		work, path := workAndCriticalPath(g)
		for i, got := range []float64{float64(g.Len()), work, path} {
			if want := row.Number[columns[i]]; math.Abs(got-want) > 1e-8*want { // the reference has nine digits
				t.Errorf("%s: %s is %v, want %v", row.Name, columns[i], got, want)
			}
		}
	}
}

func workAndCriticalPath(g *planner.Graph) (work, path float64) {
	known := map[int]float64{}
	var finish func(id int) float64
	finish = func(id int) float64 {
		if _, ok := known[id]; !ok {
			start := 0.0
			for _, earlier := range g.Predecessors(id) {
				start = max(start, finish(int(earlier)))
			}
			known[id] = start + g.Work(id)
		}
		return known[id]
	}
	for id := range g.Len() {
		work, path = work+g.Work(id), max(path, finish(id))
	}
	return work, path
}

func TestOneRunInFourVersions(t *testing.T) {
	var want string
	for _, name := range []string{"graphs/montage-chameleon-2mass-005d-001", "wfformat/montage-wfformat-1.2", "wfformat/montage-wfformat-1.3", "wfformat/montage-wfformat-1.4"} {
		g, err := ReadFile(dataset.Path(t, name+".json.gz"))
		if err != nil {
			t.Fatal(err)
		}
		var got string
		for id := range g.Len() {
			got += fmt.Sprintln(g.Work(id), g.Scratch(id), g.Predecessors(id), g.Inputs(id))
		}
		for output := range g.NumOutputs() {
			got += fmt.Sprintln(g.Output(output))
		}
		if want == "" {
			want = got
		} else if got != want {
			t.Errorf("%s gives\n%s\nwant\n%s", name, got, want)
		}
	}
}

// BenchmarkReadWfFormat reads a wavefront of a million tasks.
func BenchmarkReadWfFormat(b *testing.B) {
	const side = 1000
	var tasks, files, runs []byte
	for id := range side * side {
		var parents, inputs []byte
		for _, earlier := range []int{id - side, id - 1} {
			if earlier >= 0 {
				parents, inputs = fmt.Appendf(parents, `"task_%07d", `, earlier), fmt.Appendf(inputs, `"block_%07d.dat", `, earlier)
			}
		}
		tasks = fmt.Appendf(tasks, `{"name": "step", "id": "task_%07d", "parents": [%s], "inputFiles": [%s], "outputFiles": ["block_%07[1]d.dat"]},`, id, parents, inputs)
		files = fmt.Appendf(files, `{"id": "block_%07d.dat", "sizeInBytes": %[1]d},`, id)
		runs = fmt.Appendf(runs, `{"id": "task_%07d", "runtimeInSeconds": 1.25, "memoryInBytes": %[1]d},`, id)
	}
	text := fmt.Appendf(nil, `{"workflow": {"specification": {"tasks": [%s], "files": [%s]}, "execution": {"tasks": [%s]}}}`, tasks, files, runs)
	b.SetBytes(int64(len(text)))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Read(bytes.NewReader(text)); err != nil {
			b.Fatal(err)
		}
	}
}
