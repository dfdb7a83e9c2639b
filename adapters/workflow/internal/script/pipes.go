package script

import (
	"cmp"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// Under pipefail, "seq 1000000 | head -1" fails, because SIGPIPE ends seq. So each
// command that writes to a pipe is wrapped in a group that turns that one status, 141,
// into 0. The group is a subshell already, so its traps touch nothing else, and the
// pipeline keeps its meaning under "if" and "&&". All stays on its line, for messages.
// The function is exported for the sake of the script's own exported functions.
const (
	options = "set -euo pipefail; "
	forgive = `_bonsai_pipe() { local s=$?; trap 'exit 0' PIPE; trap '[ $? != 141 ] || exit 0' EXIT; return $s; }; export -f _bonsai_pipe; `
	// "&& :" lets $? pass through to the command without ending the subshell.
	before, after = "{ _bonsai_pipe && :; ", "; } "
)

// makeStrict returns a script for bash that ends at the first failure. One that cannot
// be parsed is left for bash to judge.
func makeStrict(text string) string {
	type insertion struct {
		at   uint
		text string
	}
	var insertions []insertion
	for _, pipe := range pipes(text) {
		writer := pipe.X
		if inner, ok := writer.Cmd.(*syntax.BinaryCmd); ok && isPipe(inner) { // a | b | c is (a | b) | c
			writer = inner.Y
		}
		insertions = append(insertions, insertion{start(writer), before}, insertion{pipe.OpPos.Offset(), after})
	}
	if len(insertions) == 0 {
		return options + text
	}
	slices.SortStableFunc(insertions, func(a, b insertion) int { return cmp.Compare(a.at, b.at) })
	var b strings.Builder
	var done uint
	for _, in := range insertions {
		b.WriteString(text[done:in.at] + in.text)
		done = in.at
	}
	wrapped := b.String() + text[done:]
	if len(pipes(wrapped)) != len(insertions)/2 { // the parser's offsets can be off within backquotes
		return options + text
	}
	return options + forgive + wrapped
}

// start leaves out a "!", which belongs to the whole pipeline.
func start(s *syntax.Stmt) uint {
	at := ^uint(0)
	if s.Cmd != nil {
		at = s.Cmd.Pos().Offset()
	}
	if len(s.Redirs) > 0 {
		at = min(at, s.Redirs[0].Pos().Offset())
	}
	return min(at, s.End().Offset())
}

// HasPipe reports whether a shell script has a pipeline.
func HasPipe(text string) bool { return len(pipes(text)) > 0 }

func isPipe(c *syntax.BinaryCmd) bool { return c.Op == syntax.Pipe || c.Op == syntax.PipeAll }

func pipes(text string) (found []*syntax.BinaryCmd) {
	if !strings.Contains(text, "|") {
		return nil
	}
	file, err := syntax.NewParser().Parse(strings.NewReader(text), "")
	if err != nil {
		return nil
	}
	syntax.Walk(file, func(node syntax.Node) bool {
		if c, ok := node.(*syntax.BinaryCmd); ok && isPipe(c) {
			found = append(found, c)
		}
		return true
	})
	return found
}
