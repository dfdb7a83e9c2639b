package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/bonsai-sched/bonsai/internal/textio"
)

// Messages and summaries go through these, so that an id or a file's name cannot
// give orders to a terminal.
var (
	stdout = textio.NewPrintableWriter(os.Stdout)
	stderr = textio.NewPrintableWriter(os.Stderr)
)

// checkOutput refuses a file that cannot be written, or that is one of the
// inputs, before any long work. An empty path and "-" pass.
func checkOutput(path string, inputs ...string) error {
	if path == "" || path == "-" {
		return nil
	}
	if out, err := os.Stat(path); err == nil && out.Mode().IsRegular() {
		for _, input := range inputs {
			if in, err := os.Stat(input); err == nil && os.SameFile(in, out) {
				return usageErrorf("%s is also an input; write to another file", path)
			}
		}
	}
	return withStatus(statusUsage, textio.CheckWrite(path))
}

// writeFile is textio.WriteFile that gives up on Ctrl-C.
func writeFile(ctx context.Context, path string, fill func(io.Writer) error) error {
	return textio.WriteFile(path, func(w io.Writer) error { return fill(contextWriter{ctx, w}) })
}

type contextWriter struct {
	ctx context.Context
	w   io.Writer
}

func (c contextWriter) Write(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.w.Write(p)
}

// resultWriter returns where to print results: standard output, unless one of
// the files being written has taken it.
func resultWriter(files ...string) io.Writer {
	for _, path := range files {
		if path == "-" {
			return stderr
		}
	}
	return stdout
}

func printJSON(w io.Writer, v any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(v)
}

// A table is rows of cells, of which the first is usually a header.
type table [][]string

// format aligns the columns, each as its letter in alignment says: l or r.
func (t table) format(alignment string) string {
	widths := make([]int, len(alignment))
	for _, row := range t {
		for c, cell := range row {
			widths[c] = max(widths[c], utf8.RuneCountInString(textio.Printable(cell)))
		}
	}
	var out strings.Builder
	for _, row := range t {
		line := ""
		for c, cell := range row {
			if alignment[c] == 'l' {
				line += fmt.Sprintf("%-*s   ", widths[c], textio.Printable(cell))
			} else {
				line += fmt.Sprintf("%*s   ", widths[c], textio.Printable(cell))
			}
		}
		out.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return out.String()
}

// times prints a ÷ b as a multiple.
func times[T int64 | float64](a, b T) string {
	switch {
	case a == b:
		return "1.00x"
	case b == 0:
		return "-"
	}
	return fmt.Sprintf("%.2fx", float64(a)/float64(b))
}
