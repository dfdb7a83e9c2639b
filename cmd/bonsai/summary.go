package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/bonsai-sched/bonsai/internal/procmem"
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// summaryVersion changes when a key of the JSON goes or changes its meaning.
const summaryVersion = 1

// A summary is what a command says about one plan and its run. The exported
// fields are the JSON; a command with more to say embeds it.
type summary struct {
	Version            int               `json:"version"`
	Input              string            `json:"input"`
	Tasks              int               `json:"tasks"`
	Workers            int               `json:"workers"`
	Heuristic          planner.Heuristic `json:"heuristic"`
	Budget             int64             `json:"budget_bytes"`
	Reserve            int64             `json:"reserve_bytes"`
	SequentialPeak     int64             `json:"sequential_peak_bytes"`
	PeakLowerBound     int64             `json:"sequential_peak_lower_bound_bytes"`
	PostorderPeak      int64             `json:"postorder_peak_bytes"`
	Work               float64           `json:"total_work"`
	CriticalPath       float64           `json:"critical_path"`
	MakespanLowerBound float64           `json:"makespan_lower_bound"`
	Predicted          predicted         `json:"predicted"`
	Measured           *measured         `json:"measured,omitempty"`
	Matrix             *matrixSummary    `json:"matrix,omitempty"`
	InputNotes         []string          `json:"input_notes,omitempty"`

	facts          []fact   // printed above the figures, after the input's name
	notes          []string // sentences printed below them
	isGraph        bool     // not a tree, so the least peak found may not be the least
	secondsPerWork float64  // 0 if work has no known unit
	peakBound      int64    // which no plan beats, spilling if this one does
}

type predicted struct {
	Makespan    float64 `json:"makespan"` // in the unit of work
	Seconds     float64 `json:"makespan_seconds,omitempty"`
	Peak        int64   `json:"peak_bytes"`
	ProcessPeak int64   `json:"process_peak_bytes,omitempty"`
	Spill       int64   `json:"spill_bytes"`
}

type measured struct {
	Seconds     float64 `json:"makespan_seconds"`
	Peak        int64   `json:"peak_bytes"`
	ProcessPeak int64   `json:"process_peak_bytes,omitempty"` // where the system tells
	Spill       int64   `json:"spill_bytes"`
	Replans     int     `json:"replans"`
}

type matrixSummary struct {
	Rows           int      `json:"rows"`
	FactorNonzeros int64    `json:"factor_nonzeros,omitempty"`
	FactorDisk     int64    `json:"factor_disk_bytes,omitempty"`
	AnalyseSeconds float64  `json:"analyse_seconds"`
	FactorSeconds  *float64 `json:"factor_seconds,omitempty"`
	BackwardError  *float64 `json:"backward_error,omitempty"`
	LogDeterminant *float64 `json:"log_determinant,omitempty"`
}

// A fact is a labelled line at the top of a summary.
type fact struct{ label, text string }

func newSummary(in *input, plan *planner.Plan) *summary {
	bounds := plan.Bounds()
	s := &summary{
		Version: summaryVersion, Input: in.name, Tasks: in.tree.Len(), Matrix: in.matrix, InputNotes: in.notes,
		Workers: plan.Workers(), Heuristic: plan.Heuristic(), Budget: plan.Budget(), Reserve: plan.Reserve(),
		SequentialPeak: bounds.SequentialPeak, PeakLowerBound: bounds.SequentialPeakLowerBound, PostorderPeak: bounds.PostorderPeak,
		Work: bounds.Work, CriticalPath: bounds.CriticalPath, MakespanLowerBound: bounds.Makespan,
		Predicted: predicted{Makespan: plan.Makespan(), Peak: plan.Peak(), Spill: plan.SpillBytes()},
		facts:     slices.Clone(in.facts), isGraph: !in.tree.IsTree(), peakBound: plan.PeakLowerBound(),
	}
	if in.seconds {
		s.setSecondsPerWork(1)
	}
	return s
}

