package spec_test

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/spec"
	"github.com/bonsai-sched/bonsai/internal/textio"
)

func read(text string) (*spec.File, error) {
	r, err := textio.NewReader(strings.NewReader(text), "w.yaml")
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return spec.Read(r)
}

// describe gives all that a file means, without its line numbers.
func describe(t *testing.T, text string) (meaning string) {
	t.Helper()
	f, err := read(text)
	if err != nil {
		t.Fatalf("%v in:\n%s", err, text)
	}
	for _, s := range f.Steps {
		var refs [5][]string
		for i, list := range [][]spec.Ref{s.Each, s.EachOutput, s.Needs, s.Inputs, s.Uses} {
			for _, ref := range list {
				refs[i] = append(refs[i], ref.Text)
			}
		}
		meaning += fmt.Sprintln(s.Name, strings.TrimSpace(s.Run), refs, s.Reduce, s.Suffix, s.Memory.Of(1000), s.OutputSize.Of(1000), s.Time, s.Timeout, s.Retries)
	}
	return meaning
}

func fixture(tb testing.TB) string {
	text, err := os.ReadFile("testdata/v1.yaml")
	if err != nil {
		tb.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r", "")
}

func TestVersion1(t *testing.T) {
	want := `unpack gzip -dc "$1" > "$OUT" [[logs/*.gz] [] [] [] []] 0 .txt 67108864 2500 1m30s 0s -1
count awk -f café.awk "$@" > "$OUT" [[] [unpack] [] [stop-words] [café.awk]] 0  1000000 200 0s 1h0m0s 2
merge sort -m "$@" > "$OUT" [[] [] [count] [] []] 4  0 0 0s 0s -1
`
	if got := describe(t, fixture(t)); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestVersion2(t *testing.T) {
	text, err := os.ReadFile("testdata/v2.yaml")
	if err != nil {
		t.Fatal(err)
	}
	f, err := read(string(text))
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprintln(f.Version)
	for _, s := range f.Steps {
		got += fmt.Sprintln(s.Name, s.EachValue, s.EachRow, s.Join, s.Needs, s.Threads, s.Keep, s.Result.Text)
	}
	want := `2
index [{21 5} {31 5}] [] [] [] 0 false 
map [] [{samples.csv 8}] [] [{index 9}] 4 true 
depth [] [] [] [] 0 false 
call [] [] [{map 17} {depth 17}] [] 0 false calls
`
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	clean := fixture(t)
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	windows, _ := charmap.Windows1252.NewEncoder().String(clean)
	for name, text := range map[string]string{
		"byte-order mark": "\ufeff" + clean,
		"UTF-16":          utf16,
		"Windows-1252":    windows,
		"CRLF":            replace("\n", "\r\n"),
		"blank lines":     replace("\n", "\n\n"),
		"title":           "Counting the logs, March\n\n" + clean,
		"document marks":  "---\n" + clean + "---\n",
		"tabs":            replace("  ", "\t"),
		"letter case":     replace("steps:", "STEPS:", "output_size", "Output-Size", "run:", "Run:", "MiB", "mib"),
		"numbers":         replace("64MiB", "64 MiB", "2.5x", "2,5 x", "1000000", "1.0D+06", "reduce: 4", "reduce: 4.0", "20%", "2e1 %"),
		"times":           replace("90s", "1,5 min", "1h", "1:00:00"),
		"anchors":         replace("    retries: 2", "    <<: [{retries: 2}, {retries: 3, timeout: 5s}]"),
	} {
		if got, want := describe(t, text), describe(t, clean); got != want || text == clean {
			t.Errorf("with %s: got\n%swant\n%s", name, got, want)
		}
	}
}

var mistakes = []struct {
	text string
	line int
	want string
}{
	{"", 0, "empty"},
	{"step:\n  a: {run: x}", 1, `did you mean "steps"?`},
	{"version: 3\nsteps: {a: {run: x}}", 1, "reads versions 1 and 2"},
	{"steps:\n  - a", 2, "without dashes"},
	{"steps:\n  a:\n    run: x\n    outptu_size: 1", 4, `did you mean "output_size"?`},
	{"steps:\n  a:\n    command: x", 3, `did you mean "run"?`},
	{"steps:\n  a:\n    run: x\n    colour: 1", 4, "choose from run, each"},
	{"steps:\n  a:\n    run: x\n    RUN: y", 4, "twice, first on line 3"},
	{"steps:\n  a: {run: x}\n  a: {run: y}", 3, "twice"},
	{"steps:\n  a:\n", 2, "no command"},
	{"steps:\n  a[1]: {run: x}", 2, "cannot name a step"},
	{"steps:\n  a:\n    run: x\n    each: *.txt", 4, "in quotes"},
	{"steps:\n  a:\n    run: echo a: b", 3, "in quotes"},
	{"steps:\n  a:\n    run: \"$1\" > x", 3, "in quotes"},
	{"steps:\n  a:\n    run: ! grep x", 3, "in quotes"},
	{"steps:\n  a:\n    run: [ -e x ]", 3, "in quotes"},
	{"steps:\n  a:\n\trun: x", 3, "tab"},
	{"steps:\n  a:\n    run:\u00a0x\n    time: 1", 3, "no-break space"},
	{"```yaml\nsteps:\n  a: {run: x}\n```", 4, "Markdown fence"},
	{"steps: {a: {run: x}}\n---\nsteps: {}", 2, "second YAML document"},
	{"steps:\n  a:\n    run: x\n    memory: 1,500 MiB", 4, "decimals or thousands"},
	{"steps:\n  a:\n    run: x\n    memory: lots", 4, "not a size"},
	{"steps:\n  a:\n    run: x\n    memory: 2EiB", 4, "over the limit"},
	{"steps:\n  a:\n    run: x\n    time: 5:00", 4, "not a time"},
	{"steps:\n  a:\n    run: x\n    suffix: ../x", 4, "not an ending"},
	{"steps:\n  a: {run: x, inputs: y, reduce: 1}", 2, "from 2 up"},
	{"steps:\n  a: {run: x, reduce: 2}", 2, "nothing to reduce"},
	{"steps:\n  count: {run: x}\n  b: {run: x, needs: cuont}", 3, `did you mean "count"?`},
	{"steps:\n  a: {run: x, needs: data.txt}", 2, `go under "inputs"`},
	{"steps:\n  a: {run: x}\n  b: {run: x, needs: [a, a]}", 3, `needs "a" twice`},
	{"steps:\n  a: {run: x, each: y, each_value: z}", 2, "only one of"},
	{"steps:\n  a: {run: x, each_value: [y, y]}", 2, `the value "y" twice`},
	{"steps:\n  a: {run: x, each: y}\n  b: {run: x, join: a}", 3, "each_output: a"},
	{"steps:\n  a: {run: x, each: y}\n  b: {run: x}\n  c: {run: x, join: [a, b]}", 4, `joins "b", which has only one output`},
	{"steps:\n  a: {run: x, threads: 0}", 2, "from 1 up"},
	{"steps:\n  a: {run: x, cpus: 2}", 2, `did you mean "threads"?`},
	{"steps:\n  a: {run: x, keep: maybe}", 2, "neither true nor false"},
	{"steps:\n  a: {run: x, result: ' '}", 2, "the name is empty"},
	{"steps:\n  z: {run: x, needs: a}\n  a: {run: x, needs: b}\n  b: {run: x, needs: a}", 3, `cycle: "a" needs "b" needs "a"`},
	{"name: " + strings.Repeat("[", 70) + strings.Repeat("]", 70), 1, "nested more than 64"},
}

func TestMistakesAreNamedWithTheirLine(t *testing.T) {
	for _, c := range mistakes {
		_, err := read(c.text)
		if e, ok := errors.AsType[*textio.Error](err); !ok || e.Line != c.line || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q on line %d", c.text, err, c.want, c.line)
		}
	}
}

func TestLimits(t *testing.T) {
	bomb := "name: &many [" + strings.Repeat("a,", 50_000) + "]\nsteps:\n"
	for i := range 100 {
		bomb += fmt.Sprintf("  s%d: {run: x, inputs: *many}\n", i)
	}
	for want, text := range map[string]string{
		"16":         strings.Repeat("#", spec.MaxBytes+1),
		"list items": "name: [" + strings.Repeat("a,", spec.MaxValues) + "]",
		"aliases":    bomb,
		"a script":   "steps: {a: {run: " + strings.Repeat("x", 200_000) + "}}",
	} {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %.200v, want an error with %q", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(fixture(f))
	f.Add("steps:\n  a: &a {run: x, <<: *a}")
	for _, c := range mistakes {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		file, err := read(text)
		if _, ok := errors.AsType[*textio.Error](err); err != nil && !ok {
			t.Fatalf("an error without a place: %v", err)
		}
		if err != nil {
			return
		}
		if len(file.Steps) == 0 || len(file.Order()) != len(file.Steps) {
			t.Fatalf("%d steps, of which %d are in order", len(file.Steps), len(file.Order()))
		}
		for _, s := range file.Steps {
			if s.Run == "" || s.Reduce == 1 || min(s.Time, s.Timeout, time.Duration(s.Memory.Of(1)), time.Duration(s.OutputSize.Of(1))) < 0 {
				t.Fatalf("accepted %+v", s)
			}
		}
	})
}
