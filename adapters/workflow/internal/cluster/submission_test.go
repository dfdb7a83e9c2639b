//go:build linux

package cluster

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
	"github.com/bonsai-sched/bonsai/planner"
)

func TestJobsRunASubmissionOfVersion1(t *testing.T) {
	top := t.TempDir()
	dir := folder.Folder(filepath.Join(top, "work"))
	unlock, err := dir.Lock(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer unlock()
	_, errBatch := dir.NewBatch("w")
	text, errText := os.ReadFile("testdata/submission-v1.json")
	err = errors.Join(errBatch, errText, os.WriteFile(dir.Submission(), []byte(strings.ReplaceAll(string(text), "DIR", top)), 0o666),
		os.WriteFile(filepath.Join(top, "caf\xe9"), []byte("a"), 0o666), os.WriteFile(filepath.Join(top, "shared"), []byte("b"), 0o666))
	if err != nil {
		t.Fatal(err)
	}
	run := func(batch string, job int) error {
		_, err := RunJob(t.Context(), newTicket(dir, batch, job), nil)
		return err
	}
	const batch = "bonsai-w-0123456789"
	if err := run("bonsai-w-older", 0); err == nil || !strings.Contains(err.Error(), "withdrawn") {
		t.Errorf("a job of another batch gave %v", err)
	}
	if err := run(batch, 1); err == nil || !strings.Contains(err.Error(), "is missing") {
		t.Errorf("a job that started too early gave %v", err)
	}
	err = errors.Join(run(batch, 0), run(batch, 1), run(batch, 1)) // the last is requeued
	if got, _ := os.ReadFile(filepath.Join(top, "result")); err != nil || string(got) != "abab" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestAnOutcomeOfVersion1(t *testing.T) {
	var o outcome
	if err := readJSON("testdata/outcome-v1.json", &o); err != nil {
		t.Fatal(err)
	}
	task, failed := errors.AsType[*run.Failure](o.err())
	budget, short := errors.AsType[*planner.BudgetError](o.err())
	if !failed || !short || task.Tail != "oops" || budget.Minimum != 200 || o.Stops != 2 {
		t.Errorf("got %+v", o)
	}
}
