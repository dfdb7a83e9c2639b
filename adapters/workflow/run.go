package workflow

import (
	"context"
	"errors"
	"path/filepath"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/cluster"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/keeper"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/local"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/state"
)

// Run runs the tasks that the work folder has no good output for, and delivers the
// results. When it returns, no process that it started is left.
//
// The Result is nil if the run could not begin. If that is for want of memory or disk,
// or if a task proves to need more than a budget even alone, the error wraps a
// [*planner.BudgetError]. Each task that failed adds a [*TaskError].
func (w *Workflow) Run(ctx context.Context, opts Options) (*Result, error) {
	if err := opts.check(); err != nil {
		return nil, err
	}
	dir, err := w.folder(opts)
	if err != nil {
		return nil, err
	}
	if !opts.DryRun {
		if !keeper.Supported {
			return nil, keeper.ErrUnsupported
		}
		unlock, err := dir.Lock(ctx)
		if err != nil {
			return nil, err
		}
		defer unlock()
	}
	r, err := w.prepare(ctx, dir, opts)
	if err != nil {
		return nil, err
	}
	result := newResult(r)
	if opts.DryRun {
		if err := result.explain(r); err != nil {
			return nil, err
		}
	}
	if opts.Cluster != nil {
		return runOnCluster(ctx, r, result, w.clusterOptions(opts))
	}
	return runHere(ctx, r, result)
}

func (w *Workflow) prepare(ctx context.Context, dir folder.Folder, opts Options) (*run.Run, error) {
	selection, err := opts.selection()
	if err != nil {
		return nil, err
	}
	g, contents, err := w.expand(dir, selection)
	if err != nil {
		return nil, err
	}
	s, err := state.Resume(ctx, g, dir, contents)
	if err != nil {
		return nil, err
	}
	r := &run.Run{State: s, Settings: opts.settings()}
	return r, errors.Join(s.CheckTargets(filepath.Join(w.dir, filepath.Base(w.file.Name))), r.SetMultiples(opts.MemoryFactor, opts.DiskFactor))
}

func runHere(ctx context.Context, r *run.Run, result *Result) (_ *Result, err error) {
	began, work := time.Now(), local.Work{Tasks: r.Tasks()}
	if work.Plan, err = r.Plan(work.Tasks); err != nil {
		return nil, err
	}
	work.Planning, result.Plan = time.Since(began), work.Plan.Planner
	for _, task := range work.Plan.Order() {
		result.Pending = append(result.Pending, work.Tasks[task].Name)
	}
	if r.DryRun {
		result.Record, err = local.NewRecord(r, work.Plan)
		return result, err
	}
	if err := cluster.CheckIdle(r.Folder); err != nil {
		return nil, err
	}
	outcome, err := local.Run(ctx, r, work)
	if outcome == nil {
		return nil, err
	}
	result.add(r, outcome)
	return result, withTaskErrors(err, outcome.Failures)
}

func runOnCluster(ctx context.Context, r *run.Run, result *Result, opts cluster.Options) (*Result, error) {
	outcome, err := cluster.Run(ctx, r, opts)
	if outcome == nil {
		return nil, err
	}
	result.add(r, &outcome.Outcome)
	result.Jobs, result.Budget, result.Resumed = publicJobs(outcome.Jobs), outcome.Budget, outcome.Resumed
	return result, withTaskErrors(err, outcome.Failures)
}
