//go:build linux

package workflow_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow"
	"github.com/bonsai-sched/bonsai/planner"
)

// localQueue takes so many jobs at once, or any number.
type localQueue struct {
	localCluster
	room, most int
}

func (q *localQueue) Add(ctx context.Context, batch string, jobs []workflow.Job) (ids []string, full error) {
	running := q.running()
	if q.room > 0 && running+len(jobs) > q.room {
		jobs, full = jobs[:q.room-running], workflow.ErrQueueFull
	}
	q.most = max(q.most, running+len(jobs))
	ids, _ = q.Submit(ctx, batch, jobs)
	return ids, full
}

func (*localQueue) Cause(status workflow.JobStatus) workflow.JobCause {
	return map[string]workflow.JobCause{"PREEMPTED": workflow.JobDisplaced, "OUT_OF_MEMORY": workflow.JobOutOfMemory}[status.Detail]
}

func (q *localQueue) requests() (sizes []int64) {
	for _, job := range q.jobs {
		sizes = append(sizes, job.Memory/mib)
	}
	return sizes
}

func wantBudgetError(t *testing.T, err error) {
	t.Helper()
	if _, ok := errors.AsType[*planner.BudgetError](err); !ok {
		t.Errorf("got %v, want a BudgetError", err)
	}
}

func TestJobsGoInWaves(t *testing.T) {
	for name, c := range map[string]struct{ room, maxJobs int }{"the site's limit": {2, 0}, "the user's": {0, 2}} {
		t.Run(name, func(t *testing.T) {
			p := newProject(t, bulky)
			want := p.numbered(9)
			queue := &localQueue{room: c.room}
			opts := p.on(queue)
			if opts.MaxJobs, opts.Detach = c.maxJobs, c.maxJobs > 0; opts.Detach {
				p.fail(opts, "4 jobs are more than the 2 allowed", "leave out --detach")
			}
			opts.Detach = false
			p.run(opts)
			if p.want("result", want); queue.most != 2 || len(queue.jobs) != 4 || queue.batches != 1 {
				t.Errorf("%d jobs went in %d batches, %d at once", len(queue.jobs), queue.batches, queue.most)
			}
		})
	}
}

func TestAPreemptedJobGoesOnFromItsFinishedTasks(t *testing.T) {
	p := newProject(t, `
	a: {each: in/*, run: echo "a$NAME" >> trace; cp "$1" "$OUT"}
	b: {each_output: a, run: test "$NAME" = 01 || while test -e wait; do sleep 0.02; done; echo "b$NAME" >> trace; cp "$1" "$OUT"}
	c: {needs: b, run: echo c >> trace; cat "$@" > "$OUT"}
version: 2`)
	want := p.numbered(2)
	p.write("wait", "")
	queue := new(localQueue)
	var preempted atomic.Bool
	queue.start = func(ctx context.Context, job workflow.Job) error {
		if job.Name != "b[in/02]" || preempted.Swap(true) {
			return workflow.RunJob(ctx, job.Ticket, nil)
		}
		ctx, preempt := context.WithCancel(ctx)
		ended := make(chan struct{})
		go func() {
			defer close(ended)
			_ = workflow.RunJob(ctx, job.Ticket, nil) // a preempted job reports nothing
		}()
		for !p.journalHas(`"task":"a[in/02]"`) && ctx.Err() == nil {
			time.Sleep(10 * time.Millisecond)
		}
		preempt()
		<-ended
		return errors.Join(errors.New("PREEMPTED"), os.Remove(p.path("wait")))
	}
	p.run(workflow.Options{Cluster: queue, Jobs: 2})
	p.want("result", want)
	p.wantTrace("a01 a02 b01 b02 c")
	if len(queue.jobs) != 3+2 || !strings.Contains(fmt.Sprint(p.notices), "it ended as PREEMPTED\nsubmitting what is left of it again") {
		t.Errorf("%d jobs were submitted, with the notices %q", len(queue.jobs), p.notices)
	}
}

func (p *project) journalHas(text string) (found bool) {
	journals, _ := filepath.Glob(p.path(".bonsai/w/bonsai-state/journal*"))
	for _, journal := range journals {
		lines, _ := os.ReadFile(journal)
		found = found || strings.Contains(string(lines), text)
	}
	return found
}

// killedBelow has a task that a file makes the kernel's victim, as the shell or as its child.
const killedBelow = `
	a: {run: echo a >> trace; echo a > "$OUT", memory: 8MiB, output_size: 1KiB}
	b: {needs: a, run: echo b >> trace; test ! -e tight || %s; cp "$1" "$OUT", memory: 8MiB, output_size: 1KiB}`

func (p *project) tightBelow(size int64) *localQueue {
	queue := new(localQueue)
	queue.start = func(ctx context.Context, job workflow.Job) error {
		if _ = os.Remove(p.path("tight")); job.Memory < size*mib {
			p.write("tight", "")
		}
		return workflow.RunJob(ctx, job.Ticket, nil)
	}
	return queue
}

