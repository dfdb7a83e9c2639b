// Package local runs tasks on this machine. Package admission decides what starts and
// what stops; this one has the processes, the files and the clock.
package local

import (
	"context"
	"errors"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/keeper"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/script"
	"github.com/bonsai-sched/bonsai/internal/procmem"
)

// Work is the tasks to run, which the engine takes over, and their first plan.
type Work struct {
	Tasks []admission.Task
	Plan  *admission.Plan
	// Planning is how long the plan took to make.
	Planning time.Duration
}

// Run does the work in a folder whose lock the caller has, and delivers the results.
// The outcome is nil if no task could start. No process is left when it returns.
func Run(ctx context.Context, r *run.Run, work Work) (*run.Outcome, error) {
	e, err := newEngine(r, work, provisionalHere())
	if err != nil {
		return nil, err
	}
	// This waits for the commands of a killed run, so it comes before their files go.
	if e.keeper, err = keeper.Start(ctx, r.Folder.CommandsLock()); err != nil {
		return nil, err
	}
	defer e.keeper.Close()
	if e.journal, err = r.Tidy(); err != nil {
		return nil, err
	}
	err = e.run(ctx)
	if err = errors.Join(err, r.NoteChangedInputs(e.journal), e.journal.Close()); err == nil {
		e.outcome.Outputs, e.outcome.Written, err = r.Complete(r.Notify)
	}
	return e.outcome, err
}

// A Job is what the engine needs to know when other jobs share the work folder.
type Job struct {
	Journal *folder.Journal
	// Limit is the memory at which the job's processes are killed.
	Limit int64
	// MayDelete is asked about an output once its last reader in this job has
	// succeeded. It is called on several goroutines at once.
	MayDelete func(task int) bool
}

// RunJob does one job's work. It neither tidies the folder nor delivers anything. The
// outcome is nil if no task could start.
func RunJob(ctx context.Context, r *run.Run, work Work, job Job) (*run.Outcome, error) {
	e, err := newEngine(r, work, ProvisionalFor)
	if err != nil {
		return nil, err
	}
	if e.keeper, err = keeper.Start(ctx, ""); err != nil {
		return nil, err
	}
	defer e.keeper.Close()
	e.journal, e.mayDelete = job.Journal, job.MayDelete
	e.hardLimit = hardLimit{job.Limit, procmem.Kills, map[int]bool{}}
	return e.outcome, e.run(ctx)
}

func newEngine(r *run.Run, work Work, provisionalFor time.Duration) (*engine, error) {
	rec, err := NewRecord(r, work.Plan)
	if err != nil {
		return nil, err
	}
	e := &engine{
		Run: r, tasks: work.Tasks, shared: sharedOutputs(r, work.Tasks), scripts: make([]*script.Script, len(r.Graph.Steps)),
		machine: admission.New(work.Tasks, r.Limits(), r.Estimate), outcome: &run.Outcome{Record: rec},
		running: map[int]*attempt{}, tries: map[int]int{}, failures: map[int]int{}, ended: make(chan *attempt, r.Workers), overhead: r.Overhead(), spares: make([]spare, r.Workers),
		replanner:   replanner{planned: make(chan planned, 1), planning: work.Planning},
		provisional: provisional{provisionalFor: provisionalFor, invested: map[int]time.Duration{}},
	}
	for i, step := range r.Graph.Steps {
		// A workflow from before threads may rely on a THREADS that it inherits, or on none.
		e.setsThreads = e.setsThreads || step.Strict || step.Threads > 0
		if e.scripts[i], err = script.New(step.Name, step.Run, step.Interpreter, step.Strict); err != nil {
			return nil, err
		}
	}
	e.history = newHistory(e.outcome, work)
	e.machine.OnBook = e.history.book
	e.machine.Follow(work.Plan)
	e.total, e.resumed = r.Count()
	return e, nil
}

// sharedOutputs marks those that a reader must leave as they are.
func sharedOutputs(r *run.Run, tasks []admission.Task) []bool {
	shared, read := make([]bool, len(tasks)), make([]bool, len(tasks))
	for i := range tasks {
		for _, input := range r.Graph.Producers(i) {
			shared[input], read[input] = read[input] || tasks[input].Kept, true
		}
	}
	return shared
}
