//go:build linux

package workflow_test

import (
	"context"
	"errors"
	"maps"
	"os"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/cluster"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/local"
)

// localCluster runs the jobs of one batch at a time, on goroutines.
type localCluster struct {
	careless bool // starts a job even if one before it failed
	// start, if set, runs a job in place of RunJob. The error's text is the job's detail.
	start func(ctx context.Context, job workflow.Job) error

	mu       sync.Mutex
	batch    string
	batches  int
	jobs     []workflow.Job // all that it has taken
	statuses map[string]workflow.JobStatus
	ctx      context.Context
	cancel   context.CancelFunc
}

func (c *localCluster) Submit(_ context.Context, batch string, jobs []workflow.Job) (ids []string, _ error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if batch != c.batch {
		c.ctx, c.cancel = context.WithCancel(context.Background())
		c.statuses, c.batch, c.batches = map[string]workflow.JobStatus{}, batch, c.batches+1
	}
	ctx, done, errs := c.ctx, make([]chan struct{}, len(jobs)), make([]error, len(jobs))
	for i, job := range jobs {
		id := strconv.Itoa(len(c.jobs))
		ids, done[i], c.jobs = append(ids, id), make(chan struct{}), append(c.jobs, job)
		c.statuses[id] = workflow.JobStatus{State: workflow.JobRunning}
		go func() {
			defer close(done[i])
			for _, earlier := range job.After {
				if <-done[earlier]; errs[earlier] != nil {
					errs[i] = errors.New("CANCELLED")
				}
			}
			switch {
			case errs[i] != nil && !c.careless:
			case c.start != nil:
				errs[i] = c.start(ctx, job)
			default:
				errs[i] = workflow.RunJob(ctx, job.Ticket, nil)
			}
			c.mu.Lock()
			defer c.mu.Unlock()
			if c.statuses[id] = (workflow.JobStatus{State: workflow.JobSucceeded}); errs[i] != nil {
				c.statuses[id] = workflow.JobStatus{State: workflow.JobFailed, Detail: errs[i].Error()}
			}
		}()
	}
	return ids, nil
}

func (c *localCluster) Statuses(context.Context, string) (map[string]workflow.JobStatus, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return maps.Clone(c.statuses), nil
}

func (c *localCluster) Cancel(context.Context, string) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.cancel()
	return nil
}

func (c *localCluster) running() (n int) {
	statuses, _ := c.Statuses(context.Background(), "")
	for _, status := range statuses {
		if status.State == workflow.JobRunning {
			n++
		}
	}
	return n
}

func (c *localCluster) idle() bool { return c.running() == 0 }

// bulky needs 110 MiB on one machine, and 90 MiB when it is cut.
const bulky = `
	copy:
		each: in/*
		run: echo "$1" >> trace; while test -e wait; do sleep 0.02; done; echo "about $1"; test ! -e "bad-${1#in/}" && cat "$1" > "$OUT"
		memory: 10MiB
		output_size: 20MiB
	merge:
		needs: [copy]
		reduce: 3
		run: cat "$@" > "$OUT"
		memory: 10MiB
		output_size: 20MiB`

func (p *project) on(c workflow.Cluster) workflow.Options {
	opts := p.within(95, 2)
	opts.Cluster = c
	return opts
}

func TestATreeTooLargeForOneMachineRunsAsJobs(t *testing.T) {
	p := newProject(t, bulky)
	want := p.numbered(9)
	p.fail(p.within(95, 2), "too small")
	opts := p.on(new(localCluster))
	result := p.run(opts)
	p.want("result", want)
	if len(result.Jobs) != 4 || len(result.Jobs[3].After) != 3 || result.Jobs[3].Workers != 1 || result.Finished != 13 {
		t.Errorf("%d tasks finished in %+v", result.Finished, result.Jobs)
	}
	for _, job := range result.Jobs {
		if job.Memory > opts.Memory || job.Memory < job.Peak+result.Overhead {
			t.Errorf("%+v does not fit", job)
		}
	}
	if len(result.Record.Run.Attempts) != 13 || p.leftovers() != 1 {
		t.Errorf("%d attempts were recorded and %d files left", len(result.Record.Run.Attempts), p.leftovers())
	}
	if run := result.Record.Run; run.ProcessPeak > run.ProcessBase+run.Peak+result.Overhead/4 {
		t.Errorf("of %d bytes, %d were Bonsai's and %d the tasks'", run.ProcessPeak, run.ProcessBase, run.Peak)
	}
	if result = p.run(opts); len(result.Jobs) > 0 {
		t.Errorf("finished work was submitted again: %+v", result.Jobs)
	}
}