func TestAJobWhoseTaskIsKilledGetsMoreMemory(t *testing.T) {
	for _, kill := range []string{"kill -9 $$", "sh -c 'kill -9 $$' || exit"} {
		t.Run(kill, func(t *testing.T) {
			p := newProject(t, fmt.Sprintf(killedBelow, kill))
			queue := p.tightBelow(200)
			result := p.run(workflow.Options{Cluster: queue, Memory: 300 * mib})
			p.want("result", "a\n")
			p.wantTrace("a b b")
			if got := queue.requests(); len(got) != 2 || got[0] > 100 || got[1] != 300 || result.Jobs[0].Memory != 300*mib {
				t.Errorf("it asked for %v MiB", got)
			}
		})
	}
}

func TestAKillIsLearnedForTheNextRun(t *testing.T) {
	p := newProject(t, fmt.Sprintf(killedBelow, "kill -9 $$"))
	queue := p.tightBelow(200)
	opts := workflow.Options{Cluster: queue, Memory: 50 * mib}
	for range 2 { // a kill may have other causes, so it is no ground for a refusal
		_, err := p.failure(opts, "task b ended with signal 9", "memory limit of 50.0 MiB")
		wantBudgetError(t, err)
	}
	opts.Memory = 0
	p.run(opts)
	if got := queue.requests(); len(got) != 3 || got[2] < 512 {
		t.Errorf("it asked for %v MiB", got)
	}
}

func TestATaskThatIsKilledBesideOthersTriesAlone(t *testing.T) {
	p := newProject(t, `
	a: {run: until test -e once; do sleep 0.02; done; echo a > "$OUT", memory: 8MiB}
	b: {run: test -e once || (touch once; kill -9 $$); echo b > "$OUT", memory: 8MiB}
	c: {needs: [a, b], run: cat "$@" > "$OUT"}`)
	queue := new(localQueue)
	result := p.run(workflow.Options{Cluster: queue, Memory: 100 * mib})
	if p.want("result", "a\nb\n"); len(queue.jobs) != 1 || result.Stops != 1 {
		t.Errorf("it took %d jobs and %d stops", len(queue.jobs), result.Stops)
	}
}

func TestOutputsThatOutgrowAJobWaitOutsideTheNext(t *testing.T) {
	p := newProject(t, `
	a: {each: in/*, run: truncate -s 30M "$OUT", memory: 4MiB, output_size: 1KiB}
	b: {needs: a, reduce: 2, run: truncate -s 30M "$OUT"; sleep 0.2, memory: 4MiB, output_size: 1KiB}`)
	p.numbered(4)
	queue := new(localQueue)
	opts := p.within(110, 1)
	opts.Cluster = queue
	p.run(opts)
	if got := queue.requests(); len(got) < 2 || got[len(got)-1] != opts.Memory/mib {
		t.Errorf("it asked for %v MiB", got)
	}
}

// inVirtualTime is for clusters that run no command.
func inVirtualTime(t *testing.T, test func(t *testing.T, p *project)) {
	p := newProject(t, "\n\ta: {run: echo > \"$OUT\", memory: 8MiB, output_size: 1KiB}")
	synctest.Test(t, func(t *testing.T) {
		p.t = t
		test(t, p)
	})
}

func (p *project) isFree() bool {
	_, err := os.Stat(p.path(".bonsai/w/bonsai-state/jobs/submission.json"))
	return err != nil
}

func TestResubmissionIsBounded(t *testing.T) {
	for detail, tries := range map[string]int{"PREEMPTED": 4, "OUT_OF_MEMORY": 4, "TIMEOUT": 1} {
		t.Run(detail, func(t *testing.T) {
			inVirtualTime(t, func(t *testing.T, p *project) {
				queue := new(localQueue)
				queue.start = func(context.Context, workflow.Job) error { return errors.New(detail) }
				_, err := p.failure(workflow.Options{Cluster: queue}, "it ended as "+detail)
				got := queue.requests()
				if len(got) != tries || got[tries-1] >= 8*got[0] != (detail == "OUT_OF_MEMORY") || !p.isFree() {
					t.Fatalf("it asked for %v MiB", got)
				}
				if next := p.run(workflow.Options{Cluster: queue, DryRun: true}).Jobs[0].Memory / mib; detail == "OUT_OF_MEMORY" {
					if wantBudgetError(t, err); next <= got[tries-1] {
						t.Errorf("after %v MiB the next run asks for %d", got, next)
					}
				}
			})
		})
	}
}

func TestAJobsLogCanTellOfItsMemory(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *project) {
		queue := new(localQueue)
		queue.start = func(_ context.Context, job workflow.Job) error {
			return errors.Join(errors.New("FAILED"), os.WriteFile(job.Log, []byte("slurmstepd: error: Exceeded job memory limit\n"), 0o666))
		}
		_, err := p.failure(workflow.Options{Cluster: queue, Memory: 1000 * mib}, "at its memory limit of 1000 MiB")
		if wantBudgetError(t, err); len(queue.jobs) != 2 {
			t.Errorf("it asked for %v MiB", queue.requests())
		}
	})
}

