package page

import (
	"fmt"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/report/internal/chart"
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/runtime"
)

// A replanTable lists each time that a run planned the rest again.
type replanTable struct {
	Lead string
	Rows []replanRow
}

type replanRow struct {
	Time, Name, Cause               string
	Declared, Wanted, Held, Spilled string
}

func (w writer) replans() replanTable {
	if w.Run == nil {
		return replanTable{}
	}
	var t replanTable
	var took time.Duration
	for i, r := range w.Run.Replans {
		if took += r.Duration; i >= chart.MaxReplans {
			continue
		}
		row := replanRow{units.Duration(r.Time), w.name(r.ID), causeOf(r), units.Size(r.Declared), units.Size(r.Wanted), units.Size(r.Held), "–"}
		if r.Spilled > 0 {
			row.Spilled = units.Size(r.Spilled)
		}
		t.Rows = append(t.Rows, row)
	}
	t.Lead = fmt.Sprintf("Sizes were not as declared: %s took %s. The predicted curve is the first plan’s.",
		plural(len(w.Run.Replans), "re-plan"), units.Duration(took))
	if len(t.Rows) < len(w.Run.Replans) {
		t.Lead += fmt.Sprintf(" These are the first %d; the record and the trace have them all.", len(t.Rows))
	}
	return t
}

func causeOf(r runtime.Replan) string {
	switch r.Cause {
	case runtime.CauseForecast:
		return fmt.Sprintf("forecast: it would not fit, with tasks taking %s their sizes", times(r.Correction, 1))
	case runtime.CauseShortfall:
		return "shortfall: it did not fit, and no other task could go on"
	}
	return chart.Shorten(string(r.Cause), chart.MaxName)
}