func TestAFailedJobIsReportedAndResumed(t *testing.T) {
	p := newProject(t, bulky)
	want := p.numbered(9)
	p.write("bad-05", "")
	opts := p.on(&localCluster{careless: true})
	opts.KeepGoing = true
	_, err := p.failure(opts, "task copy[in/05] failed", "| about in/05")
	if _, ok := errors.AsType[*workflow.TaskError](err); !ok || strings.Count(err.Error(), "job ") != 1 {
		t.Errorf("got %v, want one job's TaskError", err)
	}
	p.wantTrace("in/01 in/02 in/03 in/04 in/05 in/06 in/07 in/08 in/09")
	p.must(os.Remove(p.path("bad-05")))
	p.run(opts)
	p.wantTrace("in/05")
	p.want("result", want)
}

func TestAJobThatOutgrewItsPlanGetsTheWholeBudgetNext(t *testing.T) {
	p := newProject(t, `
	a: {run: head -c 80M /dev/zero > "$OUT"; test -e roomy || sleep 600, memory: 8MiB, output_size: 1KiB}`)
	opts := p.within(1000, 1)
	opts.Cluster = new(localCluster)
	p.fail(opts, "proved too small", "will ask for more")
	p.write("roomy", "")
	if job := p.run(opts).Jobs[0]; job.Memory != opts.Memory {
		t.Errorf("the job asked for %d of %d bytes", job.Memory, opts.Memory)
	}
}

func TestAJobStopsATaskShortOfItsHardLimit(t *testing.T) {
	p := newProject(t, `
	a: {run: truncate -s 2G "$OUT"; sleep 600, memory: 8MiB}`)
	p.fail(workflow.Options{Cluster: new(localCluster), Memory: 1000 * mib}, "a budget of 950 MiB proved too small")
}

func TestJobsDeleteASharedOutputAndDeliverEachResult(t *testing.T) {
	p, want := newPipeline(t, strings.Replace(pipeline, "each_output: map,", "each_output: map, keep: true,", 1), 3)
	cluster := new(localCluster)
	opts := workflow.Options{Cluster: cluster, Jobs: 3, Detach: true, Results: map[string]string{"call": p.path("calls")}}
	jobs := p.run(opts).Jobs
	p.await("the jobs", cluster.idle)
	p.want("result", want)
	p.want("calls/in/03", "G 3 bai 2 G\n")
	p.wantTrace("all call01 call02 call03 depth01 depth02 depth03 index map01 map02 map03")
	if n := p.leftovers(); len(jobs) < 5 || n != 3+3+1 {
		t.Errorf("%d jobs left %d files, want only what is kept or a result", len(jobs), n)
	}
	opts.Detach = false
	if result := p.run(opts); cluster.batches != 1 || len(result.Record.Run.Attempts) != 11 {
		t.Errorf("%d batches were submitted, and the result is %+v", cluster.batches, result)
	}
}

func TestASharedOutputOutlivesAReaderThatFailsInAnotherJob(t *testing.T) {
	p, want := newPipeline(t, strings.Replace(pipeline, `>> trace; cat "$1" "$1.bai"`, `>> trace; test ! -e "bad$NAME"; cat "$1" "$1.bai"`, 1), 2)
	p.write("bad02", "")
	opts := workflow.Options{Cluster: new(localCluster), Jobs: 2, KeepGoing: true}
	p.fail(opts, "task call[in/02] failed")
	p.must(errors.Join(os.Remove(p.path("bad02")), os.Remove(p.path("trace"))))
	p.run(opts)
	p.wantTrace("all call02")
	p.want("result", want)
}

