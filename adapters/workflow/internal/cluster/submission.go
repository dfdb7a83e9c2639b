package cluster

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/graph"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/run"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/stamp"
	"github.com/bonsai-sched/bonsai/internal/atomicfile"
	"github.com/bonsai-sched/bonsai/planner"
)

// version is that of the files that jobs exchange. Version 1 has only trees, with one result.
const version = 2

// A submission is in the work folder for as long as its jobs may be running. It
// gives them their tasks, and lets a later run find them.
type submission struct {
	Version int          `json:"version"`
	Batch   string       `json:"batch"`
	Jobs    []Job        `json:"jobs"` // without ids until all are queued
	Parts   [][]int      `json:"parts"`
	Graph   *graph.Graph `json:"graph"`

	Budget       int64             `json:"budget_bytes,omitempty"`
	Heuristic    planner.Heuristic `json:"heuristic,omitempty"`
	ExcludeFiles bool              `json:"exclude_files,omitempty"`
	Retries      int               `json:"retries,omitempty"`
	Timeout      time.Duration     `json:"timeout_ns,omitempty"`
	KeepGoing    bool              `json:"keep_going,omitempty"`
	Output       stamp.Path        `json:"output,omitempty"` // in version 1
}

// An outcome is what a job says as it ends. Its record lies beside it.
type outcome struct {
	Version  int              `json:"version"`
	Stops    int              `json:"stops,omitempty"`
	Failures []*run.Failure   `json:"failures,omitempty"`
	Budget   *run.BudgetError `json:"budget,omitempty"`
	Error    string           `json:"error,omitempty"` // of any kind
}

func (b *submission) queued() bool { return b.Jobs[0].ID != "" }

// readSubmission returns nil if there is none.
func readSubmission(dir folder.Folder) (*submission, error) {
	var b submission
	err := readJSON(dir.Submission(), &b)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case b.Version > version:
		err = fmt.Errorf("it has version %d, from a later release", b.Version)
	case err == nil && (b.Batch == "" || b.Graph == nil || len(b.Jobs) == 0 || len(b.Jobs) != len(b.Parts)):
		err = errors.New("it is incomplete")
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", dir.Submission(), err)
	}
	if b.Version == 1 {
		b.upgrade()
	}
	return &b, nil
}

// upgrade gives the graph of version 1 its results.
func (b *submission) upgrade() {
	for i, readers := range b.Graph.Readers() {
		b.Graph.Tasks[i].Result = len(readers) == 0
	}
	if b.Output != "" {
		b.Graph.Results = []graph.Result{{Tasks: b.Graph.Last, Path: b.Output}}
	}
}

// outcome returns nil unless the job has ended in good order.
func (b *submission) outcome(dir folder.Folder, job int) *outcome {
	var o outcome
	if readJSON(dir.JobFile(b.Batch, job, ".json"), &o) != nil || o.Version < 1 || o.Version > version {
		return nil
	}
	return &o
}

func (o *outcome) err() error {
	var errs []error
	for _, failure := range o.Failures {
		errs = append(errs, failure)
	}
	if o.Budget != nil {
		errs = append(errs, o.Budget)
	}
	if len(errs) == 0 && o.Error != "" {
		return errors.New(o.Error)
	}
	return run.Join(errs)
}

// CheckIdle refuses a work folder that jobs may still be using.
func CheckIdle(dir folder.Folder) error {
	b, err := readSubmission(dir)
	if b == nil {
		return err
	}
	for job := range b.Jobs {
		if b.outcome(dir, job) == nil {
			return fmt.Errorf("the work folder %s is in use by the jobs %s; run on the cluster again to follow them, or cancel them", dir, b.Batch)
		}
	}
	return dir.RemoveSubmission()
}

func readJSON[T submission | outcome](path string, value *T) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	return json.NewDecoder(f).Decode(value)
}

func writeJSON[T submission | outcome](path string, value *T) error {
	return atomicfile.Write(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(value) })
}
