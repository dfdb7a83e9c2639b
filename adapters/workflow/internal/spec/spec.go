// Package spec reads a workflow file and checks that its steps have no cycle.
package spec

import (
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/internal/units"
)

// Version is the latest version of the format. It differs from version 1, which a file
// without one has, only in how commands run.
const Version = 2

// A File is a workflow as it was written.
type File struct {
	Name    string // for errors
	Steps   []Step // in the file's order
	Version int
}

// A Step is one command, and what to run it on.
type Step struct {
	Name string
	Line int
	Run  string

	Each       []Ref // patterns: a task for each match
	EachOutput []Ref // steps: a task for each of their outputs
	EachValue  []Ref // a task for each
	EachRow    []Ref // sample sheets: a task for each row
	Join       []Ref // steps: a task for each name that their tasks have
	Needs      []Ref // steps whose outputs are arguments
	Inputs     []Ref // patterns whose matches are arguments
	Uses       []Ref // patterns whose matches the command opens by itself
	Reduce     int
	Suffix     string
	Threads    int // 0 unless given
	Keep       bool
	Result     Ref // where its outputs are delivered

	Memory, OutputSize units.Amount
	Time, Timeout      time.Duration
	HasTime            bool
	Retries            int // NoRetries unless given
}

// NoRetries is the value of [Step.Retries] in a step that does not say.
const NoRetries = -1

// A Ref is a pattern, a path, a value or a step's name, and the line that it stands on.
type Ref struct {
	Text string
	Line int
}

// Read parses a workflow. Its errors are of type [*textio.Error].
func Read(r *textio.Reader) (*File, error) {
	text, err := r.ReadAll(MaxBytes)
	if err != nil {
		return nil, err
	}
	p := &parser{r: r}
	root, err := p.document(string(text))
	if err != nil {
		return nil, err
	}
	f := &File{Name: r.Name(), Version: 1}
	if err := p.top(f, root); err != nil {
		return nil, err
	}
	return f, f.checkLinks()
}

type parser struct {
	r       *textio.Reader
	lines   []string
	tags    map[[2]int]bool // by line and column
	visited int             // values, with aliases expanded
}

func (p *parser) top(f *File, root *yaml.Node) error {
	entries, err := p.entries(root, `a workflow starts with "steps:"`, foldKey)
	if err != nil {
		return err
	}
	for _, e := range entries {
		switch foldKey(e.key) {
		case "steps":
			f.Steps, err = p.steps(e)
		case "version":
			if f.Version, err = p.count(e.value, 1); err != nil || f.Version > Version {
				err = p.r.ErrorAt(e.line, "version %.20q is unknown: this release reads versions 1 and %d", e.value.Value, Version)
			}
		case "name", "description":
		default:
			err = p.r.ErrorAt(e.line, "unknown key %.40q%s", e.key,
				suggest(e.key, []string{"steps", "name", "description", "version"}))
		}
		if err != nil {
			return err
		}
	}
	if len(f.Steps) == 0 {
		return p.r.ErrorAt(root.Line, `the workflow has no steps: list them under "steps:"`)
	}
	return nil
}

func (p *parser) steps(list entry) ([]Step, error) {
	entries, err := p.entries(list.value, `"steps" takes a name and a colon for each step, without dashes`, strings.TrimSpace)
	if err != nil {
		return nil, err
	}
	steps := make([]Step, len(entries))
	for i, e := range entries {
		if steps[i], err = p.step(e); err != nil {
			return nil, err
		}
	}
	return steps, nil
}

// foldKey makes output_size, Output-Size and outputSize one key.
func foldKey(key string) string { return keyFolder.Replace(strings.ToLower(key)) }

var keyFolder = strings.NewReplacer("_", "", "-", "", " ", "")
