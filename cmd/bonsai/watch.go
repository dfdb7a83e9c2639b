package main

import (
	"context"
	"fmt"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/internal/procmem"
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
	"github.com/spf13/cobra"
	"go.opentelemetry.io/otel/trace"
)

// About what watching a run adds to the process.
const (
	recordBytesPerTask = 400
	spanQueueBytes     = 16 << 20
)

// watchFlags are the flags of every command that runs a plan and can show the run.
type watchFlags struct {
	recordFiles
	minSpan time.Duration
}

func (f *watchFlags) register(cmd *cobra.Command) {
	f.recordFiles.register(cmd)
	cmd.Flags().DurationVar(&f.minSpan, "min-span", 0, "with OpenTelemetry: send spans only for tasks that fail or take this `TIME`")
}

// overhead returns the bytes that the record and the spans of a run will take.
func (f *watchFlags) overhead(ctx context.Context, tasks int) (bytes int64) {
	if f.wanted() {
		bytes += recordBytesPerTask * int64(tasks)
	}
	if trace.SpanFromContext(ctx).IsRecording() {
		bytes += spanQueueBytes
	}
	return bytes
}

// A runFunc calls [runtime.Run] with the options, and returns what that does.
type runFunc func(...runtime.Option) (*runtime.Result, error)

// watch runs a plan with a progress bar. It returns the run's record, even after an
// error, or nil if no file needs one.
func (f *watchFlags) watch(plan *planner.Plan, run runFunc) (*record.Record, error) {
	options, erase := progressBar(plan)
	defer erase()
	options = append(options, runtime.WithMinSpanDuration(f.minSpan))
	if !f.wanted() {
		_, err := run(options...)
		return nil, err
	}
	recorder := record.Start(plan)
	result, err := run(append(options, recorder.Options()...)...)
	return recorder.Finish(result, err), err
}

// conclude saves a record, which may be nil, with what the summary knows of the whole
// job. It returns the job's error if there is one, and otherwise prints the summary.
func (f *recordFiles) conclude(ctx context.Context, rec *record.Record, s *summary, jobErr error, show func() error) error {
	var saveErr error
	if rec != nil {
		s.complete(rec)
		saveErr = f.save(ctx, rec)
	}
	if jobErr == nil {
		jobErr = show()
	}
	if jobErr == nil {
		return saveErr
	}
	if saveErr != nil {
		fmt.Fprintf(stderr, "bonsai: %v\n", saveErr)
	}
	return jobErr
}

// complete gives a record and the summary what only the other has.
func (s *summary) complete(rec *record.Record) {
	rec.Title, rec.Plan.SecondsPerWork, rec.Plan.ProcessPeak = s.Input, s.secondsPerWork, s.Predicted.ProcessPeak
	if s.Matrix != nil && s.Matrix.FactorDisk > 0 {
		rec.Title += ", with its factor of " + units.Size(s.Matrix.FactorDisk) + " on disk"
	}
	if rec.Run == nil {
		return
	}
	if s.Measured == nil {
		rec.Run.ProcessPeak = max(rec.Run.ProcessPeak, procmem.Peak())
		return
	}
	rec.Run.ProcessPeak = max(rec.Run.ProcessPeak, s.Measured.ProcessPeak)
	if bytes := rec.Undeclared(); bytes > 0 {
		s.notes = append(s.notes, fmt.Sprintf("The process took about %s outside the arena, which the plan does not bound.", units.Size(bytes)))
	}
}