func TestJobsRunUntilAStepAndLeaveWhatTheRestNeeds(t *testing.T) {
	p, want := newPipeline(t, pipeline, 2)
	opts := workflow.Options{Cluster: new(localCluster), Jobs: 2, Until: []string{"depth"}, Output: p.path("depths")}
	p.run(opts)
	p.wantTrace("depth01 depth02 index map01 map02")
	p.want("depths/in/02", "2\n")
	opts.Until, opts.Output = nil, ""
	p.run(opts)
	p.wantTrace("all call01 call02")
	p.want("result", want)
}

func TestAnInputThatChangesUnderTheJobsIsNoted(t *testing.T) {
	p := newProject(t, `
	a: {inputs: in/01, run: cp "$1" "$OUT"; echo more >> "$1"}`)
	p.numbered(1)
	if p.run(workflow.Options{Cluster: new(localCluster)}); !strings.Contains(strings.Join(p.notices, "\n"), "changed during the run") {
		t.Errorf("the notices are %q", p.notices)
	}
}

func TestAJobAsksForItsTasksThreads(t *testing.T) {
	p := newProject(t, `
	a: {threads: 3, run: echo $THREADS > "$OUT"}`)
	job := p.run(workflow.Options{Cluster: new(localCluster), Workers: 8}).Jobs[0]
	if p.want("result", "3\n"); job.Workers != 3 {
		t.Errorf("it asked for %d processors", job.Workers)
	}
}

func TestOnlyOneJobCanKeepToADiskBudget(t *testing.T) {
	p := newProject(t, bulky)
	want := p.numbered(9)
	opts := workflow.Options{Cluster: new(localCluster), Disk: 100 * mib}
	p.fail(opts, "a disk budget of 100 MiB is too small")
	opts.Disk, opts.Jobs = 120*mib, 2
	p.fail(opts, "cannot be kept by 2 jobs side by side")
	opts.Jobs = 0
	result := p.run(opts)
	if p.want("result", want); len(result.Jobs) != 1 || result.Jobs[0].DiskPeak != opts.Disk || result.DiskPeak == 0 {
		t.Errorf("the files took %d bytes in %+v", result.DiskPeak, result.Jobs)
	}
}

func TestDetachedJobsHoldTheFolderAndDeliver(t *testing.T) {
	p := newProject(t, bulky)
	want := p.numbered(9)
	p.write("wait", "")
	cluster := new(localCluster)
	opts := p.on(cluster)
	opts.Detach = true
	p.run(opts)
	p.run(opts)
	p.fail(workflow.Options{}, "in use by the jobs")
	p.write("in/10", "10\n")
	p.fail(opts, "have changed")
	p.must(errors.Join(os.Remove(p.path("in/10")), os.Remove(p.path("wait"))))
	p.await("the jobs", cluster.idle)
	p.want("result", want)

	cluster.statuses, opts.Detach = nil, false // it has forgotten them
	if result := p.run(opts); cluster.batches != 1 || len(result.Jobs) != 4 || len(result.Outputs) != 1 {
		t.Errorf("%d batches were submitted, and the result is %+v", cluster.batches, result)
	}
}

func TestDetachedJobsThatShareTheLastStepDeliver(t *testing.T) {
	p := newProject(t, "\n\ta: {each: in/*, run: cp \"$1\" \"$OUT\"}")
	p.numbered(3)
	cluster := new(localCluster)
	jobs := p.run(workflow.Options{Cluster: cluster, Jobs: 3, Detach: true}).Jobs
	p.await("the jobs", cluster.idle)
	if got := p.read("result/in/01") + p.read("result/in/02") + p.read("result/in/03"); len(jobs) != 3 || got != "1\n2\n3\n" {
		t.Errorf("%d jobs left %q", len(jobs), got)
	}
}

// stuckCluster starts no job.
type stuckCluster struct {
	status  workflow.JobStatus
	refusal error // to cancel
}

func (c *stuckCluster) Submit(context.Context, string, []workflow.Job) ([]string, error) {
	c.status = workflow.JobStatus{State: workflow.JobQueued, Detail: "PENDING (PartitionTimeLimit)"}
	return []string{"1"}, nil
}

func (c *stuckCluster) Statuses(context.Context, string) (map[string]workflow.JobStatus, error) {
	return map[string]workflow.JobStatus{"1": c.status}, nil
}

