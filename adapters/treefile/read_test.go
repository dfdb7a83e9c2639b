package treefile

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
)

const (
	head  = "id,parent,work,scratch,output\n"
	clean = head + "1,,1.5,0,1000\n2,1,3,67108864,1000000\n"
)

// describe spells out each task, by name, with its outputs and inputs in order.
func describe(t *planner.Tree) map[string]string {
	tasks := map[string]string{}
	for id := range t.Len() {
		task := t.Task(id)
		task.Name, task.Workers = "", max(task.Workers, 1)
		text := fmt.Sprint(task)
		for index := 1; index < t.OutputCount(id); index++ {
			text += fmt.Sprint(" +", t.Output(t.OutputID(id, index)))
		}
		for _, input := range t.Inputs(id) {
			producer, index := t.Producer(input)
			text += fmt.Sprintf(" %q:%d", t.Name(producer), index)
		}
		for _, earlier := range t.After(id) {
			text += fmt.Sprintf(" after %q", t.Name(int(earlier)))
		}
		tasks[t.Name(id)] = text
	}
	return tasks
}

func read(t *testing.T, text string) *planner.Tree {
	t.Helper()
	tree, err := Read(strings.NewReader(text))
	if err != nil {
		t.Fatalf("%v, in:\n%s", err, text)
	}
	return tree
}

var sameTree = map[string]string{
	"saved by Windows":   "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
	"title, blank rows":  "[draft] My tree, with its work and output\n2026-01-05\n,,,,\n\n" + strings.ReplaceAll(clean, "\n", "\n \n,,,,\n# note\n"),
	"columns":            "Note,OUTPUT,Scratch ,output_file,Work,Parent,ID,\ncaf\xe9,1000,0,,1.5,-1,1,\n\"a\nb\",1000000,67108864,x,3,1,2\n",
	"tabs":               strings.ReplaceAll(clean, ",", "\t"),
	"semicolons":         "sep=;\nid;parent;work;scratch;output\n1;0;1,5;0;1,0 kB\n2;1;3,000;64 MiB;1,0E+06\n",
	"quotes and blanks":  `"id", "parent", "work", "scratch", "output"` + "\n\"1\", \"\", \"1,5\", 0 , 1.0D+03\n2, \" 1 \", 3, 64M, 1e6",
	"units in headings":  "id,parent,work (s),scratch [MiB],output_bytes\n1,,1.5,0,1000\n2,1,3,64,1MB\n",
	"data frame":         ",id,parent,work,scratch,output\n0,2,1.0,3.0,67108864.0,1000000.0\n1,1,,1.5,0.0,1000.0\n",
	"NumPy":              "# id parent work scratch output\n1 -1.0e+00 1.5 0 1000\n2 1.0e+00 3 67108864 1e6\n",
	"version":            "# bonsai-tree 1\n" + clean,
	"literature":         "% columns: id parent n w f\n1 0 0 1.5 1000\n\n% more\n  2\t1  67108864 3 1000000 % leaf\n",
	"literature, titled": "My tree\n2 1 64 MiB 3 1 MB\n1 0 0 1,5 1.0D+03\n",
	"JSON": `{"note": {"a": [1, "]"]}, "Tasks": [{"ID": 1, "work": 1.5, "scratch": 0, "output": 1e3, "x": [{}]},` +
		`{"id": "\u0032", "parent": 1, "work": "3", "scratch": "64 MiB", "output": 1000000, "keep": null},], "version": 1.0}`,
	"JSON array": "// note\n" + `[{"id":1,"parent":-1,"work":1.5,"scratch":0,"output":1000},{"id":2,"parent":"1","work":3,"scratch":67108864,"output":1e6}]`,
}

func TestEverySavedFormGivesTheSameTree(t *testing.T) {
	checkSame(t, clean, sameTree)
}

func checkSame(t *testing.T, reference string, texts map[string]string) {
	t.Helper()
	want := fmt.Sprint(describe(read(t, reference)))
	for name, text := range texts {
		t.Run(name, func(t *testing.T) {
			if got := fmt.Sprint(describe(read(t, text))); got != want {
				t.Errorf("got %s, want %s", got, want)
			}
		})
	}
}

