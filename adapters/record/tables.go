package record

import (
	"time"

	"github.com/bonsai-sched/bonsai/adapters/record/internal/table"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// The tables of a file, in its order. docs/reports.md describes them.
var (
	taskTable = table.Table[taskRow]{Name: "tasks", Added: 2, Columns: []table.Column[taskRow]{
		table.Text("name", func(t *taskRow) *string { return &t.Name }),
		table.Int("parent", func(t *taskRow) *int { return &t.parent }),
		table.Int("input", func(t *taskRow) *int { return &t.input }),
		table.Float("work", func(t *taskRow) *float64 { return &t.Work }),
		table.Int("scratch", func(t *taskRow) *int64 { return &t.Scratch }),
		table.Int("output", func(t *taskRow) *int64 { return &t.Output }),
		table.Int("keep", func(t *taskRow) *int64 { return &t.Keep }),
		table.Float("divisible", func(t *taskRow) *float64 { return &t.Divisible }),
		table.Int("workers", func(t *taskRow) *int { return &t.Workers }),
		table.Int("state", func(t *taskRow) *planner.State { return &t.state }),
	}}
	outputTable = table.Table[outputRow]{Name: "outputs", Columns: []table.Column[outputRow]{
		table.Int("task", func(o *outputRow) *int { return &o.task }),
		table.Int("bytes", func(o *outputRow) *int64 { return &o.bytes }),
	}}
	inputTable = table.Table[inputRow]{Name: "inputs", Columns: []table.Column[inputRow]{
		table.Int("task", func(i *inputRow) *int { return &i.task }),
		table.Int("producer", func(i *inputRow) *int { return &i.producer }),
		table.Int("index", func(i *inputRow) *int { return &i.index }),
	}}
	waitTable = table.Table[waitRow]{Name: "after", Columns: []table.Column[waitRow]{
		table.Int("task", func(w *waitRow) *int { return &w.task }),
		table.Int("earlier", func(w *waitRow) *int { return &w.earlier }),
	}}
	slotTable = table.Table[Slot]{Name: "slots", Columns: []table.Column[Slot]{
		table.Int("task", func(s *Slot) *int { return &s.ID }),
		table.Int("worker", func(s *Slot) *int { return &s.Worker }),
		table.Float("start", func(s *Slot) *float64 { return &s.Start }),
		table.Float("finish", func(s *Slot) *float64 { return &s.Finish }),
		table.Bool("spilled", func(s *Slot) *bool { return &s.Spilled }),
	}}
	spillTable = table.Table[int]{Name: "spills", Columns: []table.Column[int]{
		table.Int("output", func(output *int) *int { return output }),
	}}
	predictedTable = table.Table[planner.Sample]{Name: "predicted", Columns: []table.Column[planner.Sample]{
		table.Float("time", func(s *planner.Sample) *float64 { return &s.Time }),
		table.Int("bytes", func(s *planner.Sample) *int64 { return &s.Bytes }),
	}}
	attemptTable = table.Table[Attempt]{Name: "attempts", Columns: []table.Column[Attempt]{
		table.Int("task", func(a *Attempt) *int { return &a.ID }),
		table.Int("worker", func(a *Attempt) *int { return &a.Worker }),
		table.Bool("finished", func(a *Attempt) *bool { return &a.Finished }),
		table.Int("booked_ns", func(a *Attempt) *time.Duration { return &a.Booked }),
		table.Int("start_ns", func(a *Attempt) *time.Duration { return &a.Start }),
		table.Int("end_ns", func(a *Attempt) *time.Duration { return &a.End }),
		table.Int("borrowed_ns", func(a *Attempt) *time.Duration { return &a.Borrowed }),
		table.Int("scratch", func(a *Attempt) *int64 { return &a.Scratch }),
		table.Int("output", func(a *Attempt) *int64 { return &a.Output }),
		table.Int("keep", func(a *Attempt) *int64 { return &a.Keep }),
	}}
	resumedTable = table.Table[int]{Name: "resumed", Columns: []table.Column[int]{
		table.Int("task", func(id *int) *int { return id }),
	}}
	arenaTable          = table.Table[runtime.Sample]{Name: "arena", Columns: sampleColumns}
	processTable        = table.Table[runtime.Sample]{Name: "process", Columns: sampleColumns}
	measuredOutputTable = table.Table[Output]{Name: "measured_outputs", Columns: []table.Column[Output]{
		table.Int("output", func(o *Output) *int { return &o.ID }),
		table.Int("bytes", func(o *Output) *int64 { return &o.Bytes }),
		table.Bool("spilled", func(o *Output) *bool { return &o.Spilled }),
		table.Int("spilled_ns", func(o *Output) *time.Duration { return &o.SpilledAt }),
	}}
	unfinishedTable = table.Table[Sizes]{Name: "unfinished", Columns: []table.Column[Sizes]{
		table.Int("task", func(s *Sizes) *int { return &s.ID }),
		table.Int("scratch", func(s *Sizes) *int64 { return &s.Scratch }),
		table.Int("output", func(s *Sizes) *int64 { return &s.Output }),
		table.Int("keep", func(s *Sizes) *int64 { return &s.Keep }),
	}}
	replanTable = table.Table[runtime.Replan]{Name: "replans", Columns: []table.Column[runtime.Replan]{
		table.Int("time_ns", func(r *runtime.Replan) *time.Duration { return &r.Time }),
		table.Int("duration_ns", func(r *runtime.Replan) *time.Duration { return &r.Duration }),
		table.Text("cause", func(r *runtime.Replan) *runtime.Cause { return &r.Cause }),
		table.Int("task", func(r *runtime.Replan) *int { return &r.ID }),
		table.Int("declared", func(r *runtime.Replan) *int64 { return &r.Declared }),
		table.Int("wanted", func(r *runtime.Replan) *int64 { return &r.Wanted }),
		table.Int("held", func(r *runtime.Replan) *int64 { return &r.Held }),
		table.Int("finished", func(r *runtime.Replan) *int { return &r.Finished }),
		table.Float("correction", func(r *runtime.Replan) *float64 { return &r.Correction }),
		table.Int("peak", func(r *runtime.Replan) *int64 { return &r.Peak }),
		table.Int("spilled", func(r *runtime.Replan) *int64 { return &r.Spilled }),
	}}

	sampleColumns = []table.Column[runtime.Sample]{
		table.Int("time_ns", func(s *runtime.Sample) *time.Duration { return &s.Time }),
		table.Int("bytes", func(s *runtime.Sample) *int64 { return &s.Bytes }),
	}
)
