package graph

import (
	"os"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/sheet"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/spec"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/stamp"
	"github.com/bonsai-sched/bonsai/internal/textio"
)

const nameVariable = sheet.NameVariable

// A row is a value of a list, or a line of a sample sheet.
type row struct {
	name  string
	env   []stamp.Path
	files []int // that its cells name
}

func (e *expander) values(list []spec.Ref) []row {
	rows := make([]row, len(list))
	for i, value := range list {
		rows[i] = row{value.Text, []stamp.Path{stamp.Path(nameVariable + "=" + value.Text)}, e.named(nil, value.Text)}
	}
	return rows
}

func (e *expander) sheet(path string) ([]row, error) {
	if rows, ok := e.sheets[path]; ok {
		return rows, nil
	}
	r, err := textio.Open(under(string(e.graph.Dir), path))
	if err != nil {
		return nil, err
	}
	defer r.Close()
	s, err := sheet.Read(r)
	if err != nil {
		return nil, err
	}
	rows := make([]row, len(s.Rows))
	for i, cells := range s.Rows {
		r := &rows[i]
		r.name = cells[s.Name]
		r.env = append(make([]stamp.Path, 0, 1+len(cells)), stamp.Path(nameVariable+"="+r.name))
		for column, cell := range cells {
			if s.Variables[column] != nameVariable {
				r.env = append(r.env, stamp.Path(s.Variables[column]+"="+cell))
			}
			r.files = e.named(r.files, cell)
		}
	}
	e.sheets[path], e.graph.Sheets = rows, append(e.graph.Sheets, stamp.Path(path))
	return rows, nil
}

// named adds the file or folder that a text names, if there is one, so that a change
// to it reruns the task. A place that the run writes in, such as ".", is just text.
func (e *expander) named(files []int, text string) []int {
	path := under(string(e.graph.Dir), text)
	if e.skips(path) {
		return files
	}
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() && !info.IsDir() || slices.ContainsFunc(e.written, func(w string) bool { return Within(w, path) }) {
		return files
	}
	if file := e.addFile(text, info); !slices.Contains(files, file) {
		files = append(files, file)
	}
	return files
}
