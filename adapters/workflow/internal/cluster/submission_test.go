//go:build linux

package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
	"github.com/bonsai-sched/bonsai/planner"
)

const batch = "bonsai-w-0123456789"

// submitted returns a work folder with a fixture for its submission, and the folder above it.
func submitted(t *testing.T, version int) (folder.Folder, string) {
	top := t.TempDir()
	dir := folder.Folder(filepath.Join(top, "work"))
	unlock, err := dir.Lock(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	unlock()
	_, errBatch := dir.NewBatch("w")
	text, errText := os.ReadFile(fmt.Sprintf("testdata/submission-v%d.json", version))
	err = errors.Join(errBatch, errText, os.WriteFile(dir.Submission(), []byte(strings.ReplaceAll(string(text), "DIR", top)), 0o666),
		os.WriteFile(filepath.Join(top, "caf\xe9"), []byte("a"), 0o666), os.WriteFile(filepath.Join(top, "shared"), []byte("b"), 0o666))
	if err != nil {
		t.Fatal(err)
	}
	return dir, top
}

func runJob(t *testing.T, dir folder.Folder, batch, job string) error {
	_, err := RunJob(t.Context(), batch+":"+job+":"+string(dir), nil)
	return err
}

func TestJobsRunASubmissionOfVersion1(t *testing.T) {
	t.Parallel()
	dir, top := submitted(t, 1)
	if l, err := readLedger(dir); err != nil || l.count(sent) != 2 || l.Jobs[1].ID != "42" || CheckIdle(dir) == nil {
		t.Errorf("its jobs are %+v, %v", l, err)
	}
	if err := runJob(t, dir, "bonsai-w-older", "1"); err == nil || !strings.Contains(err.Error(), "withdrawn") {
		t.Errorf("a job of another batch gave %v", err)
	}
	if err := runJob(t, dir, batch, "2"); err == nil || !strings.Contains(err.Error(), "is missing") {
		t.Errorf("a job that started too early gave %v", err)
	}
	err := errors.Join(runJob(t, dir, batch, "1"), runJob(t, dir, batch, "2"), runJob(t, dir, batch, "2"), runJob(t, dir, batch, "1")) // two are requeued
	if got, _ := os.ReadFile(filepath.Join(top, "result")); cmp.Or(err, CheckIdle(dir)) != nil || string(got) != "abab" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestJobsRunASubmissionOfVersion2(t *testing.T) {
	t.Parallel()
	dir, top := submitted(t, 2)
	text, err := os.ReadFile("testdata/ledger-v2.json")
	if err = cmp.Or(err, os.WriteFile(dir.Ledger(), text, 0o666)); err != nil {
		t.Fatal(err)
	}
	l, err := readLedger(dir)
	if want := "[{done 41 0 134217728 0 false} {sent 44 1 268435456 1 false} {sent 43 0 134217728 0 true}]"; err != nil || fmt.Sprint(l.Jobs) != want {
		t.Fatalf("the ledger is %v, %v", l, err)
	}
	if err := runJob(t, dir, batch, "2"); !errors.Is(err, errGivenUp) {
		t.Errorf("a try that was replaced gave %v", err)
	}
	for job := range l.Jobs {
		if _, err := RunJob(t.Context(), l.ticket(job).String(), nil); err != nil {
			t.Fatal(err)
		}
	}
	twice, _ := os.ReadFile(filepath.Join(top, "twice"))
	threads, _ := os.ReadFile(filepath.Join(top, "threads"))
	left, _ := filepath.Glob(filepath.Join(string(dir), "task-outputs", "*"))
	if err := CheckIdle(dir); err != nil || string(twice) != "bb" || string(threads) != "b2\n" || len(left) != 2 {
		t.Errorf("got %q and %q, with %q left: %v", twice, threads, left, err)
	}
}

func TestOutcomesOfEachVersion(t *testing.T) {
	for v := 1; v <= version; v++ {
		var o outcome
		if err := readJSON(fmt.Sprintf("testdata/outcome-v%d.json", v), &o); err != nil {
			t.Fatal(err)
		}
		task, failed := errors.AsType[*run.Failure](o.err())
		budget, short := errors.AsType[*planner.BudgetError](o.err())
		if !failed || !short || task.Tail != "oops" || budget.Minimum != 200 || o.Stops != 2 {
			t.Errorf("got %+v", o)
		}
		if later := v > 1; o.Budget.Killed != later || o.Interrupted != later || o.DiskPeak > 0 != later {
			t.Errorf("got %+v", o)
		}
	}
}

func TestCancelNeedsOnlyTheLedger(t *testing.T) {
	dir, _ := submitted(t, 2)
	text, err := os.ReadFile("testdata/ledger-v2.json")
	if err = errors.Join(err, os.WriteFile(dir.Ledger(), text, 0o666), os.Truncate(dir.Submission(), 100)); err != nil {
		t.Fatal(err)
	}
	if found, err := Cancel(t.Context(), new(cancellable), dir); !found || cmp.Or(err, CheckIdle(dir)) != nil {
		t.Errorf("got %v, %v", found, err)
	}
}

type cancellable struct {
	Cluster
	state State
}

func (c *cancellable) Statuses(context.Context, string) (map[string]Status, error) {
	status := Status{State: cmp.Or(c.state, Running)}
	return map[string]Status{"43": status, "44": status}, nil
}

func (c *cancellable) Cancel(_ context.Context, name string) error {
	if name == batch {
		c.state = Failed
	}
	return nil
}

func TestALeaseShowsLifeAndItsLossEndsTheJob(t *testing.T) {
	dir, _ := submitted(t, 2)
	synctest.Test(t, func(t *testing.T) {
		job := ticket{dir: dir, batch: batch}
		ctx, release, err := holdLease(t.Context(), job)
		if err != nil {
			t.Fatal(err)
		}
		defer release()
		before := renewed(job)
		if time.Sleep(absentFor / 2); renewed(job).Equal(before) || ctx.Err() != nil {
			t.Fatalf("it was last renewed at %v: %v", before, ctx.Err())
		}
		err = dir.RemoveSubmission()
		if time.Sleep(2 * renewal); err != nil || !errors.Is(context.Cause(ctx), errGivenUp) {
			t.Errorf("got %v, %v", context.Cause(ctx), err)
		}
	})
}

func FuzzTicket(f *testing.F) {
	f.Add(batch + ":1:/a:b")
	f.Add(batch + ":12,3,1048576:/caf\xe9\n")
	f.Fuzz(func(t *testing.T, text string) {
		first, err := parseTicket(text)
		if err != nil {
			return
		}
		if second, err := parseTicket(first.String()); err != nil || second != first || first.job < 0 {
			t.Errorf("%+v came back as %+v, %v", first, second, err)
		}
	})
}