func TestWhichParentsMeanARoot(t *testing.T) {
	for rows, roots := range map[string]int{
		"a,0,1,1,1\nb,-1,1,1,1\nc,,1,1,1\n":                 3,
		"0,,1,1,1\n1,0,1,1,1\n":                             1,
		"a,0,1,1,1\n0,-1,1,1,1\n":                           1,
		"NA,,1,1,1\nb,NA,1,1,1\nc,NULL,1,1,1\n":             2,
		"NA,NA,1,1,1\nb,NA,1,1,1\n":                         1,
		"a,NA,1,1,1\nNA,a,1,1,1\nb,NA,1,1,1\n":              1,
		"1,-1.000,1,1,1\n2,0.000,1,1,1\n1000,1.000,1,1,1\n": 2,
		"-1,,1,1,1\nb,-1,1,1,1\n":                           1,
		"\u00e9,,1,1,1\nb,e\u0301,1,1,1\n":                  1,
		"#1,,1,1,1\n%2,#1,1,1,1\nsum,,1,1,1\n":              2,
	} {
		if got := len(read(t, head+rows).Roots()); got != roots {
			t.Errorf("%q has %d roots, want %d", rows, got, roots)
		}
	}
}

var refusals = map[string]string{
	"the file is empty":                               "",
	"the file has no tasks":                           head,
	"line 1: not a tree file":                         "1,0,1,1,1\n",
	"line 2: not a tree file":                         "% broken first row\n1 0 1 1\n2 1 1 1 1\n",
	"line 1: the header has no column for scratch":    "id,parent,work,output\n1,,1,1\n",
	"line 1: the header has two columns for work":     "id,parent,work,scratch,output,Work\n",
	"line 1: this tree file is of version 3":          "# bonsai-tree 3\n" + clean,
	`line 4: duplicate id "2": line 3 has it too`:     clean + "2,1,1,1,1\n",
	`line 4: task "3": unknown parent "9"`:            clean + "3,9,1,1,1\n",
	"ids differ by letter case":                       head + "a,,1,1,1\nb,A,1,1,1\n",
	`line 4: task "a": its parents form a cycle`:      clean + "a,b,1,1,1\nb,a,1,1,1\n",
	`line 2: task "a": work is NaN`:                   head + "a,,NaN,1,1\n",
	`line 2: task "a": scratch: "-1" is negative`:     head + "a,,1,-1,1\n",
	`task "a": output: the value is missing`:          head + "a,,1,1\n",
	"overflows":                                       head + "a,,1,2EiB,2EiB\n",
	"has an unknown unit":                             "id,parent,work,scratch (words),output\na,,1,1,1\n",
	"line 2: the task has no id":                      head + ",,1,1,1\n",
	"line 2: found 6 values under the 5 columns":      head + "a,,1,5,1,1\n",
	"line 2: found 4 values; without a header":        "1 0 1 1 1\n2 1 1 1\n",
	`line 2: "64.000" is ambiguous`:                   "id;parent;work;scratch;output\na;;1,5;64.000;1\n",
	"line 4: \"Total\" looks like a row of totals":    clean + "Total,,4.5,67108864,1001000\n",
	"line 2: a quote is opened":                       head + "\"a,,1,1,1\n",
	"save the file as UTF-8":                          head + "\xe4\xe5\xf0\xe5\xe2\xee,,1,1,1\n",
	`has no "tasks"`:                                  `{"steps": 1}`,
	"version 3":                                       `{"version": 3, "tasks": []}`,
	"line 2: the JSON ends where":                     "[\n{\"id\": 1",
	"line 3: task \"1\": work: the value is":          "[\n\n{\"id\": 1}]",
	`the task has "id" twice`:                         `[{"id": 1, "id": 2}]`,
	`cannot nest under "children"`:                    `[{"id":1,"work":1,"scratch":0,"output":0,"children":[{"id":2}]}]`,
	`"1,000" may have decimals or thousands`:          clean + "3,\"1,000\",1,1,1\n",
	`no task has a "parent"`:                          strings.ReplaceAll(sameTree["JSON array"], "parent", "up"),
	"where the end of the file is expected":           "[] []",
	"line 2: the JSON has a stray '/'":                "[\n" + `{"id": 1, "work": 1, "scratch": 1, "output": 1, /* note */ "keep": 5` + "\n}]",
	`line 4: "# 3" may be a task or a comment`:        clean + "# 3,1,1,1,1\n",
	"line 3: not a tree file":                         "My tree\n\nl 2 1 1 1\n2 0 1 1 1\n",
	"line 1: the header has no column for work":       "id parent time memory size\n1 0 1 1 1\n",
	"line 1: this puts work before scratch":           "% id parent work scratch output, in bytes\n1 0 1 1 1\n",
	`"1.000" may have decimals or thousands`:          head + "1,,1,1,1\n1000,1,1,1,1\n3,1.000,1,1,1\n",
	`line 2: "1.234" is ambiguous`:                    head + "a,,1,1.234,1\n",
	`(if "parents" is meant, name it parent)`:         "id,parents,work,scratch,output\n",
	"taken as R's row name":                           head + "1,0,1,5,1,1\n2,1,2,5,1,1\n3,1,2,5,1,1\n",
	`write any orient but "values"`:                   "[[1,null,1.5,1000,10]]",
	`"work" has 1 values, and the column before it 2`: `{"id": [1, 2], "work": [1]}`,
	`task "2": scratch: the value is missing`:         `{"id": {"0": 1, "1": 2}, "work": {"0": 1, "1": 1}, "scratch": {"0": 1}, "output": {"0": 1, "1": 1}}`,
	"found 1 values under 2 columns":                  `{"columns": ["id", "work"], "data": [[1]]}`,
	"nested past the limit":                           `{"a": ` + strings.Repeat("[", 100),
}

