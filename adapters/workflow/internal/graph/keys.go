package graph

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
)

// Command identifies what a step runs, so that measurements do not outlive it.
func (s *Step) Command() string {
	text := fmt.Sprintf("%q %q", s.Name, s.Run)
	if s.Threads > 1 {
		text += fmt.Sprint(" ", s.Threads)
	}
	return digest(text)[:12]
}

// SetKeys gives each task its key, from the state of each file. Work folders name their
// outputs by these keys, so a new ingredient may count only in tasks that have it.
func (g *Graph) SetKeys(state func(file int) string) {
	files := make([]string, len(g.Files))
	for i, f := range g.Files {
		files[i] = digest(fmt.Sprintf("%q %s", f.Path, state(i)))
	}
	join := func(indexes []int, key func(int) string) string {
		var b strings.Builder
		for _, i := range indexes {
			b.WriteString(key(i))
		}
		return b.String()
	}
	file := func(i int) string { return files[i] }
	steps, stepFiles := make([]string, len(g.Steps)), make([]string, len(g.Steps))
	for i, s := range g.Steps {
		common := join(s.Uses, file) + "/" + join(s.Shared, file)
		text := fmt.Sprintf("%q %q %s", s.Run, s.Suffix, common)
		if s.Strict || len(s.Interpreter) > 0 && !slices.Equal(s.Interpreter, []string{"/bin/sh"}) {
			text += fmt.Sprintf(" %t %q", s.Strict, s.Interpreter)
		}
		steps[i], stepFiles[i] = digest(text), digest(common)
	}
	for i := range g.Tasks {
		t := &g.Tasks[i]
		own := join(t.Files, file)
		text := fmt.Sprintf("%q %s %s/%s", t.Name, steps[t.Step], join(t.Inputs, func(i int) string { return g.Tasks[i].Key }), own)
		if len(t.Env) > 0 {
			own += join(t.Uses, file)
			text += fmt.Sprintf(" %q %q %s", t.Value, t.Env, own)
		}
		t.Key, t.FilesKey = digest(text), digest(stepFiles[t.Step] + own)[:8]
	}
}

// Key changes with any task's key, and with what the run is for.
func (g *Graph) Key() string {
	h := sha256.New()
	for i := range g.Tasks {
		h.Write([]byte(g.Tasks[i].Key))
	}
	return digest(fmt.Sprintf("%x %v", h.Sum(nil), g.Goals))
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:12])
}
