package textio

import (
	"strings"
	"testing"
)

func TestTerminalsGetNoControlCharacters(t *testing.T) {
	const text = "a\x1b[2J\r\a\x7f\u009b\x9b\u202e é木\\\t\n"
	const shown = `a\u001b[2J\u000d\u0007\u007f\u009b\x9b\u202e é木\`
	if got := Printable(text); got != shown+`\u0009\n` {
		t.Errorf("Printable gave %s", got)
	}
	for cut := range len(text) {
		var got strings.Builder
		w := NewPrintableWriter(&got)
		for _, part := range []string{text[:cut], text[cut:]} {
			if n, err := w.Write([]byte(part)); n != len(part) || err != nil {
				t.Fatal(n, err)
			}
		}
		if got.String() != shown+"\t\n" {
			t.Errorf("cut at %d, the writer gave %q", cut, &got)
		}
	}
}

func TestFormulasAreGuardedBehindBlanks(t *testing.T) {
	for text, want := range map[string]string{
		"\n=2+2": "\"'\n=2+2\"", " =2+2": "' =2+2", "\u00a0\x01@a": "'\u00a0\x01@a", "＝2": "'＝2", "\na": "\"'\na\"",
		"' =2": "'' =2", "a=2": "a=2", " a": `" a"`, "'a": "'a",
	} {
		if got := string(AppendCell(nil, text)); got != want {
			t.Errorf("%q is written as %q, want %q", text, got, want)
		}
	}
}
