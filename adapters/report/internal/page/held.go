package page

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/bonsai-sched/bonsai/adapters/report/internal/analysis"
	"github.com/bonsai-sched/bonsai/internal/units"
)

const heldRows = 7 // that name a task

// A heldTable lists what was held at the peak.
type heldTable struct {
	Lead string
	Rows []heldRow
}

type heldRow struct {
	Name, Detail string
	Size, Share  string
	Width        float64
	Kind         string // predicted or arena for a task, bound for the rest
	bytes        int64
}

func (w writer) held() heldTable {
	p := &w.Peak
	t, kind := heldTable{Lead: "Predicted: " + units.Size(p.Bytes)}, "predicted"
	if p.Measured {
		t.Lead, kind = "Arena: "+units.Size(p.Bytes)+" at "+seconds(p.Time)+".", "arena"
	} else if w.Clock.Scale > 0 {
		t.Lead += " at " + w.work(p.Time/w.Clock.Scale) + "."
	}
	named, others := p.Holders[:min(heldRows, len(p.Holders))], int64(0)
	for _, h := range named {
		t.Rows = append(t.Rows, heldRow{Name: w.name(h.ID), Detail: w.describe(h), Kind: kind, bytes: h.Bytes()})
	}
	for _, h := range p.Holders[len(named):] {
		others += h.Bytes()
	}
	t.Rows = append(t.Rows,
		heldRow{Name: "Kept bytes", Detail: "of " + plural(p.Keepers, "finished task"), bytes: p.Kept},
		heldRow{Name: "Spill buffers", Detail: "for writing and reading the disk", bytes: p.Buffers})
	slices.SortStableFunc(t.Rows, func(a, b heldRow) int { return cmp.Compare(b.bytes, a.bytes) })
	t.Rows = append(t.Rows,
		heldRow{Name: plural(len(p.Holders)-len(named), "other"), Detail: "running tasks and waiting outputs", bytes: others},
		heldRow{Name: "Being freed", Detail: "by tasks that had just ended", bytes: p.Rest})
	t.Rows = slices.DeleteFunc(t.Rows, func(r heldRow) bool { return r.bytes <= 0 })
	var largest int64
	for _, r := range t.Rows {
		largest = max(largest, r.bytes)
	}
	for i := range t.Rows {
		r := &t.Rows[i]
		r.Size, r.Share, r.Width = units.Size(r.bytes), percent(r.bytes, p.Bytes), share(r.bytes, largest)
		r.Kind = cmp.Or(r.Kind, "bound")
	}
	return t
}

func (w writer) describe(h analysis.Holder) string {
	if !h.Running {
		return w.describeOutput(h)
	}
	sizes := []int64{h.Inputs, h.Scratch, h.Output, h.Keep}
	largest := slices.Index(sizes, slices.Max(sizes))
	return "running, with " + units.Size(sizes[largest]) + " of " + []string{"inputs", "scratch", "output", "keep"}[largest]
}

// describeOutput says which reader keeps an output alive.
func (w writer) describeOutput(h analysis.Holder) string {
	output := "output"
	if w.Tree.OutputCount(h.ID) > 1 {
		output += " " + strconv.Itoa(h.Index)
	}
	switch all := len(w.Tree.Readers(w.Tree.OutputID(h.ID, h.Index))); {
	case all == 0:
		return "final " + output
	case all == 1:
		return output + ", waiting for " + w.name(h.LastReader)
	default:
		return fmt.Sprintf("%s, kept alive by %s: %s of %s left", output, w.name(h.LastReader), units.Count(h.Readers), plural(all, "reader"))
	}
}
