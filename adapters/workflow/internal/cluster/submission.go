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

// version is that of the files that jobs exchange. Version 1 has only trees with one
// result, and no ledger.
const version = 2

// A submission is in the work folder for as long as its jobs may be running. It
// gives them their tasks, and never changes.
type submission struct {
	Version int          `json:"version"`
	Batch   string       `json:"batch"`
	Jobs    []Job        `json:"jobs"` // with ids in version 1, once all are queued
	Parts   [][]int      `json:"parts"`
	Graph   *graph.Graph `json:"graph"`

	Budget       int64             `json:"budget_bytes,omitempty"`
	Disk         int64             `json:"disk_bytes,omitempty"`
	Heuristic    planner.Heuristic `json:"heuristic,omitempty"`
	ExcludeFiles bool              `json:"exclude_files,omitempty"`
	Retries      int               `json:"retries,omitempty"`
	Timeout      time.Duration     `json:"timeout_ns,omitempty"`
	KeepGoing    bool              `json:"keep_going,omitempty"`
	Output       stamp.Path        `json:"output,omitempty"` // in version 1
}

func (b *submission) settings() run.Settings {
	return run.Settings{
		Workers: 1, Memory: b.Budget, Disk: b.Disk, ExcludeFiles: b.ExcludeFiles, Heuristic: b.Heuristic,
		Retries: b.Retries, Timeout: b.Timeout, KeepGoing: b.KeepGoing,
	}
}

// An outcome is what a job says as it ends. Its record lies beside it.
type outcome struct {
	Version  int              `json:"version"`
	Stops    int              `json:"stops,omitempty"`
	Failures []*run.Failure   `json:"failures,omitempty"`
	Budget   *run.BudgetError `json:"budget,omitempty"`
	Error    string           `json:"error,omitempty"` // of any kind
	// Interrupted says that it was told to end. The cluster knows why, and may start it again.
	Interrupted bool  `json:"interrupted,omitempty"`
	DiskPeak    int64 `json:"disk_peak_bytes,omitempty"`
}

// readSubmission returns nil if there is none.
func readSubmission(dir folder.Folder) (*submission, error) {
	var b submission
	err := readJSON(dir.Submission(), &b)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case b.Version > version:
		err = errLater(b.Version)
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

func errLater(version int) error {
	return fmt.Errorf("it has version %d, from a later release", version)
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

// readOutcome returns nil unless the job has ended in good order.
func readOutcome(t ticket) *outcome {
	var o outcome
	if readJSON(t.file(outcomeFile), &o) != nil || o.Version < 1 || o.Version > version {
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

func readJSON[T submission | ledger | outcome](path string, value *T) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	return json.NewDecoder(f).Decode(value)
}

func writeJSON[T submission | ledger | outcome](path string, value *T) error {
	return atomicfile.Write(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(value) })
}
