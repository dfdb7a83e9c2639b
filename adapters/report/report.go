// Package report draws records: as a web page that sets the prediction beside the
// measurement, and as a trace for Perfetto.
//
// The page is one file that loads nothing. However many tasks there are it stays
// under 5 MB, by drawing runs of short tasks as one block; the trace has every task.
package report

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/adapters/report/internal/analysis"
	"github.com/bonsai-sched/bonsai/adapters/report/internal/page"
	"github.com/bonsai-sched/bonsai/planner"
)

// chartBytes is the data for charts that a page's records share.
const chartBytes = 4_000_000

// Options say which other plans a page shows beside each record's own. Making them
// is most of the time that [Write] takes. The zero value shows all.
type Options struct {
	// Budgets is the number to try for the curve of makespan against budget. With 0
	// it suits the size of the graph; if it is negative there is no curve.
	Budgets int
	// Heuristics are those to mark on the curve. Nil means all that can plan the
	// graph; an empty slice, none.
	Heuristics []planner.Heuristic
}

// Write writes an HTML page with a section for each record. It looks at ctx between
// the plans that it makes, and writes nothing until it has made them all.
func Write(ctx context.Context, w io.Writer, opts Options, records ...*record.Record) error {
	if len(records) == 0 {
		return errors.New("a report needs a record")
	}
	if opts.Heuristics == nil {
		opts.Heuristics = planner.Heuristics()
	}
	sections := make([]page.Section, len(records))
	for i, r := range records {
		if err := r.Check(); err != nil {
			return err
		}
		others, err := analysis.Explore(ctx, r, opts.Heuristics, cmp.Or(opts.Budgets, budgetsFor(r.Tree)))
		if err != nil {
			return err
		}
		if sections[i], err = page.NewSection(analysis.Of(r, others), chartBytes/len(records)); err != nil {
			return err
		}
	}
	return page.Write(w, sections)
}

// Summary returns the sentences that head a record's page, a line each. For a run that
// succeeded, they say whether memory held and whether time did.
func Summary(r *record.Record) string {
	if err := r.Check(); err != nil {
		return err.Error()
	}
	return page.Verdict(r)
}

// budgetsFor tries fewer budgets for larger trees, as each takes a plan.
func budgetsFor(tree *planner.Tree) int { return min(max(1_000_000/tree.Len(), 4), 10) }
