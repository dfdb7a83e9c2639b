package treefile

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/bonsai-sched/bonsai/internal/textio"
)

const fork = head + "1,,1.5,1000,10\n2,1,2.25,3000,200\n3,1,4,500,700\n"

// savedByPrograms holds fork as R 4, pandas 1.5 and networkx 2.8 write it.
var savedByPrograms = map[string]string{
	"R write.csv":           "\"\",\"id\",\"parent\",\"work\",\"scratch\",\"output\"\n\"1\",1,NA,1.5,1000,10\n\"2\",2,1,2.25,3000,200\n\"3\",3,1,4,500,700\n",
	"R write.csv2":          "\"\";\"id\";\"parent\";\"work\";\"scratch\";\"output\"\n\"1\";1;NA;1,5;1000;10\n\"2\";2;1;2,25;3000;200\n\"3\";3;1;4;500;700\n",
	"R write.table":         "\"id\" \"parent\" \"work\" \"scratch\" \"output\"\n\"1\" 1 NA 1.5 1000 10\n\"2\" 2 1 2.25 3000 200\n\"3\" 3 1 4 500 700\n",
	"R write.table, tabs":   "\"id\"\t\"parent\"\t\"work\"\t\"scratch\"\t\"output\"\n\"1\"\t1\tNA\t1.5\t1000\t10\n\"2\"\t2\t1\t2.25\t3000\t200\n\"3\"\t3\t1\t4\t500\t700\n",
	"R write.table, commas": "id,parent,work,scratch,output\n1,1,NA,1.5,1000,10\n2,2,1,2.25,3000,200\n3,3,1,4,500,700\n",
	"R print":               "  id parent work scratch output\n1  1     NA 1.50    1000     10\n2  2      1 2.25    3000    200\n3  3      1 4.00     500    700\n",
	"pandas to_string":      "   id  parent  work  scratch  output\n0   1     NaN  1.50     1000      10\n1   2     1.0  2.25     3000     200\n2   3     1.0  4.00      500     700",
	"pandas %.3f":           ",id,parent,work,scratch,output\n0,1,,1.500,1000,10\n1,2,1.000,2.250,3000,200\n2,3,1.000,4.000,500,700\n",
	"pandas to_dict":        `[{"id": 1, "parent": NaN, "work": 1.5, "scratch": 1000, "output": 10}, {"id": 2, "parent": 1.0, "work": 2.25, "scratch": 3000, "output": 200}, {"id": 3, "parent": 1.0, "work": 4.0, "scratch": 500, "output": 700}]`,
	"pandas to_dict list":   `{"id": [1, 2, 3], "parent": [NaN, 1.0, 1.0], "work": [1.5, 2.25, 4.0], "scratch": [1000, 3000, 500], "output": [10, 200, 700]}`,
	"pandas to_dict tight":  `{"index": [0, 1, 2], "columns": ["id", "parent", "work", "scratch", "output"], "data": [[1, NaN, 1.5, 1000, 10], [2, 1.0, 2.25, 3000, 200], [3, 1.0, 4.0, 500, 700]], "index_names": [null], "column_names": [null]}`,
	"pandas lines":          "{\"id\":1,\"parent\":null,\"work\":1.5,\"scratch\":1000,\"output\":10}\n{\"id\":2,\"parent\":1.0,\"work\":2.25,\"scratch\":3000,\"output\":200}\n{\"id\":3,\"parent\":1.0,\"work\":4.0,\"scratch\":500,\"output\":700}\n",
	"networkx":              `{"directed": true, "multigraph": false, "graph": {}, "nodes": [{"work": 1.5, "scratch": 1000, "output": 10, "id": 1}, {"work": 2.25, "scratch": 3000, "output": 200, "id": 2}, {"work": 4.0, "scratch": 500, "output": 700, "id": 3}], "links": [{"source": 2, "target": 1}, {"source": 3, "target": 1}]}`,
	"pandas columns":        `{"id":{"0":1,"1":2,"2":3},"parent":{"0":null,"1":1.0,"2":1.0},"work":{"0":1.5,"1":2.25,"2":4.0},"scratch":{"0":1000,"1":3000,"2":500},"output":{"0":10,"1":200,"2":700}}`,
	"pandas index":          `{"0":{"id":1,"parent":null,"work":1.5,"scratch":1000,"output":10},"1":{"id":2,"parent":1.0,"work":2.25,"scratch":3000,"output":200},"2":{"id":3,"parent":1.0,"work":4.0,"scratch":500,"output":700}}`,
	"pandas split":          `{"columns":["id","parent","work","scratch","output"],"index":[0,1,2],"data":[[1,null,1.5,1000,10],[2,1.0,2.25,3000,200],[3,1.0,4.0,500,700]]}`,
	"pandas table":          `{"schema":{"fields":[{"name":"index","type":"integer"},{"name":"id","type":"integer"},{"name":"parent","type":"number"},{"name":"work","type":"number"},{"name":"scratch","type":"integer"},{"name":"output","type":"integer"}],"primaryKey":["index"],"pandas_version":"1.4.0"},"data":[{"index":0,"id":1,"parent":null,"work":1.5,"scratch":1000,"output":10},{"index":1,"id":2,"parent":1.0,"work":2.25,"scratch":3000,"output":200},{"index":2,"id":3,"parent":1.0,"work":4.0,"scratch":500,"output":700}]}`,
	"pandas columns, by id": `{"parent":{"1":null,"2":1.0,"3":1.0},"work":{"1":1.5,"2":2.25,"3":4.0},"scratch":{"1":1000,"2":3000,"3":500},"output":{"1":10,"2":200,"3":700}}`,
	"pandas index, by id":   `{"1":{"parent":null,"work":1.5,"scratch":1000,"output":10},"2":{"parent":1.0,"work":2.25,"scratch":3000,"output":200},"3":{"parent":1.0,"work":4.0,"scratch":500,"output":700}}`,
	"pandas split, by id":   `{"columns":["parent","work","scratch","output"],"index":[1,2,3],"data":[[null,1.5,1000,10],[1.0,2.25,3000,200],[1.0,4.0,500,700]]}`,
}

