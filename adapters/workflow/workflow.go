package workflow

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/graph"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/script"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/spec"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/state"
	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/planner"
)

// A Workflow is a file of steps that has been read and checked. Its patterns are
// matched anew by each call of a method.
type Workflow struct {
	file *spec.File
	dir  string // absolute
	name string // of the default work folder
}

// ReadFile reads the workflow at path, or on standard input if path is "-". Its
// commands and patterns start from the file's folder.
func ReadFile(path string) (*Workflow, error) {
	r, err := textio.Open(path)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return Read(r, filepath.Dir(path))
}

// Read reads a workflow whose commands and patterns start from dir.
func Read(src io.Reader, dir string) (*Workflow, error) {
	r, err := textio.NewReader(src, "")
	if err != nil {
		return nil, err
	}
	defer r.Close()
	w := &Workflow{name: "workflow"}
	if w.file, err = spec.Read(r); err != nil {
		return nil, err
	}
	if base := filepath.Base(r.Name()); filepath.Ext(base) != "" && !strings.HasPrefix(base, ".") {
		w.name = strings.TrimSuffix(base, filepath.Ext(base))
	}
	w.dir, err = state.RealPath(dir)
	return w, err
}

// Warnings returns what is likely to be a mistake in the workflow, a line each.
func (w *Workflow) Warnings() []string {
	var piped []string
	for _, s := range w.file.Steps {
		if w.file.Version == 1 && !strings.HasPrefix(strings.TrimSpace(s.Run), "#!") && script.HasPipe(s.Run) {
			piped = append(piped, strconv.Quote(s.Name))
		}
	}
	if len(piped) == 0 {
		return nil
	}
	return []string{fmt.Sprintf(`sh ignores a failure on the left of a pipe, as in %s; add "version: 2" to run commands under strict bash`, run.Some(piped))}
}

// Tree returns the graph of all the workflow's tasks, with work in seconds, and says where
// their figures come from. Of the options only WorkDir, whose measurements it reads, and
// ExcludeFiles matter. It changes no file.
func (w *Workflow) Tree(opts Options) (*planner.Tree, []Step, error) {
	dir, err := w.folder(opts)
	if err != nil {
		return nil, nil, err
	}
	g, contents, err := w.expand(dir, graph.Options{})
	if err != nil {
		return nil, nil, err
	}
	s := state.New(g, dir, contents)
	tree, _, err := admission.Graph(s.Tasks(), admission.Limits{ExcludeFiles: opts.ExcludeFiles})
	if err != nil {
		return nil, nil, err
	}
	return tree, steps(s), nil
}

func (w *Workflow) folder(opts Options) (folder.Folder, error) {
	path, err := state.RealPath(cmp.Or(opts.WorkDir, filepath.Join(w.dir, ".bonsai", w.name)))
	return folder.Folder(path), err
}

func (w *Workflow) expand(dir folder.Folder, opts graph.Options) (*graph.Graph, *folder.Contents, error) {
	contents, err := dir.Read()
	if err != nil {
		return nil, nil, err
	}
	opts.Dir, opts.WorkDir = w.dir, string(dir)
	opts.Skip = dir.Parts() // what Bonsai wrote is no input, even if a pattern matches it
	for _, d := range contents.Deliveries {
		if d.Matches(string(d.Path)) {
			opts.Skip = append(opts.Skip, string(d.Path))
		}
	}
	g, err := graph.Expand(w.file, opts)
	return g, contents, err
}
