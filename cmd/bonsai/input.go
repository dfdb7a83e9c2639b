package main

import (
	"context"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/treefile"
	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/spf13/cobra"
)

// inputHelp ends the help of each command that takes an INPUT.
const inputHelp = `

INPUT is a graph file (CSV with the header id,inputs,work,scratch,output, or with
parent in place of inputs for a tree; JSON; WfFormat; networkx's node-link JSON; or
the literature's form), a matrix (Matrix Market, Harwell-Boeing, Rutherford-Boeing),
a workflow (YAML), a run's record, or a generated problem such as grid:40x40x40.
Files may be compressed with gzip, zstd or bzip2; - is standard input.`

// An input is an INPUT argument as a graph.
type input struct {
	name    string
	tree    *planner.Graph
	seconds bool           // work is in seconds, not in a unit of the user's own
	matrix  *matrixSummary // nil unless the graph is a matrix's
	facts   []fact         // what else the summary should say
	notes   []string       // what was assumed in reading it
}

// An inputKind is one kind of file that gives a graph.
type inputKind struct {
	// matches decides by r's Name, Head or RawHead, and reads nothing.
	matches func(r *textio.Reader) bool
	load    func(ctx context.Context, r *textio.Reader, flags *inputFlags) (*input, error)
}

// inputKinds are tried in turn, and whatever matches none is a graph file. Each
// adds itself from its own file.
var inputKinds []inputKind

// inputFlags say how to make a graph of an INPUT.
type inputFlags struct {
	orderingFlags
	workDirFlags
	merges  int
	workers int
	cores   bool
}

func (f *inputFlags) register(cmd *cobra.Command) {
	f.orderingFlags.register(cmd)
	cmd.Flags().IntVar(&f.merges, "merges", 0, "for a matrix: use the paper's weights, with up to `N` merges a task (1, 2, 4, 16)")
	cmd.Flags().BoolVar(&f.cores, "cores", false, "for WfFormat: give each task as many workers as it had cores, not one")
	f.workDirFlags.register(cmd, "for a workflow: ")
}

// load reads an INPUT, on up to the given number of workers.
func (f *inputFlags) load(ctx context.Context, arg string, workers int) (*input, error) {
	f.workers = workers
	if f.merges < 0 {
		return nil, usageErrorf("--merges is %d; it must not be negative", f.merges)
	}
	return phase(ctx, "Reading the input", func() (*input, error) {
		if isGrid(arg) {
			return loadGrid(ctx, arg, f)
		}
		r, err := textio.Open(arg)
		if err != nil {
			return nil, err
		}
		defer r.Close()
		for _, kind := range inputKinds {
			if kind.matches(r) {
				return kind.load(ctx, r, f)
			}
		}
		return loadGraph(r, f)
	})
}

func loadGraph(r *textio.Reader, flags *inputFlags) (*input, error) {
	file, err := treefile.Parse(r, treefile.Options{Cores: flags.cores})
	if err != nil {
		return nil, err
	}
	for _, warning := range file.Warnings {
		warn("%s: %s", r.Name(), warning)
	}
	return &input{name: r.Name(), tree: file.Graph, seconds: file.Seconds, notes: file.Notes}, nil
}

func isGrid(arg string) bool { return strings.HasPrefix(strings.ToLower(arg), "grid:") }