func (c *stuckCluster) Cancel(context.Context, string) error {
	if c.refusal == nil {
		c.status.State = workflow.JobFailed
	}
	return c.refusal
}

func TestProgressSaysWhyNoJobRuns(t *testing.T) {
	p := newProject(t, "\n\ta: {run: echo > \"$OUT\"}")
	ctx, cancel := context.WithCancel(t.Context())
	var seen workflow.Progress
	_, err := p.start(ctx, workflow.Options{Cluster: new(stuckCluster), Progress: func(now workflow.Progress) {
		seen = now
		cancel()
	}})
	if !errors.Is(err, context.Canceled) || seen.JobsQueued != 1 || seen.Waiting != "PENDING (PartitionTimeLimit)" {
		t.Errorf("ended with %v after %+v", err, seen)
	}
}

func TestJobsThatCannotBeCancelledAreNoMereInterruption(t *testing.T) {
	p := &project{t: t, dir: t.TempDir()}
	p.setSteps("\n\ta: {run: echo > \"$OUT\"}")
	defer func(d time.Duration) { cluster.Outage = d }(cluster.Outage)
	cluster.Outage = 0
	ctx, cancel := context.WithCancel(t.Context())
	stuck := &stuckCluster{refusal: errors.New("the controller is down")}
	_, err := p.start(ctx, workflow.Options{Cluster: stuck, Progress: func(workflow.Progress) { cancel() }})
	if errors.Is(err, context.Canceled) || err == nil || !strings.Contains(err.Error(), "may still be running") {
		t.Errorf("got %v", err)
	}
}

func TestInterruptAndCancelEndTheJobs(t *testing.T) {
	p := newProject(t, bulky)
	want := p.numbered(9)
	p.write("wait", "")
	cluster := new(localCluster)
	opts := p.on(cluster)
	ctx, cancel := context.WithCancel(t.Context())
	opts.Progress = func(workflow.Progress) { cancel() }
	if _, err := p.start(ctx, opts); !errors.Is(err, context.Canceled) || !cluster.idle() {
		t.Fatalf("ended with %v, and the jobs are %v", err, cluster.statuses)
	}
	opts.Detach = true
	p.run(opts)
	w, err := workflow.ReadFile(p.path("w.yaml"))
	p.must(err)
	if found, err := w.Cancel(t.Context(), opts); !found || err != nil || !cluster.idle() {
		t.Fatalf("Cancel gave %v, %v", found, err)
	}
	p.must(os.Remove(p.path("wait")))
	p.run(workflow.Options{})
	p.want("result", want)
}

func TestWhatSucceedsJustBeforeAJobIsEndedRunsAgain(t *testing.T) {
	p := &project{t: t, dir: t.TempDir()}
	p.setSteps(`
	a: {run: echo a >> trace; echo a > "$OUT"}
	b: {needs: a, run: echo b >> trace; test -e ok && cat "$1" > "$OUT" && echo $$ > pids}`)
	t.Setenv("SLURM_JOB_ID", "1")
	defer func(d time.Duration) { local.ProvisionalFor = d }(local.ProvisionalFor)
	endWhen := func(happened func(workflow.Progress) bool) {
		t.Helper()
		local.ProvisionalFor = time.Hour
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		result, err := p.start(ctx, workflow.Options{Progress: func(now workflow.Progress) {
			if happened(now) {
				cancel()
			}
		}})
		if !errors.Is(err, context.Canceled) || result.Finished > 0 {
			t.Fatalf("ended with %v and %+v", err, result)
		}
		local.ProvisionalFor = time.Millisecond
	}

	p.write("ok", "")
	endWhen(func(now workflow.Progress) bool { return now.Finished == 2 })
	p.want("result", "")
	p.must(errors.Join(os.Remove(p.path("ok")), os.Remove(p.path("pids"))))
	p.fail(workflow.Options{}, "task b failed")
	p.wantTrace("a a b b")

	// An input from an earlier run may have cost hours, so it stays until the output is confirmed.
	p.write("ok", "")
	endWhen(func(workflow.Progress) bool { return p.read("pids") != "" && len(p.survivors()) == 0 })
	p.run(workflow.Options{})
	p.wantTrace("b b")
	p.want("result", "a\n")
}