func TestRefusalsGiveLineAndCause(t *testing.T) {
	for _, texts := range []map[string]string{refusals, graphRefusals, workflowRefusals, {
		"line 1: this line is longer than the limit of 64 KiB for a header": strings.Repeat("note,", 14000) + clean,
		"no header within the limit of 1,000 title lines":                   strings.Repeat("A title\n", 1001) + clean,
	}} {
		for want, text := range texts {
			if _, err := Read(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("error %v, want %q", err, want)
			}
		}
	}
	read(t, strings.Repeat("A title\n", 1000)+clean)
}

func FuzzRead(f *testing.F) {
	for _, texts := range []map[string]string{sameTree, refusals, savedByPrograms, sameGraph, graphRefusals, sameWorkflow, workflowRefusals} {
		for _, text := range texts {
			f.Add([]byte(text))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		tree, err := Read(bytes.NewReader(data))
		if err == nil {
			checkRoundTrip(t, tree, JSON)
			checkRoundTrip(t, tree, NodeLink)
			if !bytes.Contains(data, []byte(`\`)) && !bytes.Contains(data, []byte{0}) { // CSV holds no carriage return, and few NULs
				checkRoundTrip(t, tree, CSV)
			}
		} else if _, ok := errors.AsType[*textio.Error](err); !ok {
			t.Fatalf("error %v has no place", err)
		}
	})
}

func BenchmarkReadMillion(b *testing.B) {
	parents, varied := treegen.Random(1e6, 1), treegen.Varied(1<<30, 1)
	numbered := treegen.Build(parents, varied)
	named := treegen.Build(parents, func(id int) planner.Task {
		task := varied(id)
		task.Name = fmt.Sprint("front-", id)
		return task
	})
	for _, c := range []struct {
		name   string
		tree   *planner.Tree
		format Format
	}{{"csv", numbered, CSV}, {"csv-named", named, CSV}, {"json", numbered, JSON}, {"literature", numbered, Literature}} {
		var text bytes.Buffer
		if err := Write(&text, c.tree, c.format); err != nil {
			b.Fatal(err)
		}
		b.Run(c.name, func(b *testing.B) {
			b.SetBytes(int64(text.Len()))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Read(bytes.NewReader(text.Bytes())); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
