package local

import (
	"context"
	"os"
	"slices"
	"time"
)

// ProvisionalFor is how long an output stays out of the journal within a batch job. A
// batch system ends a job by signalling its processes one by one, and Bonsai may be the
// last. Meanwhile a pipeline that has lost its first command can succeed, with its output
// cut short. So the run must first outlive the command by this long.
var ProvisionalFor = 250 * time.Millisecond

// Readers go ahead with a provisional output, and its inputs are deleted. So that little
// can be lost that way, a task first waits for up to this part of the time invested in it.
const delayShare = 10

// provisional keeps the outputs that are not yet in the journal.
type provisional struct {
	provisionalFor time.Duration         // 0 outside a job
	invested       map[int]time.Duration // in this run's outputs, with all that they came from
	unconfirmed    []*attempt
}

func provisionalHere() time.Duration {
	if slices.ContainsFunc([]string{"SLURM_JOB_ID", "PBS_JOBID", "LSB_JOBID"}, func(name string) bool { return os.Getenv(name) != "" }) {
		return ProvisionalFor
	}
	return 0
}

// enough is the investment past which a task waits until its output is confirmed.
func (p *provisional) enough() time.Duration { return delayShare * p.provisionalFor }

// investedIn takes an output of an earlier run to have cost hours.
func (p *provisional) investedIn(inputs []output) (sum time.Duration) {
	for _, input := range inputs {
		invested, ok := p.invested[input.task]
		if !ok {
			return p.enough()
		}
		sum = min(sum+invested, p.enough())
	}
	return sum
}

// delay holds back an output, and so the deletion of its inputs.
func (p *provisional) delay(ctx context.Context, a *attempt) error {
	if p.provisionalFor == 0 {
		return nil
	}
	a.invested = min(a.invested+a.ended.Sub(a.began), p.enough())
	return sleepUntil(ctx, a.ended.Add(a.invested/delayShare))
}

func (p *provisional) isProvisional(a *attempt) bool { return a.invested < p.enough() }

// hold takes in an attempt that succeeded.
func (p *provisional) hold(a *attempt) {
	if p.isProvisional(a) {
		p.invested[a.Task], p.unconfirmed = a.invested, append(p.unconfirmed, a)
	}
}

// confirm enters the outputs that the run has outlived in the journal.
func (e *engine) confirm(ctx context.Context) {
	for len(e.unconfirmed) > 0 && time.Since(e.unconfirmed[0].ended) >= e.provisionalFor && ctx.Err() == nil {
		if err := e.journal.Append(e.unconfirmed[0].entry); err != nil {
			e.abort(err)
		}
		e.unconfirmed = e.unconfirmed[1:]
	}
}

// confirmLast waits after the last command, whose failure is as unsure as its success.
func (e *engine) confirmLast(ctx context.Context) {
	if e.provisionalFor == 0 {
		return
	}
	if err := sleepUntil(ctx, time.Now().Add(e.provisionalFor)); err != nil {
		e.abort(err)
	}
	e.confirm(ctx)
	e.outcome.Finished -= len(e.unconfirmed)
}

func sleepUntil(ctx context.Context, t time.Time) error {
	select {
	case <-time.After(time.Until(t)):
	case <-ctx.Done():
	}
	return ctx.Err()
}
