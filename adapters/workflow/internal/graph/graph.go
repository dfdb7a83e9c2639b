// Package graph expands a workflow's steps into tasks, by matching its patterns,
// reading its sample sheets and unfolding its reductions.
package graph

import (
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/stamp"
)

// A Graph is all that it takes to run a workflow. Jobs on a cluster get it as JSON,
// so that they agree on it whatever happens to the file meanwhile.
type Graph struct {
	Dir   stamp.Path `json:"dir"` // absolute; commands run here
	Steps []Step     `json:"steps"`
	Files []File     `json:"files"`
	Tasks []Task     `json:"tasks"` // each after its inputs
	// Sheets are the sample sheets that tasks came from.
	Sheets []stamp.Path `json:"sheets,omitempty"`
	// Last has the tasks whose outputs are the workflow's: those of its last step.
	Last []int `json:"last"`
	// Goals has the tasks that the run is for, if it stops short of the whole workflow.
	Goals []int `json:"goals,omitempty"`
	// Results are delivered when the run is complete.
	Results []Result `json:"results,omitempty"`
}

// A Step is what the tasks of one step have in common.
type Step struct {
	Name string `json:"name"`
	Run  string `json:"run"`
	// Interpreter has the words after the "#!" that Run starts with, if it does.
	Interpreter []string `json:"interpreter,omitempty"`
	Strict      bool     `json:"strict,omitempty"` // the file has version 2

	Each    bool   `json:"each,omitempty"`
	Uses    []int  `json:"uses,omitempty"`   // files
	Shared  []int  `json:"shared,omitempty"` // files that end every task's arguments
	Suffix  string `json:"suffix,omitempty"`
	Outputs []int  `json:"outputs,omitempty"` // the tasks that hand their outputs on

	Threads    int            `json:"threads,omitempty"` // 0 unless declared
	Memory     Amount         `json:"memory,omitzero"`
	OutputSize Amount         `json:"output_size,omitzero"`
	Time       *time.Duration `json:"time_ns,omitempty"`
	Timeout    time.Duration  `json:"timeout_ns,omitempty"`
	Retries    *int           `json:"retries,omitempty"`
}

// A File is a plain input, which any number of tasks may read.
type File struct {
	Path stamp.Path `json:"path"` // as the pattern gave it
	Size int64      `json:"size"`
}

// A Task is one run of a step's command. It has one output, which any number of later
// tasks may read.
type Task struct {
	Name   string     `json:"name"`
	Step   int        `json:"step"`
	Inputs []int      `json:"inputs,omitempty"` // tasks; one may be there twice
	Files  []int      `json:"files,omitempty"`  // plain arguments
	Value  stamp.Path `json:"value,omitempty"`  // the first argument, if that is no file
	Uses   []int      `json:"uses,omitempty"`   // files that its value or row names
	// Env has its name and the cells of its row, as NAME=value.
	Env []stamp.Path `json:"env,omitempty"`

	// Kept says that the output stays after its last reader, and Result that it is one
	// of the workflow's: it has no reader, or is delivered, or is a goal.
	Kept   bool `json:"kept,omitempty"`
	Result bool `json:"result,omitempty"`
	// Label is the output's name within a folder of results.
	Label stamp.Path `json:"label,omitempty"`

	// Key changes with the command and with anything that it depends on, and FilesKey
	// with the plain files among those.
	Key      string `json:"key,omitempty"`
	FilesKey string `json:"files_key,omitempty"`
}

// Step returns the step of a task.
func (g *Graph) Step(task int) *Step { return &g.Steps[g.Tasks[task].Step] }

// Producers returns the distinct tasks whose outputs a task reads.
func (g *Graph) Producers(task int) []int {
	inputs := g.Tasks[task].Inputs
	if len(inputs) < 2 || !g.Step(task).Each { // only "needs" beside an "each" can repeat one
		return inputs
	}
	return slices.Compact(slices.Sorted(slices.Values(inputs)))
}

// Readers returns, for each task, the distinct tasks that read its output.
func (g *Graph) Readers() [][]int {
	readers := make([][]int, len(g.Tasks))
	for task := range g.Tasks {
		for _, input := range g.Producers(task) {
			readers[input] = append(readers[input], task)
		}
	}
	return readers
}

// Size returns the counts that the memory for a graph depends on.
func (g *Graph) Size() Size {
	size := Size{Tasks: int64(len(g.Tasks)), Files: int64(len(g.Files))}
	for i := range g.Tasks {
		size.Links += int64(len(g.Tasks[i].Inputs))
	}
	return size
}

// Abs returns the absolute path of a file or a sheet.
func (g *Graph) Abs(path stamp.Path) string { return under(string(g.Dir), string(path)) }

func under(dir, path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(dir, path)
}

// Arguments returns a task's "$@", given where the outputs of tasks are.
func (g *Graph) Arguments(task int, output func(task int) string) []string {
	t := &g.Tasks[task]
	args := make([]string, 0, len(t.Inputs)+len(t.Files)+1)
	addFiles := func(files []int) {
		for _, file := range files {
			args = append(args, operand(string(g.Files[file].Path)))
		}
	}
	if t.Value != "" {
		args = append(args, string(t.Value))
	}
	last := t.Files
	if step := g.Step(task); step.Each { // its own file comes first
		addFiles(t.Files)
		last = step.Shared
	}
	for _, input := range t.Inputs {
		args = append(args, output(input))
	}
	addFiles(last)
	return args
}

// operand keeps a path from being read as an option, or by awk as an assignment.
func operand(path string) string {
	first, _, _ := strings.Cut(path, "/")
	if strings.IndexAny(first, "-+@") == 0 || strings.Contains(first, "=") {
		return "./" + path
	}
	return path
}

// FileBytes returns the size of a task's plain arguments, and of the files that its row names.
func (g *Graph) FileBytes(task int) (bytes int64) {
	for _, files := range [][]int{g.Tasks[task].Files, g.Tasks[task].Uses, g.Step(task).Shared} {
		for _, file := range files {
			bytes += g.Files[file].Size
		}
	}
	return bytes
}
