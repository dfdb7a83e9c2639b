package textio

import (
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"
)

func firstRow(text string, separator byte) ([][]byte, error) {
	r, err := NewReader(strings.NewReader("\n\n\n\n"+text), "") // so that no text passes for a file's magic number
	if err != nil {
		return nil, err
	}
	for range 5 {
		r.Scan()
	}
	return (&Cells{Separator: separator}).Split(r)
}

func TestCells(t *testing.T) {
	for _, c := range []struct {
		text      string
		separator byte
		want      string
	}{
		{`a, b ,,"c,""d"" " ,`, ',', `["a" "b" "" "c,\"d\" " ""]`},
		{"\"two\n\nlines\";\"x\ny\";5\"", ';', ""},
		{"\"two\n\nlines\";\"x\ny\";5", ';', `["two\n\nlines" "x\ny" "5"]`},
		{"a\t\t b c", '\t', `["a" "" "b c"]`},
		{"  a \t b\t\"c d\" ", ' ', `["a" "b" "c d"]`},
	} {
		cells, err := firstRow(c.text, c.separator)
		if c.want == "" {
			wantError(t, err, "line 5: a quote is opened and not closed")
		} else if got := fmt.Sprintf("%q", cells); got != c.want || err != nil {
			t.Errorf("%q: got %s, %v; want %s", c.text, got, err, c.want)
		}
	}
}

func TestColumnsAreLimited(t *testing.T) {
	_, err := firstRow(strings.Repeat(",", MaxColumns), ',')
	wantError(t, err, "limit of 65536 columns")
}

func TestFields(t *testing.T) {
	const line = " 1\t2;3,5;; \"4\", 5\u00a06,7,"
	if got := fmt.Sprintf("%s", Fields(nil, []byte(line))); got != "[1 2 3,5 4 5 6,7]" {
		t.Errorf("Fields gave %s", got)
	}
	if got := fmt.Sprintf("%s", SplitCommas(nil, []byte(line))); got != "[1 2 3 5 4 5 6 7]" {
		t.Errorf("SplitCommas gave %s", got)
	}
}

func FuzzCellsReadBackUnchanged(f *testing.F) {
	for _, seed := range []string{"=1+1", "+", "-1", "@a", "'=x", "''-", "'a", " a ", "a,\"b\"\nc", "\tx", "", "\n=2+2", "' =1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if !utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00") {
			t.Skip("a Reader changes or refuses these")
		}
		row := string(AppendCell(nil, text))
		if strings.IndexAny(strings.TrimPrefix(row, `"`), formulaStarts) == 0 {
			t.Fatalf("%q is written as the formula %s", text, row)
		}
		cells, err := firstRow(row+","+row, ',')
		if err != nil || len(cells) != 2 || string(CellText(cells[0])) != text || string(CellText(cells[1])) != text {
			t.Fatalf("%q is written as %s and read as %q, %v", text, row, cells, err)
		}
	})
}
