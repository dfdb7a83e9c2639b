package sheet_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/sheet"
	"github.com/bonsai-sched/bonsai/internal/textio"
)

func read(text string) (*sheet.Sheet, error) {
	r, err := textio.NewReader(strings.NewReader(text), "samples.csv")
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return sheet.Read(r)
}

const clean = "reads 1,Sample,note\na.fq,007,\"café, black\"\nb.fq,B,\n"

func TestSheetsAsPeopleSaveThem(t *testing.T) {
	tabs := "reads 1\tSample\tnote\na.fq\t007\tcafé, black\nb.fq\tB\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(tabs)
	windows, _ := charmap.Windows1252.NewEncoder().String(clean)
	for name, text := range map[string]string{
		"plain":           clean,
		"CSV UTF-8":       "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"Macintosh":       strings.ReplaceAll(clean, "\n", "\r"),
		"Windows-1252":    windows,
		"tabs":            tabs,
		"Unicode text":    utf16,
		"semicolons":      strings.ReplaceAll(tabs, "\t", ";"),
		"separator line":  "sep=|\n" + strings.ReplaceAll(tabs, "\t", "|"),
		"title":           "Run 5,,\n,,\n" + clean + ",,\n",
		"comments":        "# made on Monday, late\n" + strings.Replace(clean, "b.fq", "# c.fq,C\nb.fq", 1),
		"Markdown fence":  "```csv\n" + clean + "```\n",
		"empty columns":   strings.ReplaceAll(clean, "\n", ",,\n"),
		"row numbers":     ",reads 1,Sample,note\n0,a.fq,007,\"café, black\"\n1,b.fq,B,\n",
		"blanks":          "#reads 1 , Sample , note\n a.fq , 007 , \"café, black\"\n\nb.fq, B,",
		"repeated header": strings.Replace(clean, "b.fq", "reads 1,Sample,note\nb.fq", 1),
	} {
		s, err := read(text)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := fmt.Sprintf("%q %d %q", s.Variables, s.Name, s.Rows); got != `["reads_1" "Sample" "note"] 1 [["a.fq" "007" "café, black"] ["b.fq" "B" ""]]` {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestOneColumn(t *testing.T) {
	for _, text := range []string{"city\nParis, TX\nRome\n", "city\n\"Paris, TX\"\nRome\n", ",city\n1,\"Paris, TX\"\n2,Rome\n"} {
		if s, err := read(text); err != nil || fmt.Sprint(s.Variables, s.Rows) != "[city] [[Paris, TX] [Rome]]" {
			t.Errorf("%q: got %v, %v", text, s, err)
		}
	}
}

var mistakes = []struct {
	text string
	line int
	want string
}{
	{"", 0, "needs a line of headings"},
	{"id,reads\n", 0, "needs a line of headings"},
	{"PK\x03\x04", 0, "save it as CSV"},
	{"A,reads/a.fq\nB,reads/b.fq\n", 1, "must have headings"},
	{"id,a b,a-b\n1,2,3\n", 1, "both give $a_b"},
	{"id,PATH\n1,2\n", 1, "would replace $PATH"},
	{"id,x\na,1\na,2\n", 3, "also names the row on line 2"},
	{"id,x\na,1\n,2\n", 3, "no name"},
	{"id,x\na,1\nb,2,5\n", 3, "needs quotes"},
	{"id,x\na,1\nb,\"2\n", 3, "not closed"},
	{"id,x\na," + strings.Repeat("x", 40_000), 2, "over the limit"},
}

func TestMistakesAreNamedWithTheirLine(t *testing.T) {
	for _, c := range mistakes {
		_, err := read(c.text)
		if e, ok := errors.AsType[*textio.Error](err); !ok || e.Line != c.line || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q: got %v, want %q on line %d", c.text, err, c.want, c.line)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(clean)
	for _, c := range mistakes[:len(mistakes)-1] {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		s, err := read(text)
		if err != nil {
			return
		}
		names := map[string]bool{"": true}
		for _, row := range s.Rows {
			if len(row) != len(s.Variables) || names[row[s.Name]] || strings.ContainsRune(strings.Join(row, ""), 0) {
				t.Fatalf("accepted %q under %q", row, s.Variables)
			}
			names[row[s.Name]] = true
		}
	})
}
