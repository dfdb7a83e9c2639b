//go:build linux

package cluster_test

import (
	"context"
	"errors"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow"
)

const (
	perCall   = 50 * time.Millisecond // of sbatch
	startTime = 10 * time.Second      // of a job, on its node
)

// A model gives each job a whole node, first come first served. It counts the commands
// that package slurm would run.
type model struct {
	limit int           // on the jobs that are queued or running
	free  chan struct{} // has an item for each node in use
	jobs  []*job

	tasks, waves, sbatch, scontrol, squeue int
}

type job struct {
	state atomic.Value
	ended chan struct{}
}

func (m *model) active() (n int) {
	for _, j := range m.jobs {
		if j.state.Load() != workflow.JobSucceeded {
			n++
		}
	}
	return n
}

func (m *model) Add(_ context.Context, _ string, jobs []workflow.Job) (ids []string, full error) {
	calls := len(jobs)
	if room := m.limit - m.active(); room < len(jobs) {
		jobs, full, calls = jobs[:room], workflow.ErrQueueFull, room+1
	}
	time.Sleep(time.Duration(calls) * perCall)
	m.waves, m.sbatch, m.scontrol = m.waves+min(len(jobs), 1), m.sbatch+calls, m.scontrol+(len(jobs)+499)/500
	wave := make([]*job, len(jobs))
	for i, spec := range jobs {
		j := &job{ended: make(chan struct{})}
		j.state.Store(workflow.JobQueued)
		wave[i], ids = j, append(ids, strconv.Itoa(len(m.jobs)))
		m.jobs, m.tasks = append(m.jobs, j), m.tasks+spec.Tasks
		go func() {
			for _, earlier := range spec.After {
				<-wave[earlier].ended
			}
			m.free <- struct{}{}
			j.state.Store(workflow.JobRunning)
			time.Sleep(startTime + spec.Makespan)
			j.state.Store(workflow.JobSucceeded)
			<-m.free
			close(j.ended)
		}()
	}
	return ids, full
}

func (m *model) Statuses(context.Context, string) (map[string]workflow.JobStatus, error) {
	m.squeue++
	statuses := make(map[string]workflow.JobStatus, len(m.jobs))
	for id, j := range m.jobs {
		statuses[strconv.Itoa(id)] = workflow.JobStatus{State: j.state.Load().(workflow.JobState)}
	}
	return statuses, nil
}

func (*model) Submit(context.Context, string, []workflow.Job) ([]string, error) {
	return nil, errors.ErrUnsupported
}

func (*model) Cancel(context.Context, string) error { return errors.ErrUnsupported }

func (*model) Cause(workflow.JobStatus) workflow.JobCause { return "" }
