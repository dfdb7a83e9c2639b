package page

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/bonsai-sched/bonsai/adapters/report/internal/analysis"
	"github.com/bonsai-sched/bonsai/internal/units"
)

// The most rows that name a holder, and that gather other outputs under their last reader.
const heldRows, readerRows = 7, 4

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
	named := p.Holders[:min(heldRows, len(p.Holders))]
	for _, h := range named {
		t.Rows = append(t.Rows, heldRow{Name: w.name(h.ID), Detail: w.describe(h), Kind: kind, bytes: h.Bytes()})
	}
	groups, others := byLastReader(p.Holders[len(named):])
	for _, g := range groups {
		t.Rows = append(t.Rows, heldRow{Name: plural(g.count, "small output"), Detail: "kept alive by " + w.name(g.reader), Kind: kind, bytes: g.bytes})
	}
	t.Rows = append(t.Rows,
		heldRow{Name: "Kept bytes", Detail: "of " + plural(p.Keepers, "finished task"), bytes: p.Kept},
		heldRow{Name: "Spill buffers", Detail: "for writing and reading the disk", bytes: p.Buffers})
	slices.SortStableFunc(t.Rows, func(a, b heldRow) int { return cmp.Compare(b.bytes, a.bytes) })
	t.Rows = append(t.Rows,
		heldRow{Name: plural(others.count, "other"), Detail: "running tasks and waiting outputs", bytes: others.bytes},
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

// A group is several holders that are too small for a row each.
type group struct {
	reader, count int
	bytes         int64
}

// byLastReader returns the largest groups of outputs that one reader keeps alive, and
// all other holders as one.
func byLastReader(holders []analysis.Holder) (largest []group, others group) {
	groups := map[int]group{}
	for _, h := range holders {
		others.count, others.bytes = others.count+1, others.bytes+h.Bytes()
		if g := groups[h.LastReader]; h.Readers > 0 {
			groups[h.LastReader] = group{h.LastReader, g.count + 1, g.bytes + h.Bytes()}
		}
	}
	maps.DeleteFunc(groups, func(_ int, g group) bool { return g.count == 1 })
	largest = slices.SortedFunc(maps.Values(groups), func(a, b group) int { return cmp.Or(cmp.Compare(b.bytes, a.bytes), a.reader-b.reader) })
	largest = largest[:min(readerRows, len(largest))]
	for _, g := range largest {
		others.count, others.bytes = others.count-g.count, others.bytes-g.bytes
	}
	return largest, others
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
	switch all := len(w.Tree.Readers(w.Tree.OutputID(h.ID, h.Index))); all {
	case 0:
		return "final " + output
	case 1:
		return output + ", waiting for " + w.name(h.LastReader)
	default:
		return fmt.Sprintf("%s, kept alive by %s: %s of %s left", output, w.name(h.LastReader), units.Count(h.Readers), plural(all, "reader"))
	}
}