// unreliable runs its job until it is cancelled. Once it has one, answer stands between it and the run.
type unreliable struct {
	localQueue
	answer  func(listed map[string]workflow.JobStatus) (map[string]workflow.JobStatus, error)
	refusal error // of a job that it takes all the same
	deaf    bool  // to cancelling
}

func (c *unreliable) Add(ctx context.Context, batch string, jobs []workflow.Job) ([]string, error) {
	if c.start == nil {
		c.start = func(ctx context.Context, _ workflow.Job) error { <-ctx.Done(); return errors.New("CANCELLED") }
	}
	if ids, _ := c.localQueue.Add(ctx, batch, jobs); c.refusal == nil {
		return ids, nil
	}
	return nil, c.refusal
}

func (c *unreliable) Statuses(ctx context.Context, batch string) (map[string]workflow.JobStatus, error) {
	statuses, _ := c.localQueue.Statuses(ctx, batch)
	if c.answer == nil || len(statuses) == 0 {
		return statuses, nil
	}
	return c.answer(statuses)
}

func (c *unreliable) Cancel(ctx context.Context, batch string) error {
	if c.deaf {
		return errors.New("the controller is down")
	}
	return c.localQueue.Cancel(ctx, batch)
}

func (p *project) cancel(c workflow.Cluster) error {
	w, err := workflow.ReadFile(p.path("w.yaml"))
	p.must(err)
	_, err = w.Cancel(p.t.Context(), workflow.Options{Cluster: c})
	return err
}

func TestTheFolderStaysTakenUntilTheJobsAreKnownToHaveEnded(t *testing.T) {
	type statuses = map[string]workflow.JobStatus
	down := func(statuses) (statuses, error) { return nil, errors.New("no answer") }
	for name, c := range map[string]*unreliable{
		"no answer":                       {answer: down},
		"a refusal, and then no answer":   {answer: down, refusal: errors.New("timed out"), deaf: true},
		"a refusal that cannot be undone": {refusal: errors.New("timed out"), deaf: true},
		"a job out of sight": {deaf: true, answer: func(statuses) (statuses, error) {
			return statuses{"0": {State: workflow.JobUnknown}}, nil
		}},
		"a job that is left out but lives": {deaf: true, answer: func(statuses) (statuses, error) { return nil, nil }, localQueue: localQueue{localCluster: localCluster{
			start: func(ctx context.Context, job workflow.Job) error {
				lease := strings.NewReplacer("task-logs", "bonsai-state", ".log", ".lease").Replace(job.Log)
				for ; ctx.Err() == nil; time.Sleep(2 * time.Second) {
					_ = errors.Join(os.WriteFile(lease, nil, 0o666), os.Chtimes(lease, time.Now(), time.Now()))
				}
				return errors.New("CANCELLED")
			},
		}}},
	} {
		t.Run(name, func(t *testing.T) {
			inVirtualTime(t, func(t *testing.T, p *project) {
				ctx, stop := context.WithTimeout(t.Context(), 10*time.Minute)
				defer stop()
				_, err := p.start(ctx, workflow.Options{Cluster: c})
				if err == nil || !strings.Contains(err.Error(), c.batch+" ") || !strings.Contains(err.Error(), "may still be running") || p.isFree() {
					t.Errorf("got %v", err)
				}
				if p.fail(workflow.Options{}, "in use by the jobs"); p.cancel(c) == nil || p.isFree() {
					t.Error("cancelling freed the folder")
				}
				c.answer, c.deaf = nil, false
				if err := p.cancel(c); err != nil || !p.isFree() || !c.idle() {
					t.Errorf("once the cluster works, cancelling gives %v", err)
				}
			})
		})
	}
}

func TestAJobThatARefusalLeftIsWithdrawn(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *project) {
		c := &unreliable{refusal: errors.New("timed out")}
		if p.fail(workflow.Options{Cluster: c}, "timed out"); !p.isFree() || !c.idle() {
			t.Errorf("the jobs are %v", c.statuses)
		}
	})
}

func TestAJobIsGoneOnlyAfterALongAbsence(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *project) {
		began, c := time.Now(), new(unreliable)
		c.answer = func(listed map[string]workflow.JobStatus) (map[string]workflow.JobStatus, error) {
			if since := time.Since(began); since < 10*time.Second || since > time.Minute {
				return nil, nil
			}
			return listed, nil
		}
		p.fail(workflow.Options{Cluster: c}, "it is gone from the cluster")
		if synctest.Wait(); time.Since(began) < 75*time.Second || !p.isFree() || !c.idle() {
			t.Errorf("it gave up after %v, and the jobs are %v", time.Since(began), c.statuses)
		}
		c.cancel()
	})
}
