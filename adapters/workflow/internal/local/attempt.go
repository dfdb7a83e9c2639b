package local

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/estimate"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/keeper"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/script"
	"github.com/bonsai-sched/bonsai/internal/units"
)

const (
	// grace is how long a command has to clean up after SIGTERM.
	grace           = 2 * time.Second
	longestHandover = 50 * time.Millisecond
)

var (
	errTimedOut   = errors.New("timed out")
	errOverBudget = errors.New("over the budget")
)

// An attempt is one try at a task, on a goroutine of its own.
type attempt struct {
	admission.Start
	id             int
	name, dir, log string
	again          bool // the task has been tried before in this run
	joined         bool // others were running as it began
	args           []string
	inputs         []output
	seen           estimate.Measurement // without the figures
	mappable       int64                // bytes in the files that it is known to read
	began          time.Time
	handover       time.Duration // from the end of the command that it waited for
	ctx            context.Context
	stop           context.CancelCauseFunc

	// The engine's.
	files, mostFiles int64
	nextWalk         time.Time // of its folder, which may hold many files
	released         bool

	// The goroutine's, until it hands the attempt back.
	ended     time.Time
	exit      keeper.Exit
	entry     folder.Entry
	invested  time.Duration
	succeeded bool
	dropped   []error // sidecars
	failure   string  // the command's
	hopeless  bool    // a retry would not help
	killed    bool    // at the job's limit on memory
	trouble   error   // Bonsai's
}

func (a *attempt) measurement() estimate.Measurement {
	m := a.seen
	m.Memory, m.Seconds = max(a.exit.Memory, a.exit.Largest-a.mappable), (a.handover + a.ended.Sub(a.began)).Seconds()
	if m.Partial = a.entry.Output == nil; m.Partial {
		m.Output = a.mostFiles
	} else {
		m.Output = a.entry.Output.Size
	}
	return m
}

func (e *engine) start(ctx context.Context, start admission.Start) {
	e.attempts++
	task, t, step := start.Task, &e.Graph.Tasks[start.Task], e.Graph.Step(start.Task)
	a := &attempt{
		Start: start, id: e.attempts, name: t.Name, dir: e.Folder.Attempt(), log: e.Folder.Log(t.Name), again: e.tries[task] > 0,
		args: e.Graph.Arguments(task, e.Path), inputs: e.outputs(e.tasks[task].Inputs), began: time.Now(),
		seen: estimate.Measurement{Command: step.Command(), Task: t.Name, Input: e.InputBytes(task), Key: t.Key, Files: t.FilesKey},
	}
	a.mappable, a.invested = a.seen.Input, e.investedIn(a.inputs)
	// Beside short commands, Bonsai's own work between two is a good part of the makespan.
	if gap := a.began.Sub(e.lastEnd); gap < longestHandover {
		a.handover, e.lastEnd = gap, time.Time{}
	}
	for _, file := range step.Uses {
		a.mappable += e.Graph.Files[file].Size
	}
	a.ctx, a.stop = context.WithCancelCause(context.Background())
	a.joined = len(e.running) > 0
	e.running[task] = a
	e.tries[task]++
	go func() {
		a.trouble = e.try(ctx, a)
		if a.ended.IsZero() {
			a.ended = time.Now()
		}
		e.ended <- a
	}()
}

// try runs an attempt and keeps its output. Of the engine it uses only what never
// changes, and its worker's spare.
func (e *engine) try(ctx context.Context, a *attempt) (trouble error) {
	if !e.checkInputs(a, false) {
		return nil
	}
	if err := e.spares[a.Worker].give(a); err != nil {
		return err
	}
	defer func() { trouble = errors.Join(trouble, e.spares[a.Worker].take(a)) }()
	if err := e.execute(a); err != nil || a.failure != "" || !e.checkInputs(a, true) {
		return err
	}
	if err := e.delay(ctx, a); err != nil {
		return err
	}
	t, step := &e.Graph.Tasks[a.Task], e.Graph.Step(a.Task)
	o, dropped, err := e.Folder.Collect(a.dir, t.Key, step)
	if err != nil {
		a.failure = err.Error()
		return nil
	}
	// The steps that make the task finished may be cut off at any point.
	o.Result, a.entry.Output, a.dropped = t.Result, &o, dropped
	seen := a.measurement()
	if a.entry.Measurement = &seen; !e.isProvisional(a) {
		err = e.journal.Append(a.entry)
	}
	if err == nil {
		err = e.Folder.Commit(a.dir, &o, step)
	}
	a.succeeded = err == nil
	return err
}

// checkInputs fails an attempt whose inputs are not as their tasks left them. After the
// command, that matters only for those that others may read.
func (e *engine) checkInputs(a *attempt, after bool) bool {
	for _, input := range a.inputs {
		if after && !input.shared || e.Folder.Intact(input.Output, input.suffix) {
			continue
		}
		when := ""
		if after {
			when = " while it ran, although it is shared or kept"
		}
		a.failure = fmt.Sprintf("its input from %s was changed or removed%s; the next run makes it again", e.Graph.Tasks[input.task].Name, when)
		a.hopeless = true
		return false
	}
	return true
}

func (e *engine) execute(a *attempt) error {
	t, step := &e.Graph.Tasks[a.Task], e.Graph.Step(a.Task)
	argv, cleanUp, err := e.scripts[t.Step].Command(a.args, a.dir)
	defer cleanUp()
	if err != nil {
		return err
	}
	c := keeper.Command{Args: argv, Dir: string(e.Graph.Dir), Log: a.log, Append: a.again, Output: a.dir}
	c.Env = []string{"OUT=" + folder.Out(a.dir, step), "PWD=" + c.Dir}
	if e.setsThreads {
		c.Env = append(c.Env, "THREADS="+strconv.Itoa(a.Threads))
	}
	for _, variable := range t.Env {
		c.Env = append(c.Env, string(variable))
	}
	wasKilled := e.watch(a, step.Strict)
	wait := e.keeper.Start(a.id, c)
	defer context.AfterFunc(a.ctx, func() {
		if errors.Is(context.Cause(a.ctx), errOverBudget) {
			e.keeper.Stop(a.id, 0)
		} else {
			e.keeper.Stop(a.id, grace)
		}
	})()
	timeout := cmp.Or(step.Timeout, e.Timeout)
	if timeout > 0 {
		defer time.AfterFunc(timeout, func() { a.stop(errTimedOut) }).Stop()
	}
	a.exit, err = wait()
	switch a.ended, a.killed = time.Now(), wasKilled(); {
	case a.killed:
		a.failure = cmp.Or(a.exit.Failure, "one of its processes killed")
	case a.exit.Stopped: // its output may be cut short, whatever its exit status
		a.failure = "timed out after " + units.Duration(timeout)
	case a.exit.Failure != "":
		a.failure = a.exit.Failure + script.Hint(a.args)
	}
	return err
}
