package main

import (
	"context"
	"fmt"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/adapters/report"
	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/spf13/cobra"
)

func init() {
	commands = append(commands, newReportCommand)
	inputKinds = append(inputKinds, inputKind{
		matches: func(r *textio.Reader) bool { return record.Detect(r.Head()) },
		load:    loadRecord,
	})
}

func newReportCommand() *cobra.Command {
	var files recordFiles
	cmd := &cobra.Command{
		Use:     "report RECORD",
		GroupID: groupFiles,
		Short:   "Draw a saved run as a web page",
		Long: `Report reads a file that --record saved, and says whether memory and time held.
With -o it also draws predicted beside measured memory, each worker's tasks,
what was held at the peak, and what more memory would buy. The page is one file
and works offline.`,
		Example: `  bonsai solve grid:40x40x40 --record run.rec
  bonsai report run.rec -o run.html
  bonsai report run.rec --trace run.json.gz`,
		Args: oneArgument("RECORD"),
		RunE: func(cmd *cobra.Command, args []string) error { return drawRecord(cmd.Context(), args[0], &files) },
	}
	cmd.Flags().StringVarP(&files.report, "output", "o", "", "write the page to `FILE`; - is standard output")
	files.registerTrace(cmd)
	return cmd
}

func drawRecord(ctx context.Context, path string, files *recordFiles) error {
	if err := files.check("", path); err != nil {
		return err
	}
	rec, err := phase(ctx, "Reading the record", func() (*record.Record, error) { return record.ReadFile(path) })
	if err != nil {
		return err
	}
	if err := files.save(ctx, rec); err != nil {
		return err
	}
	_, err = fmt.Fprintln(files.resultWriter(""), report.Summary(rec))
	return err
}

// loadRecord makes an INPUT of a record: the graph as it was measured, if it was run.
func loadRecord(_ context.Context, r *textio.Reader, _ *inputFlags) (*input, error) {
	rec, err := record.Read(r)
	if err != nil {
		return nil, err
	}
	if rec.Run == nil {
		return &input{name: r.Name(), tree: rec.Tree, seconds: rec.Plan.SecondsPerWork == 1,
			facts: []fact{{"Weights", "as declared: the record has no run"}}}, nil
	}
	tree, unmeasured, err := rec.MeasuredGraph()
	if err != nil {
		return nil, r.ErrorAt(0, "%w", err)
	}
	if unmeasured == tree.Len() {
		return &input{name: r.Name(), tree: tree, seconds: rec.Plan.SecondsPerWork == 1,
			facts: []fact{{"Weights", "work as declared, and the sizes seen before the run ended"}}}, nil
	}
	if unmeasured > 0 {
		warn("%s: no measurement for %s of %d; their declared work is scaled to seconds as the others' was",
			r.Name(), plural(unmeasured, "task"), tree.Len())
	}
	return &input{name: r.Name(), tree: tree, seconds: true, facts: []fact{{"Weights", "as measured in the recorded run"}}}, nil
}
