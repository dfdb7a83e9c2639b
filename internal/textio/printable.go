package textio

import (
	"bytes"
	"fmt"
	"io"
	"unicode"
	"unicode/utf8"
)

// Printable returns a name or other text of a user's as one line that a terminal
// shows rather than obeys: ESC becomes \u001b, and a line break \n.
func Printable(text string) string { return string(appendPrintable(nil, []byte(text), "")) }

// NewPrintableWriter returns a writer that escapes text as Printable does, but
// keeps line breaks and tabs. JSON passes through it with its meaning unchanged.
func NewPrintableWriter(dst io.Writer) io.Writer { return &printableWriter{dst: dst} }

type printableWriter struct {
	dst     io.Writer
	partial []byte // the start of a character that the last Write cut in two
}

func (w *printableWriter) Write(p []byte) (int, error) {
	text := p
	if len(w.partial) > 0 {
		text, w.partial = append(w.partial, p...), nil
	}
	for i := max(len(text)-utf8.UTFMax+1, 0); i < len(text); i++ {
		if !utf8.FullRune(text[i:]) {
			text, w.partial = text[:i], bytes.Clone(text[i:])
		}
	}
	if _, err := w.dst.Write(appendPrintable(nil, text, "\n\t")); err != nil {
		return 0, err
	}
	return len(p), nil
}

// appendPrintable escapes control characters other than those kept, the marks that
// reverse the direction of what follows, and bytes that are not UTF-8.
func appendPrintable(out, text []byte, kept string) []byte {
	for len(text) > 0 {
		c, n := utf8.DecodeRune(text)
		reverses := c >= '\u202a' && c <= '\u202e' || c >= '\u2066' && c <= '\u2069'
		switch {
		case c == utf8.RuneError && n == 1:
			out = fmt.Appendf(out, `\x%02x`, text[0])
		case !unicode.IsControl(c) && !reverses || bytes.ContainsRune([]byte(kept), c):
			out = append(out, text[:n]...)
		case c == '\n':
			out = append(out, `\n`...)
		default:
			out = fmt.Appendf(out, `\u%04x`, c)
		}
		text = text[n:]
	}
	return out
}
