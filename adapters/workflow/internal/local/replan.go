package local

import (
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/runtime"
)

// A replanner makes new plans without holding up the samples.
type replanner struct {
	planned    chan planned
	isPlanning bool
	planning   time.Duration // the longest that a plan has taken to make
	followed   time.Time     // when the last one took over
	surprise   *attempt      // the first to make that one stale
}

type planned struct {
	plan *admission.Plan
	took time.Duration
	err  error
}

// replanIfStale keeps planning to a twentieth of the run.
func (e *engine) replanIfStale() {
	if _, stuck := e.machine.Stuck(); stuck || !e.machine.Stale() || time.Since(e.followed) < max(20*e.planning, 2*minInterval) {
		return
	}
	began, tasks, limits := time.Now(), e.machine.Snapshot(e.Estimates()), e.Limits()
	e.isPlanning = true
	go func() {
		plan, err := admission.Nearest(tasks, limits)
		e.planned <- planned{plan, time.Since(began), err}
	}()
}

func (e *engine) follow(p planned) {
	e.isPlanning, e.planning, e.followed = false, max(e.planning, p.took), time.Now()
	if p.err != nil {
		e.abort(p.err)
		return
	}
	e.machine.Follow(p.plan)
	e.noteReplan(runtime.CauseForecast, p.took, p.plan.Peak)
}

// recoverIfStuck deals with a task that passed a budget alone, once nothing else is
// under way, and reports whether it did.
func (e *engine) recoverIfStuck() bool {
	task, stuck := e.machine.Stuck()
	if !stuck || len(e.running) > 0 || e.isPlanning {
		return false
	}
	began := time.Now()
	r, err := e.machine.Recover(e.Estimates())
	e.noteReplan(runtime.CauseShortfall, time.Since(began), r.Needs)
	switch name := e.tasks[task].Name; {
	case err != nil:
		e.abort(err)
	case !r.Possible:
		e.abort(e.TooSmall(r.Needs, "%s proved too small: the rest needs at least %s, "+
			"as there was no room for task %s even alone. Finished work is kept", name))
	case len(r.Drop) == 0:
		e.Notify("stopped %s to keep to the budget; it will run again when there is room", name)
	default:
		e.outcome.Finished -= r.Reopened
		e.Notify("dropped %s of outputs to make room for %s; they will be made again", units.Size(e.drop(r.Drop)), name)
	}
	e.followed = time.Now()
	return true
}

// noteReplan records a new plan, with the attempt that proved the old one wrong.
func (e *engine) noteReplan(cause runtime.Cause, took time.Duration, peak admission.Load) {
	if a := e.surprise; a != nil {
		seen := a.measurement()
		e.history.replan(a.Task, runtime.Replan{
			Cause: cause, Duration: took, Wanted: e.Limits().Load(seen.Memory, seen.Output).Memory,
			Held: e.machine.Load().Memory, Finished: max(e.outcome.Finished, 0), Correction: 1, Peak: peak.Memory,
		})
	}
	e.surprise = nil
}

func (e *engine) drop(tasks []int) (bytes int64) {
	if err := e.removeSpares(); err != nil { // a task that runs again needs its log
		e.abort(err)
	}
	for _, o := range e.outputs(tasks) {
		e.Forget(o.task)
		if err := e.Folder.Delete(o.Output, o.suffix); err != nil {
			e.abort(err)
		}
		bytes += o.Size
	}
	return bytes
}
