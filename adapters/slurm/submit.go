package slurm

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow"
)

// Submit implements [workflow.Cluster].
func (c *Cluster) Submit(ctx context.Context, batch string, jobs []workflow.Job) ([]string, error) {
	return (&wave{Cluster: c, batch: batch}).submit(ctx, jobs, false)
}

// Add implements [workflow.Queue].
func (c *Cluster) Add(ctx context.Context, batch string, jobs []workflow.Job) ([]string, error) {
	return (&wave{Cluster: c, batch: batch}).submit(ctx, jobs, true)
}

// A wave is jobs that are submitted together. They are held until all are queued: Slurm
// lets a job start if one that it depends on is already forgotten. So also a job whose
// id never came back cannot run.
type wave struct {
	*Cluster
	batch string
	ids   []string
	// doubted has the jobs for which an sbatch failed. The controller may yet act on it.
	doubted []workflow.Job
}

func (w *wave) submit(ctx context.Context, jobs []workflow.Job, inPart bool) ([]string, error) {
	var err error
	for _, job := range jobs {
		var id string
		if id, err = w.queue(ctx, job); err != nil {
			err = fmt.Errorf("submitting the job for %s, with --cpus-per-task=%d --mem=%s: %w", job.Name, job.Workers, mem(job), err)
			break
		}
		w.ids = append(w.ids, id)
	}
	if err == nil || inPart && errors.Is(err, workflow.ErrQueueFull) {
		trouble := w.release(ctx)
		if trouble == nil {
			_ = w.cancel(ctx, nil) // a twin is held, and goes with the batch at the latest
			return w.ids, err
		}
		err = trouble
	}
	cleanUp, stop := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
	defer stop()
	if trouble := w.cancel(cleanUp, w.ids); trouble != nil {
		err = errors.Join(err, fmt.Errorf("cancelling the jobs named %s: %w", w.batch, trouble))
	}
	return nil, err
}

var (
	// With --parsable sbatch prints the id, perhaps with a cluster's name. Sites add banners.
	jobID = regexp.MustCompile(`(?m)^(\d+)(;\S+)?\s*$`)
	// sbatch names the limit of an association or a QOS before a message that is the same
	// for all. The controller's own, MaxJobCount, it first tries to wait out.
	atJobLimit = regexp.MustCompile(`SubmitJob|temporarily unable to accept job`)
	otherLimit = regexp.MustCompile(`\b(QOS|Assoc|Max)[A-Z]\w+`)
)

func isFull(said string) bool {
	return atJobLimit.MatchString(said) || strings.Contains(said, "job submit limit") && !otherLimit.MatchString(said)
}

// queue submits one job, however many tries that takes.
func (w *wave) queue(ctx context.Context, job workflow.Job) (string, error) {
	for again := new(backoff); ; {
		out, said, err := run(ctx, w.script(job), "sbatch", w.arguments(w.batch, job, w.ids)...)
		if id := jobID.FindStringSubmatch(out); id != nil {
			return id[1], nil
		}
		if err == nil {
			err = fmt.Errorf("sbatch printed %.200q instead of a job's id", out)
		} else if isFull(said) {
			return "", fmt.Errorf("%w: %w", workflow.ErrQueueFull, err)
		}
		w.doubted = append(w.doubted, job)
		retry := passing.MatchString(err.Error()) && again.wait(ctx)
		// Only a list that lacks the job allows another try.
		rows, unsure := list(ctx, w.batch, withLogs)
		for unsure != nil && retry && again.wait(ctx) {
			rows, unsure = list(ctx, w.batch, withLogs)
		}
		if i := slices.IndexFunc(rows, func(r row) bool { return r.is(job) }); i >= 0 {
			return rows[i].id, nil
		}
		if !retry || unsure != nil {
			return "", errors.Join(err, ctx.Err())
		}
	}
}

// is goes by the log's name, which no other job has.
func (r row) is(job workflow.Job) bool {
	return r.state == "PENDING" && strings.HasSuffix(r.log, "/"+filepath.Base(job.Log))
}

// release lets the jobs run, the first ones last. After a failure it asks which are still held.
func (w *wave) release(ctx context.Context) error {
	held := slices.Clone(w.ids)
	slices.Reverse(held)
	for again := new(backoff); len(held) > 0; {
		some := held[:min(len(held), 500)]
		_, _, err := run(ctx, "", "scontrol", "release", strings.Join(some, ","))
		if err == nil {
			held = held[len(some):]
			continue
		}
		rows, unsure := list(ctx, w.batch, withoutLogs)
		before := len(held)
		for _, r := range rows {
			if !strings.HasPrefix(r.reason, "JobHeld") {
				held = slices.DeleteFunc(held, func(id string) bool { return id == r.id })
			}
		}
		if len(held) == before && (unsure == nil && !passing.MatchString(err.Error()) || !again.wait(ctx)) {
			return fmt.Errorf("releasing the jobs: %w", errors.Join(err, ctx.Err()))
		}
	}
	return nil
}

// cancel ends the jobs with the ids, and any that a failed sbatch has left.
func (w *wave) cancel(ctx context.Context, ids []string) (err error) {
	if ids = slices.Clone(ids); len(w.doubted) > 0 {
		var rows []row
		rows, err = list(ctx, w.batch, withLogs)
		for _, r := range rows {
			if slices.ContainsFunc(w.doubted, r.is) && !slices.Contains(w.ids, r.id) {
				ids = append(ids, r.id)
			}
		}
	}
	if len(ids) == 0 {
		return err
	}
	return errors.Join(err, cancel(ctx, w.batch, ids...))
}

func (c *Cluster) arguments(batch string, job workflow.Job, ids []string) []string {
	log := job.Log
	if strings.Contains(log, `\`) { // a backslash turns sbatch's patterns off, and is dropped
		log = strings.ReplaceAll(log, `\`, `\\`)
	} else {
		log = strings.ReplaceAll(log, "%", "%%")
	}
	args := append(slices.Clone(c.options), "--parsable", "--job-name="+batch, "--nodes=1", "--ntasks=1",
		"--cpus-per-task="+strconv.Itoa(job.Workers), "--mem="+mem(job),
		"--chdir="+filepath.Dir(job.Log), "--output="+log, "--open-mode=append", "--hold")
	if len(job.After) == 0 {
		return args
	}
	dependency := "--dependency=afterok"
	for _, earlier := range job.After {
		dependency += ":" + ids[earlier]
	}
	// Without this a job whose dependency failed would wait for ever.
	return append(args, dependency, "--kill-on-invalid-dep=yes")
}

// mem is never left out, or the job would take its node's whole memory.
func mem(job workflow.Job) string { return fmt.Sprintf("%dM", max((job.Memory+1<<20-1)>>20, 1)) }

func (c *Cluster) script(job workflow.Job) string {
	text := "#!/bin/sh\nexec"
	for _, word := range append(slices.Clone(c.command), job.Ticket) {
		text += " '" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	return text + "\n"
}
