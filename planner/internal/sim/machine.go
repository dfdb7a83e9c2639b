// Package sim simulates workers running a graph. Heuristics decide what starts
// when; the times and the peak of every plan come from here.
package sim

import (
	"math"

	"github.com/bonsai-sched/bonsai/planner/internal/dag"
	"github.com/bonsai-sched/bonsai/planner/internal/heap"
)

// A Machine is a clock, the tasks that are running and the bytes that they hold.
//
// A task does its serial work first and then its divisible work. The workers that
// have no serial work are shared equally among the tasks that are dividing, which
// therefore all advance at one rate. They are timed by a second clock that runs at
// that rate, so a change of rate touches none of them.
type Machine struct {
	schedule *Schedule
	graph    *dag.Graph
	workers  int
	held     int64
	unread   dag.Unread
	extra    int // the workers that running tasks hold besides their first; none of those divides

	now      float64
	serial   heap.Min[float64] // by the value of now at which the serial work ends
	progress float64           // the second clock
	dividing heap.Min[float64] // by the value of progress at which the task ends
}

// New returns a machine at time 0.
func New(g *dag.Graph, workers int) *Machine {
	return &Machine{schedule: newSchedule(g), graph: g, workers: workers, held: g.Held, unread: g.Shared.Unread()}
}

// Held returns the bytes held now.
func (m *Machine) Held() int64 { return m.held }

// Running returns the number of tasks that have started and not been reaped.
func (m *Machine) Running() int { return len(m.serial) + len(m.dividing) }

// HasWorkers reports whether enough workers are idle for a task.
func (m *Machine) HasWorkers(task int) bool {
	return m.Running()+m.extra+m.graph.Width(task, m.workers) <= m.workers
}

// Start starts a task now. Call [Machine.Reap] before starting another: a task
// without work has already finished, and finishes come before starts.
func (m *Machine) Start(task, worker int) {
	s := m.schedule
	s.Order = append(s.Order, task)
	s.Start[task], s.Worker[task] = m.now, int32(worker)
	m.held += m.graph.Take.At(task)
	m.extra += m.graph.Width(task, m.workers) - 1
	s.Peak = max(s.Peak, m.held)
	serial, _ := m.graph.Split(task)
	m.serial.Push(m.now+serial, task)
}

// Reap returns a task that has finished by now and the worker that it leaves idle.
// The task is -1 if there are no more.
func (m *Machine) Reap() (task, worker int) {
	for len(m.serial) > 0 && m.serial[0].Key <= m.now {
		task := m.serial.Pop().Task
		if m.graph.Divisible.At(task) == 0 {
			return m.finish(task)
		}
		_, shared := m.graph.Split(task)
		m.dividing.Push(m.progress+shared, task)
	}
	if len(m.dividing) > 0 && m.nextDivided() <= m.now {
		return m.finish(m.dividing.Pop().Task)
	}
	return -1, -1
}

func (m *Machine) finish(task int) (_, worker int) {
	m.held -= m.graph.Give.At(task) + m.unread.Finish(task)
	m.extra -= m.graph.Width(task, m.workers) - 1
	if m.schedule.finish != nil {
		m.schedule.finish[task] = m.now
	}
	return task, int(m.schedule.Worker[task])
}

// Wait moves the clock to the next event. Some task must be running.
func (m *Machine) Wait() {
	if m.Running() == 0 {
		panic("planner: internal error: the simulation waits for nothing")
	}
	next := math.Inf(1)
	if len(m.serial) > 0 {
		next = m.serial[0].Key
	}
	if len(m.dividing) > 0 {
		if divided := m.nextDivided(); divided <= next {
			next, m.progress = divided, m.dividing[0].Key
		} else {
			m.progress += float64((next - m.now) * m.rate())
		}
	}
	m.now = next
}

// rate returns how many workers each dividing task has.
func (m *Machine) rate() float64 {
	return float64(m.workers-len(m.serial)-m.extra) / float64(len(m.dividing))
}

// nextDivided returns when the first dividing task ends, if nothing else happens.
func (m *Machine) nextDivided() float64 {
	return m.now + (m.dividing[0].Key-m.progress)/m.rate()
}

// Finish lets the running tasks end and returns the record of the run.
func (m *Machine) Finish() *Schedule {
	for m.Running() > 0 {
		if task, _ := m.Reap(); task < 0 {
			m.Wait()
		}
	}
	m.schedule.Makespan = m.now
	return m.schedule
}
