package slurm

import (
	"context"
	"errors"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/workflow"
)

// A row is a job as squeue lists it.
type row struct{ id, state, reason, log string }

const (
	withoutLogs = "--format=%i|%T|%r"
	withLogs    = "--Format=JobID:|,State:|,Reason:|,STDOUT:"
)

var (
	rowText = regexp.MustCompile(`^(\d[^|\s]*)\s*\|([A-Z_]+)\s*\|([^|]*)(?:\|(.*))?$`)
	// squeue can complain, leave jobs out and still exit with 0. What it says of the site's
	// configuration, it says every time.
	complaint = regexp.MustCompile(`(?i)\b(error|fatal)\b|invalid user|unable to contact|timed out`)
	ofConfig  = regexp.MustCompile(`(?i)ignor|defunct|deprecated|obsolete|no longer`)
)

// list returns a batch's jobs, or an error if the list may lack some.
func list(ctx context.Context, batch, format string) ([]row, error) {
	args := append(selection(batch), "--all", "--noheader", "--states=all", format)
	rows, err := squeue(ctx, args)
	if err != nil && isUserUnknown(err) {
		args = slices.Delete(args, 1, 2)
		rows, err = squeue(ctx, args)
	}
	// In a federation, the job then runs on a sibling cluster under the same id.
	if slices.ContainsFunc(rows, func(r row) bool { return r.state == "REVOKED" }) {
		siblings, _ := squeue(ctx, append(args, "--federation"))
		rows = append(rows, siblings...)
	}
	return rows, err
}

func squeue(ctx context.Context, args []string) (rows []row, _ error) {
	out, said, err := run(ctx, "", "squeue", args...)
	if err != nil {
		return nil, err
	}
	for line := range strings.Lines(out + "\n" + said) {
		line = strings.TrimSpace(line)
		if fields := rowText.FindStringSubmatch(line); fields != nil {
			rows = append(rows, row{fields[1], fields[2], fields[3], fields[4]})
		} else if complaint.MatchString(line) && !ofConfig.MatchString(line) {
			return nil, errors.New(line)
		}
	}
	return rows, nil
}

// selection has the user, as the controller then sends only that user's jobs.
func selection(batch string) []string {
	if batch == "" { // which would select all of them
		batch = "bonsai"
	}
	return []string{"--name=" + batch, "--user=" + strconv.Itoa(os.Getuid())}
}

// isUserUnknown is true while the name service is down. A batch's name is enough then.
func isUserUnknown(err error) bool {
	return strings.Contains(strings.ToLower(err.Error()), "invalid user")
}

// Statuses implements [workflow.Cluster]. Slurm forgets a job some minutes after it ends.
func (c *Cluster) Statuses(ctx context.Context, batch string) (map[string]workflow.JobStatus, error) {
	rows, err := list(ctx, batch, withoutLogs)
	if err != nil {
		return nil, err
	}
	statuses := make(map[string]workflow.JobStatus, len(rows))
	for _, r := range rows {
		if _, listed := statuses[r.id]; !listed || r.state != "REVOKED" {
			statuses[r.id] = r.status()
		}
	}
	return statuses, nil
}

// status goes by the state, since a job that Slurm cancels has exit code 0. A state
// that it does not know counts as running, so that the work folder stays taken.
func (r row) status() workflow.JobStatus {
	s := workflow.JobStatus{State: workflow.JobRunning, Detail: r.state}
	switch r.state {
	case "PENDING", "REQUEUED", "REQUEUE_HOLD", "REQUEUE_FED", "RESV_DEL_HOLD", "SPECIAL_EXIT":
		s.State = workflow.JobQueued
	case "COMPLETED":
		s.State = workflow.JobSucceeded
	case "FAILED", "CANCELLED", "TIMEOUT", "OUT_OF_MEMORY", "NODE_FAIL", "BOOT_FAIL", "DEADLINE", "PREEMPTED":
		s.State = workflow.JobFailed
	case "REVOKED":
		s.State = workflow.JobUnknown
	}
	if r.reason != "None" && r.reason != "" {
		s.Detail += " (" + r.reason + ")"
	}
	return s
}

// Cause implements [workflow.Queue].
func (c *Cluster) Cause(status workflow.JobStatus) workflow.JobCause {
	switch state, reason, _ := strings.Cut(status.Detail, " "); {
	case state == "OUT_OF_MEMORY" || reason == "(OutOfMemory)":
		return workflow.JobOutOfMemory
	case state == "NODE_FAIL" || state == "BOOT_FAIL" || state == "PREEMPTED" || reason == "(NodeDown)":
		return workflow.JobDisplaced
	}
	return ""
}

// Cancel implements [workflow.Cluster].
func (c *Cluster) Cancel(ctx context.Context, batch string) error { return cancel(ctx, batch) }

// cancel ends a batch's jobs, or those of them that have the ids.
func cancel(ctx context.Context, batch string, ids ...string) error {
	args := slices.Concat(selection(batch), []string{"--quiet"}, ids)
	_, _, err := run(ctx, "", "scancel", args...)
	if err != nil && isUserUnknown(err) {
		_, _, err = run(ctx, "", "scancel", slices.Delete(args, 1, 2)...)
	}
	return err
}
