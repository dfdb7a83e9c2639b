package local

import (
	"fmt"
	"strings"
	"syscall"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
	"github.com/bonsai-sched/bonsai/internal/units"
)

// hardLimit is a job's limit on memory, at which the kernel kills without waiting for a sample.
type hardLimit struct {
	limit  int64 // 0 outside a job
	kills  func() int64
	killed map[int]bool // tasks
}

// watch returns a function that reports, after a command, whether the limit was the end
// of one of its processes. SIGKILL is enough, as not every limit is a control group's.
func (h *hardLimit) watch(a *attempt, strict bool) (wasKilled func() bool) {
	if h.limit == 0 {
		return func() bool { return false }
	}
	before := h.kills()
	return func() bool {
		failure := a.exit.Failure
		signalled := strings.HasSuffix(failure, fmt.Sprintf("(%v)", syscall.SIGKILL)) || strings.HasSuffix(failure, "exit status 137")
		// Under sh a pipeline that loses its first command succeeds, with its output cut short.
		return !a.exit.Stopped && (signalled || (failure != "" || !strict) && h.kills() > before)
	}
}

// outgrow takes in a task that was killed at the limit. If others may have been the
// cause, it gets one more try, alone.
func (e *engine) outgrow(a *attempt) {
	seen, learned := a.measurement(), e.Killed(a.Task, a.mostFiles)
	seen.Memory = max(seen.Memory, learned.Memory)
	entry := folder.Entry{Measurement: &seen}
	e.Add(a.Task, entry)
	if err := e.journal.Append(entry); err != nil {
		e.abort(err)
	}
	e.machine.Retry(a.Task)
	text := fmt.Sprintf("task %s ended with %s, most likely at its job's memory limit of %s", a.name, a.failure, units.Size(e.limit))
	if alone := !a.joined && a.id == e.attempts; alone || e.killed[a.Task] {
		e.abort(run.KilledAt(e.limit, text+". Finished work is kept"+run.QuoteLog(a.log, folder.Tail(a.log))))
		return
	}
	e.killed[a.Task] = true
	e.outcome.Stops++
	e.Notify("%s; it will run again with more room", text)
}
