package page

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/adapters/report/internal/analysis"
	"github.com/bonsai-sched/bonsai/adapters/report/internal/chart"
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/runtime"
)

// A figure sets one quantity's predicted and measured values beside its bound.
type figure struct {
	Title, Note string
	Bars        []bar
}

type bar struct {
	Label, Kind, Value string
	// Width is in percent. It holds the bare value until the figure is scaled.
	Width float64
}

func (f figure) scaled() figure {
	longest := 0.0
	for _, b := range f.Bars {
		longest = max(longest, b.Width)
	}
	for i := range f.Bars {
		f.Bars[i].Width = share(f.Bars[i].Width, longest)
	}
	return f
}

func (w writer) figures() []figure {
	figures := []figure{w.peakFigure().scaled(), w.makespanFigure().scaled()}
	if process := w.processFigure(); len(process.Bars) > 0 {
		figures = append(figures, process.scaled())
	}
	return figures
}

func sizeBar(label, kind string, bytes int64) bar {
	return bar{label, kind, units.Size(bytes), float64(bytes)}
}

func (w writer) peakFigure() figure {
	f := figure{Title: "Arena peak", Bars: []bar{sizeBar("Predicted", "predicted", w.Plan.Peak)}}
	if w.Run != nil {
		f.Bars = append(f.Bars, sizeBar("Measured", "arena", w.Run.Peak))
	}
	if bounds := w.Plan.Bounds; w.leastPeak() < bounds.SequentialPeak {
		f.Bars = append(f.Bars, sizeBar("Least found", "bound", bounds.SequentialPeak))
		f.Note = "The least peak of a graph is hard to find: it lies between the last two. "
	}
	f.Bars = append(f.Bars, sizeBar("Lower bound", "bound", w.leastPeak()))
	var spilled int64
	outputs, _ := analysis.Spills(w.Record)
	for output, spills := range outputs {
		if spills {
			spilled += w.Tree.Output(output)
		}
	}
	if spilled > 0 {
		f.Note += fmt.Sprintf("The bound is for plans that stay in memory. This one sends %s to disk.", units.Size(spilled))
	}
	return f
}

// leastPeak returns the lower bound. A record that was filled in by hand may lack one.
func (w writer) leastPeak() int64 {
	return cmp.Or(w.Plan.Bounds.SequentialPeakLowerBound, w.Plan.Bounds.SequentialPeak)
}

func (w writer) makespanFigure() figure {
	predicted := func(label, kind string, work float64) bar { return bar{label, kind, w.work(work), work} }
	f := figure{Title: "Makespan", Bars: []bar{predicted("Predicted", "predicted", w.Plan.Makespan)}}
	if !w.inSeconds() {
		f.Note = "Units are those of the tasks’ work."
	}
	if run := w.Run; run != nil {
		measured := bar{Label: "Measured", Kind: "arena", Value: units.Duration(run.Makespan)}
		if w.inSeconds() {
			measured.Width = run.Makespan.Seconds() / w.Plan.SecondsPerWork
		} else {
			f.Note = "Units are those of the tasks’ work, which do not compare with seconds."
		}
		if run.Outcome != record.Succeeded {
			measured.Label = "Stopped at"
		}
		f.Bars = append(f.Bars, measured)
	}
	f.Bars = append(f.Bars, predicted("Lower bound", "bound", w.Plan.Bounds.Makespan))
	return f
}

func (w writer) processFigure() figure {
	f := figure{Title: "Process peak"}
	add := func(label, kind string, bytes int64) {
		if bytes > 0 {
			f.Bars = append(f.Bars, sizeBar(label, kind, bytes))
		}
	}
	add("Predicted", "predicted", w.Plan.ProcessPeak)
	if w.Run != nil {
		add("Measured", "process", w.Run.ProcessPeak)
		add("At the start", "bound", w.Run.ProcessBase)
		reached := func(s runtime.Sample) bool { return float64(s.Bytes) >= 0.95*float64(w.Run.ProcessPeak) }
		if len(w.Run.ProcessProfile) > 0 && !slices.ContainsFunc(w.Run.ProcessProfile, reached) {
			f.Note = "The chart below does not show this peak: it came before or after the run, or between samples."
		} else if w.Run.ProcessPeakSampled {
			f.Note = "This is the highest sample, and a brief peak may be missing: the process had been larger before the run."
		}
	}
	return f
}

// timeNotes say how to read the charts that share the time axis.
type timeNotes struct {
	Arena, Process, Failures, Scaled bool // what the legend lists
	Budget, ProcessOffset            string
	Notes                            []string
}

func (w writer) timeNotes() timeNotes {
	t := timeNotes{Scaled: w.Clock.Source >= analysis.Fitted}
	if w.Plan.ProcessBudget > 0 {
		t.Budget = "the whole job, " + units.Size(w.Budget())
	} else if w.Budget() > 0 {
		t.Budget = "the tasks, " + units.Size(w.Budget())
	}
	if run := w.Run; run != nil {
		t.Arena, t.Process = len(run.Profile) > 0, len(run.ProcessProfile) > 0
		if offset := w.ProcessOffset(); offset > 0 {
			t.ProcessOffset = units.Size(offset)
		}
		for _, a := range run.Attempts {
			t.Failures = t.Failures || !a.Finished
		}
	}
	switch c := w.Clock; {
	case c.Source == analysis.Unitless:
		t.Notes = append(t.Notes, "Time is in the unit of the tasks’ work.")
	case c.Source == analysis.Declared && c.Scale != 1:
		t.Notes = append(t.Notes, fmt.Sprintf("Planned times take a unit of work as %.3g s, which was fixed before the run.", c.Scale))
	case c.Source == analysis.Fitted && w.inSeconds():
		t.Notes = append(t.Notes, fmt.Sprintf("Tasks took %s their estimates, so the plan is drawn at that multiple of "+
			"its predicted times: compare the shapes, not the lengths.", times(c.Scale, w.Plan.SecondsPerWork)))
	case c.Source == analysis.Fitted:
		t.Notes = append(t.Notes, fmt.Sprintf("The plan is not in seconds. It is drawn at %.3g s a unit of work, fitted so that "+
			"the finished tasks’ work equals their measured time: compare the shapes, not the lengths.", c.Scale))
	case c.Source == analysis.Stretched:
		t.Notes = append(t.Notes, "The plan is not in seconds. It is stretched to the length of the run.")
	}
	if w.Plan.Workers > chart.MaxLanes {
		t.Notes = append(t.Notes, fmt.Sprintf("Only the first %d workers are drawn.", chart.MaxLanes))
	}
	return t
}
