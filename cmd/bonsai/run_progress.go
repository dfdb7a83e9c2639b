package main

import (
	"fmt"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/bonsai-sched/bonsai/adapters/workflow"
	"github.com/bonsai-sched/bonsai/internal/units"
)

// A runDisplay shows a workflow's events, and on a terminal a bar below them.
type runDisplay struct {
	bar   *progressbar.ProgressBar // nil until there is progress to draw
	drawn time.Time
}

func (d *runDisplay) notify(text string) {
	d.erase()
	fmt.Fprintf(stderr, "bonsai: %s\n", text)
}

func (d *runDisplay) erase() {
	if d.bar != nil {
		_ = d.bar.Clear() // a bar that cannot be drawn is no reason to stop a run
	}
}

// progress returns what to call with a run's progress. A log gets a line now and
// then, since a workflow may run for days.
func (d *runDisplay) progress() func(workflow.Progress) {
	if showsProgress() {
		return d.draw
	}
	var last workflow.Progress
	d.drawn = time.Now()
	return func(p workflow.Progress) {
		jobsChanged := p.JobsRunning+p.JobsQueued != last.JobsRunning+last.JobsQueued && p.JobsRunning+p.JobsQueued > 0
		if jobsChanged || p.Waiting != "" && p.Waiting != last.Waiting || p.Finished != last.Finished && time.Since(d.drawn) > time.Minute {
			d.notify(describeProgress(p))
			last, d.drawn = p, time.Now()
		}
	}
}

func (d *runDisplay) draw(p workflow.Progress) {
	if time.Since(d.drawn) < 100*time.Millisecond {
		return
	}
	if d.drawn = time.Now(); d.bar == nil {
		d.bar = newBar()
	}
	d.bar.Describe(describeProgress(p))
	_ = d.bar.Set(min(barSteps*p.Finished/p.Tasks, barSteps-1))
}

func describeProgress(p workflow.Progress) string {
	text := fmt.Sprintf("%s/%s tasks, ", units.Count(p.Finished), units.Count(p.Tasks))
	if p.Waiting != "" {
		return text + fmt.Sprintf("%s queued: %s", plural(p.JobsQueued, "job"), p.Waiting)
	}
	if p.JobsRunning+p.JobsQueued > 0 {
		return text + fmt.Sprintf("%s running, %d queued", plural(p.JobsRunning, "job"), p.JobsQueued)
	}
	return text + units.Size(p.Bytes) + " held"
}