func TestFilesOfOtherProgramsGiveTheSameTree(t *testing.T) {
	checkSame(t, fork, savedByPrograms)
	for _, word := range []string{"NA", "NaN", "nan", "<NA>", "None", "NULL", `\N`, "#N/A", "."} {
		checkSame(t, fork, map[string]string{
			word:                 strings.Replace(fork, ",,", ","+word+",", 1),
			word + ", no header": "1 " + word + " 1000 1.5 10\n2 1 3000 2.25 200\n3 1 500 4 700\n",
			word + " to keep":    "keep," + strings.ReplaceAll(strings.TrimSpace(fork), "\n", "\n"+word+","),
		})
	}
}

func TestComputedSizesAreRoundedUp(t *testing.T) {
	for text, want := range map[string]int64{"1.3333333333333333e6": 1333334, "0.25": 1, "333.333": 334, "1333.1 B": 1334, "1.5 KiB": 1536} {
		g := read(t, fmt.Sprintf("id,parent,work,scratch,output,keep\na,,0.5,%s,%[1]s,%[1]s\n", text))
		if g.Scratch(0) != want || g.Output(0) != want || g.Keep(0) != want {
			t.Errorf("%s gives %+v, want %d", text, g.Task(0), want)
		}
	}
}

func parse(t *testing.T, text string) *File {
	t.Helper()
	file, err := Parse(strings.NewReader(text), Options{})
	if err != nil {
		t.Fatalf("%v, in:\n%s", err, text)
	}
	return file
}

func TestNoColumnLikeOursIsDroppedInSilence(t *testing.T) {
	const warned = -1
	for name, want := range map[string]int64{
		"keep..MiB.": 5 << 20, "keep..MiB": 5 << 20, "keep.MiB": 5 << 20, "X.keep": 5, "Keep-kB": 5000, "keepInBytes": 5, "keep size (KiB)": 5 << 10,
		"keep.1": warned, "kept": warned, "kep": warned, "to_keep": warned, "keep_words": warned, "divisable": warned, "scratch.MiB": warned,
		"workers": warned, "inputs": warned,
	} {
		for _, text := range []string{
			"id,parent,work,scratch,output,%s\na,,1,0,0,5\n",
			`[{%q: 5, "id": "a", "parent": null, "work": 1, "scratch": 0, "output": 0}]`,
			`{%q: [5], "id": ["a"], "parent": [null], "work": [1], "scratch": [0], "output": [0]}`,
			`{"columns": [%q, "id", "parent", "work", "scratch", "output"], "data": [[5, "a", null, 1, 0, 0]]}`,
		} {
			file := parse(t, fmt.Sprintf(text, name))
			task, named := file.Graph.Task(0), strings.Contains(fmt.Sprint(file.Warnings), name)
			if task.Keep != max(want, 0) || task.Scratch != 0 || task.Workers != 0 || named != (want == warned) {
				t.Errorf("%s in %s: got %+v and the warnings %q", name, text, task, file.Warnings)
			}
		}
	}
}

func TestAssumptionsAreTold(t *testing.T) {
	for text, want := range map[string]string{
		clean:                            "[] []",
		"1 0 2 1000 10\n":                "[no header, so the columns are taken as id parent scratch work output] []",
		"1 0 1.5 1000 10\n":              "line 1 has 1.5 for scratch and 1000 for work",
		fork + "Total,2,7.75,4500,910\n": "looks like a row of totals",
		`{"author": {"work": 1}, "workflowSystem": {}, ` + late[1:]: "[] []",
		"Owner," + head + "me,a,,1,1,1\n":                           `[ignoring "Owner"] []`,
		savedByPrograms["R write.table"]:                            "R's row name",
		savedByPrograms["pandas columns, by id"]:                    "labels are the ids",
	} {
		if file := parse(t, text); !strings.Contains(fmt.Sprint(file.Notes, file.Warnings), want) {
			t.Errorf("%q: notes %q and warnings %q, want %q", text, file.Notes, file.Warnings, want)
		}
	}
}

// endless repeats a text, and fails once more has been read than could have fitted.
type endless struct {
	text string
	read int
}

func (e *endless) Read(p []byte) (int, error) {
	if e.read > 64<<20 {
		return 0, errors.New("read too far")
	}
	n := copy(p, e.text[e.read%len(e.text):])
	e.read += n
	return n, nil
}

func TestEndlessInputIsRefusedWhileThereIsMemory(t *testing.T) {
	defer func(actual func() int64) { textio.Available = actual }(textio.Available)
	textio.Available = func() int64 { return 40 << 20 }
	for start, item := range map[string]string{
		head:                                   "1,,1,1,1\n",
		`{"work": [`:                           "1,",
		`{"links": [`:                          `{"source": 1, "target": 2},`,
		`{"workflow": {"jobs": [`:              `{"name": "a"},`,
		`{"workflow": {"jobs": [{"parents": [`: "1,",
	} {
		_, err := Read(io.MultiReader(strings.NewReader(start), &endless{text: strings.Repeat(item, 1000)}))
		if !errors.Is(err, textio.ErrMemory) {
			t.Errorf("%s: error %v", start, err)
		}
	}
}
