// Package treefile reads and writes task graphs, trees among them: as CSV, as JSON,
// as networkx's node-link data, and in the blank-separated form of the scheduling
// literature. It also reads WfFormat, and writes Graphviz's DOT.
//
// Reading goes by content, never by name, and takes a file as people, R and pandas
// save it: compressed, in any common encoding, with a title, other separators, extra
// columns, or sizes such as 64 MiB. Errors give the file, the line and the cause.
// Tasks get their ids in the order of the rows; the file's id becomes the task's name.
package treefile

import (
	"bufio"
	"fmt"
	"io"

	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/planner"
)

// A Format is a way to write a graph.
type Format string

const (
	// CSV has the header id,parent,work,scratch,output for a tree, and inputs in
	// place of parent for any other graph. Then come keep, divisible, after and
	// workers, if any task has them.
	CSV Format = "csv"
	// JSON is an object whose "tasks" have the same fields as CSV.
	JSON Format = "json"
	// Literature has no header, and rows of id, parent, scratch, work and output.
	// It holds only trees, numbers the tasks from 1 instead of naming them, and
	// cannot hold keep or divisible.
	Literature Format = "literature"
	// NodeLink is the JSON that networkx's node_link_graph takes.
	NodeLink Format = "node-link"
	// DOT is a drawing for Graphviz. It cannot be read back.
	DOT Format = "dot"
)

// The name and versions by which a file can declare its format. One that does not
// is of the first version if it has parents, and otherwise of the second.
const (
	formatName   = "bonsai-tree"
	treeVersion  = 1
	graphVersion = 2
)

// Options say how to read a file.
type Options struct {
	// Cores gives each task of a WfFormat file as many workers as it had cores,
	// rather than one.
	Cores bool
}

// A File is a graph, with what its reader had to decide.
type File struct {
	Graph *planner.Graph
	// Seconds tells that the format gives work in seconds.
	Seconds bool
	// Notes say what was assumed, such as the order of columns without a header.
	Notes []string
	// Warnings say what may not be as its author meant, such as a column that is
	// ignored though it looks like one of ours.
	Warnings []string
}

// Parse reads a graph in WfFormat or any Format but DOT. A file that the machine has
// no memory for is refused as soon as that shows.
func Parse(src io.Reader, opts Options) (*File, error) {
	r, err := textio.NewReader(src, "")
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if textio.IsJSON(r.Head()) {
		return readJSON(r, opts)
	}
	return readTable(newDraft(r))
}

func (d *draft) file(g *planner.Graph, err error) (*File, error) {
	if err != nil {
		return nil, err
	}
	d.tellUnread()
	return &File{Graph: g, Notes: d.notes, Warnings: d.warnings}, nil
}

// Read is like [Parse] without the notes and warnings, which a program should show
// if the file is its user's.
func Read(src io.Reader) (*planner.Tree, error) {
	file, err := Parse(src, Options{})
	if err != nil {
		return nil, err
	}
	return file.Graph, nil
}

// ReadFile is like Read for a named file, or for standard input if path is "-".
func ReadFile(path string) (*planner.Tree, error) {
	r, err := textio.Open(path)
	if err != nil {
		return nil, err
	}
	return Read(r)
}

var writers = map[Format]func(*bufio.Writer, *planner.Graph) error{
	CSV: writeCSV, JSON: writeJSON, Literature: writeLiterature, NodeLink: writeNodeLink, DOT: writeDOT,
}

// Write writes a graph so that Read gives the same tasks, with their inputs in the
// same order. A tree's CSV and JSON are of version 1, which any release reads. If the
// format cannot hold the graph, the error wraps [errors.ErrUnsupported].
func Write(dst io.Writer, t *planner.Tree, format Format) error {
	write := writers[format]
	if write == nil {
		return fmt.Errorf("unknown format %q; use %s, %s, %s, %s or %s", format, CSV, JSON, Literature, NodeLink, DOT)
	}
	if format != Literature && format != DOT { // which number the tasks
		if err := checkNames(t); err != nil {
			return err
		}
	}
	w := bufio.NewWriter(dst) // keeps the first error for Flush
	if err := write(w, t); err != nil {
		return err
	}
	return w.Flush()
}

// FormatOf returns the format that a file's name suggests: JSON for .json,
// Literature for .tree and .nf, DOT for .dot and .gv, and otherwise CSV. A final .gz
// or .zst is ignored.
func FormatOf(path string) Format {
	switch textio.Ext(path) {
	case ".json":
		return JSON
	case ".tree", ".nf":
		return Literature
	case ".dot", ".gv":
		return DOT
	}
	return CSV
}
