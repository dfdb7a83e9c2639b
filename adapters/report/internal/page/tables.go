package page

import (
	"fmt"

	"github.com/bonsai-sched/bonsai/adapters/report/internal/analysis"
	"github.com/bonsai-sched/bonsai/internal/units"
)

// A usageTable splits the workers' time, for the plan and for the run.
type usageTable struct {
	Tracks []string
	Rows   []usageRow
}

type usageRow struct {
	Label, Kind, Meaning string
	Bars                 []bar // one for each track
}

func (w writer) usage() usageTable {
	t := usageTable{Tracks: []string{"planned", "measured"}[:len(w.Tracks)]}
	rows := []usageRow{
		{Label: "running a task", Kind: "task"},
		{Label: "helping a task", Kind: "helping", Meaning: "Lent to another worker’s task. The total is exact; where it is drawn is an even spread."},
		{Label: "waiting for memory", Kind: "memory", Meaning: "A task had its inputs, but did not yet fit under the predicted peak."},
		{Label: "waiting for inputs", Kind: "inputs", Meaning: "No task was left that had its inputs."},
		{Label: "scheduling", Kind: "scheduling", Meaning: "A task could start, but was planned for later or for another worker, lacked workers, or was being handed over."},
	}
	for i, row := range rows {
		shown := row.Kind != "helping" && row.Kind != "scheduling"
		for _, track := range w.Tracks {
			u := track.Total
			part := []float64{u.Working, u.Helping, u.Memory, u.Inputs, u.Scheduling}[i]
			row.Bars = append(row.Bars, bar{Value: percent(part, u.Total()), Width: share(part, u.Total())})
			shown = shown || share(part, u.Total()) >= 0.5
		}
		if shown {
			t.Rows = append(t.Rows, row)
		}
	}
	return t
}

// A missTable lists the estimates of one kind that were furthest off.
type missTable struct {
	Lead, Estimate string
	Rows           []missRow
}

type missRow struct{ Name, Estimated, Measured, Ratio string }

func (w writer) misses() []missTable {
	var tables []missTable
	add := func(t missTable, misses []analysis.Miss, format func(float64) string) {
		for _, m := range misses {
			t.Rows = append(t.Rows, missRow{w.name(m.ID), format(m.Estimated), format(m.Measured), times(m.Measured, m.Estimated)})
		}
		if len(t.Rows) > 0 {
			tables = append(tables, t)
		}
	}
	add(missTable{Estimate: "Declared", Lead: "Scratch, outputs and keep, largest difference first."},
		w.Bytes.Worst, func(bytes float64) string { return units.Size(int64(bytes)) })
	work := missTable{Estimate: "Fitted", Lead: "Work, largest difference first. Estimates are scaled to the run, so they show only which tasks are out of proportion."}
	if w.inSeconds() {
		work = missTable{Estimate: "Estimated", Lead: fmt.Sprintf(
			"Work, largest difference first. In all, tasks took %s their estimates.", times(w.Work.Measured, w.Work.Estimated))}
	}
	add(work, w.Work.Worst, seconds)
	return tables
}

// A choiceTable sets the heuristics side by side.
type choiceTable struct {
	Shown bool
	Rows  []choiceRow
}

type choiceRow struct {
	Name, Remark             string
	Chosen                   bool
	Peak, Makespan           string
	VersusLeast, VersusBound string
}

func (w writer) choices() choiceTable {
	t, bounds := choiceTable{Shown: len(w.Choices)+len(w.Curve) > 0}, w.Plan.Bounds
	for _, c := range w.Choices {
		row := choiceRow{
			Name: string(c.Heuristic), Chosen: c.Heuristic == w.Plan.Heuristic,
			Peak: units.Size(c.Peak), VersusLeast: times(c.Peak, w.leastPeak()),
			Makespan: w.work(c.Makespan), VersusBound: times(c.Makespan, bounds.Makespan),
		}
		if c.OverBudget {
			row.Remark = "over budget"
		} else if c.Spills {
			row.Remark = "uses the disk"
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}
