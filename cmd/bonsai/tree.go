package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	goruntime "runtime"
	"slices"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/treefile"
	"github.com/spf13/cobra"
)

func init() { commands = append(commands, newTreeCommand) }

var treeFormats = []treefile.Format{treefile.CSV, treefile.JSON, treefile.Literature, treefile.NodeLink, treefile.DOT}

type treeCommand struct {
	input   inputFlags
	output  string
	format  string
	workers int
	json    bool
}

func newTreeCommand() *cobra.Command {
	var c treeCommand
	cmd := &cobra.Command{
		Use:     "tree INPUT",
		GroupID: groupFiles,
		Short:   "Write an input's graph of tasks as CSV, JSON or a drawing",
		Long: `Tree writes the graph of an INPUT, to edit it, to share it, or to give it to
another tool. The file's name chooses the format: .json is JSON, .dot and .gv are for
Graphviz, .tree and .nf are the literature's form, which holds only trees, and any
other is CSV. A final .gz or .zst compresses it. --format node-link is for networkx.` + inputHelp,
		Example: `  bonsai tree grid:40x40x40 -o grid.csv
  bonsai tree matrix.mtx --ordering amd --merges 16 -o matrix.tree.gz
  bonsai tree wfformat.json --format dot | dot -Tsvg > graph.svg`,
		Args: oneArgument("INPUT"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	flags := cmd.Flags()
	flags.StringVarP(&c.output, "output", "o", "-", "write to `FILE`; - is standard output")
	flags.StringVar(&c.format, "format", "", "write this `FORMAT` whatever the name: csv, json, literature, node-link or dot")
	flags.BoolVar(&c.json, "json", false, "print as JSON: what was written or, without -o, the graph itself")
	flags.IntVarP(&c.workers, "workers", "p", goruntime.GOMAXPROCS(0), "for a matrix: order its rows on up to `N` workers")
	c.input.register(cmd)
	completeWith(cmd, "format", treeFormats...)
	return cmd
}

func (c *treeCommand) run(ctx context.Context, arg string) error {
	format := treefile.Format(strings.ToLower(c.format))
	switch {
	case format == "" && c.json && c.output == "-":
		format = treefile.JSON
	case format == "":
		format = treefile.FormatOf(c.output)
	case !slices.Contains(treeFormats, format):
		return usageErrorf("--format is %q; use csv, json, literature, node-link or dot", c.format)
	}
	if err := errors.Join(validateWorkers(c.workers), checkOutput(c.output, arg, c.input.permutation)); err != nil {
		return err
	}
	in, err := c.input.load(ctx, arg, c.workers)
	if err != nil {
		return err
	}
	for _, note := range in.notes {
		fmt.Fprintf(stderr, "bonsai: %s: %s\n", in.name, note)
	}
	err = writeFile(ctx, c.output, func(w io.Writer) error { return treefile.Write(w, in.tree, format) })
	if errors.Is(err, errors.ErrUnsupported) {
		if in.matrix != nil && format == treefile.Literature {
			err = fmt.Errorf("%w, or --merges for the paper's weights", err)
		}
		return withStatus(statusUsage, err)
	}
	if err != nil || c.output == "-" {
		return err
	}
	if c.json {
		return printJSON(stdout, struct {
			Version int            `json:"version"`
			Input   string         `json:"input"`
			Tasks   int            `json:"tasks"`
			Matrix  *matrixSummary `json:"matrix,omitempty"`
		}{summaryVersion, in.name, in.tree.Len(), in.matrix})
	}
	_, err = fmt.Fprintf(stdout, "Wrote %s to %s.\n", plural(in.tree.Len(), "task"), c.output)
	return err
}