// setSecondsPerWork makes the summary give predicted times in seconds.
func (s *summary) setSecondsPerWork(seconds float64) {
	s.secondsPerWork, s.Predicted.Seconds = seconds, seconds*s.Predicted.Makespan
}

// measure adds a run's figures, and the process's peak so far.
func (s *summary) measure(result *runtime.Result) {
	s.Measured = &measured{Seconds: result.Makespan().Seconds(), Peak: result.Peak(), ProcessPeak: procmem.Peak(), Spill: result.SpillBytes(), Replans: len(result.Replans())}
}

func (s *summary) print(w io.Writer, asJSON bool) error {
	if asJSON {
		return printJSON(w, s)
	}
	text := s.heading(fact{"Plan", fmt.Sprintf("%s on %s", s.Heuristic, plural(s.Workers, "worker"))}) + "\n" + s.figures()
	if len(s.notes) > 0 {
		text += "\n" + strings.Join(s.notes, "\n") + "\n"
	}
	_, err := io.WriteString(w, text)
	return err
}

// heading says what was planned, and how.
func (s *summary) heading(how fact) string {
	t := table{{"Input", fmt.Sprintf("%s, %s", s.Input, plural(s.Tasks, "task"))}}
	for _, note := range s.InputNotes {
		t = append(t, []string{"Read", note})
	}
	if s.isGraph {
		t = append(t, []string{"Least peak", s.leastPeak()})
	}
	for _, f := range s.facts {
		t = append(t, []string{f.label, f.text})
	}
	budget := "none"
	if s.Budget > 0 {
		budget = units.ExactSize(s.Budget)
	}
	if s.Reserve > 0 {
		budget += ", with a reserve of " + units.Size(s.Reserve)
	}
	return append(t, []string{how.label, how.text}, []string{"Budget", budget}).format("ll")
}

// leastPeak says how near the least peak found is to the least that there is.
func (s *summary) leastPeak() string {
	if s.PeakLowerBound == s.SequentialPeak {
		return units.ExactSize(s.SequentialPeak) + ", proved to be the least"
	}
	return units.ExactSize(s.SequentialPeak) + " found; no order needs less than " + units.Size(s.PeakLowerBound)
}

// figures puts the predicted figures beside the measured ones and the bounds.
func (s *summary) figures() string {
	var m measured
	if s.Measured != nil {
		m = *s.Measured
	}
	t := table{
		{"", "Predicted", "Measured", "Lower bound"},
		{"Makespan", s.time(s.Predicted.Makespan), seconds(m.Seconds), s.time(s.MakespanLowerBound)},
		{"Arena peak", units.Size(s.Predicted.Peak), units.Size(m.Peak), units.Size(s.peakBound)},
	}
	if s.Predicted.ProcessPeak > 0 && (s.Measured == nil || m.ProcessPeak > 0) {
		t = append(t, []string{"Process peak", units.Size(s.Predicted.ProcessPeak), units.Size(m.ProcessPeak), ""})
	}
	if s.Predicted.Spill > 0 || m.Spill > 0 {
		t = append(t, []string{"Sent to disk", units.Size(s.Predicted.Spill), units.Size(m.Spill), ""})
	}
	if s.Measured == nil {
		for i, row := range t {
			t[i] = slices.Delete(row, 2, 3)
		}
	}
	return t.format("lrrr")
}

// time prints an amount of work.
func (s *summary) time(work float64) string {
	if s.secondsPerWork > 0 {
		return seconds(work * s.secondsPerWork)
	}
	return units.Work(work)
}

func seconds(s float64) string {
	return units.Duration(time.Duration(min(s*float64(time.Second), 1<<62)))
}

func plural(n int, noun string) string {
	if stem, ok := strings.CutSuffix(noun, "ry"); ok && n != 1 {
		noun = stem + "ries"
	} else if n != 1 {
		noun += "s"
	}
	return units.Count(n) + " " + noun
}
