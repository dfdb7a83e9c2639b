package treefile

import (
	"bufio"
	"fmt"
	"strings"

	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/planner"
)

// dotText keeps a name from being read as Graphviz's escapes or entities.
var dotText = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")

// writeDOT draws a box for each task, an arrow with its size for each input, and a
// dashed one for each dependency without data.
func writeDOT(w *bufio.Writer, g *planner.Graph) error {
	fmt.Fprintln(w, "digraph tasks {\n  node [shape=box];")
	for id := range g.Len() {
		if _, err := fmt.Fprintf(w, "  %d [label=\"%s\"];\n", id, dotLabel(g, id)); err != nil {
			return err
		}
	}
	for e := range edges(g) {
		style := "style=dashed"
		if e.output != none {
			style = fmt.Sprintf("label=%q", units.Size(g.Output(e.output)))
			if g.OutputCount(e.from) > 1 {
				style = fmt.Sprintf(`label="%d: %s"`, e.index, units.Size(g.Output(e.output)))
			}
		}
		if _, err := fmt.Fprintf(w, "  %d -> %d [%s];\n", e.from, e.to, style); err != nil {
			return err
		}
	}
	fmt.Fprintln(w, "}")
	return nil
}

func dotLabel(g *planner.Graph, id int) string {
	const shown = 200 // characters; dot refuses very long strings and very wide boxes
	task, name := g.Task(id), textio.Printable(g.Name(id))
	if letters := []rune(name); len(letters) > shown {
		name = string(letters[:shown]) + "…"
	}
	lines := []string{dotText.Replace(name), "work " + units.Work(task.Work)}
	if task.Workers > 1 {
		lines[1] += fmt.Sprintf(" on %d workers", task.Workers)
	}
	var result int64
	for index := range g.OutputCount(id) {
		if output := g.OutputID(id, index); len(g.Readers(output)) == 0 {
			result += g.Output(output)
		}
	}
	for _, size := range []struct {
		what  string
		bytes int64
	}{{"scratch", task.Scratch}, {"keep", task.Keep}, {"result", result}} {
		if size.bytes > 0 {
			lines = append(lines, size.what+" "+units.Size(size.bytes))
		}
	}
	return strings.Join(lines, `\n`)
}
