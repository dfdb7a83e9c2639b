package local

import (
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/stamp"
)

const (
	minInterval = 10 * time.Millisecond
	maxInterval = 50 * time.Millisecond
	// With room to spare, commands that have run for a while are sampled less often.
	idleInterval = 250 * time.Millisecond
	// fastest is about the most bytes a second that one worker can make resident.
	fastest = 4e9
)

// A sampler knows when the next sample is due.
type sampler struct {
	timer *time.Timer
	due   time.Time
}

func (s *sampler) sampleIn(d time.Duration) {
	s.due = time.Now().Add(d)
	s.timer.Reset(d)
}

// sample measures the commands, keeps them to the budgets, and returns when to look again.
func (e *engine) sample() time.Duration {
	s, err := e.keeper.Sample()
	if err != nil {
		e.abort(err)
		return maxInterval
	}
	withFiles := e.Disk > 0 || !e.ExcludeFiles
	longest := idleInterval
	for _, a := range e.running {
		longest = min(longest, max(time.Since(a.began)/4, maxInterval))
		if now := time.Now(); withFiles && !a.released && now.After(a.nextWalk) {
			a.files = stamp.Size(a.dir)
			a.mostFiles, a.nextWalk = max(a.mostFiles, a.files), now.Add(min(10*time.Since(now), time.Second))
		}
		e.machine.Observe(a.Task, time.Since(a.began).Seconds(), s.Commands[a.id], a.files)
	}
	// Bonsai lends the part of its allowance that it is not using.
	e.machine.Lend(e.overhead - e.history.measureOwn(s.Keeper))
	load := e.machine.Load()
	e.history.observe(admission.Load{Memory: load.Memory + s.Commands[0], Disk: load.Disk})
	e.report()
	for _, task := range e.machine.Enforce(s.Commands[0]) {
		e.running[task].stop(errOverBudget)
	}
	room, limited := e.machine.Room()
	switch filled := run.Duration(float64(room) / fastest / float64(e.Workers)); {
	case !limited:
		return longest
	case e.machine.Outgrowing():
		return min(max(filled, minInterval), maxInterval)
	default:
		return min(max(filled, maxInterval/2), longest)
	}
}
