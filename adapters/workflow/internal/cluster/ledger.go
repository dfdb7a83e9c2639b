package cluster

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
)

// A ledger says which of a submission's jobs the cluster has been given. It is written
// before and after each wave, so that no job can be lost.
type ledger struct {
	Version int     `json:"version"`
	Batch   string  `json:"batch"`
	Jobs    []entry `json:"jobs"`

	dir folder.Folder
}

// An entry is the latest try at a job.
type entry struct {
	Stage  stage  `json:"stage"`
	ID     string `json:"id,omitempty"`
	Try    int    `json:"try,omitempty"`
	Memory int64  `json:"memory_bytes"`
	// Resubmissions counts the tries that ended for memory or were displaced.
	Resubmissions int `json:"resubmissions,omitempty"`
	// Stranded says that the cluster saw a job fail that this try was to wait for.
	Stranded bool `json:"stranded,omitempty"`
}

type stage string

const (
	unsent  stage = "unsent"
	sending stage = "sending" // the cluster may have it, under an id that is not known
	sent    stage = "sent"
	done    stage = "done" // it succeeded
)

func newLedger(dir folder.Folder, b *submission) *ledger {
	l := &ledger{Version: version, Batch: b.Batch, dir: dir}
	for _, job := range b.Jobs {
		e := entry{Stage: unsent, ID: job.ID, Memory: job.Memory}
		if job.ID != "" {
			e.Stage = sent
		} else if b.Version == 1 {
			e.Stage = sending
		}
		l.Jobs = append(l.Jobs, e)
	}
	return l
}

// readLedger returns nil if the folder has no submission.
func readLedger(dir folder.Folder) (*ledger, error) {
	l := &ledger{dir: dir}
	err := readJSON(dir.Ledger(), l)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		b, err := readSubmission(dir)
		if b == nil {
			return nil, err
		}
		return newLedger(dir, b), nil
	case l.Version > version:
		err = errLater(l.Version)
	case err == nil && (l.Batch == "" || len(l.Jobs) == 0):
		err = errors.New("it is incomplete")
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", dir.Ledger(), err)
	}
	return l, nil
}

func (l *ledger) write() error { return writeJSON(l.dir.Ledger(), l) }

func (l *ledger) ticket(job int) ticket {
	return ticket{l.dir, l.Batch, job, l.Jobs[job].Try, l.Jobs[job].Memory}
}

func (l *ledger) count(s stage) (n int) {
	for _, e := range l.Jobs {
		if e.Stage == s {
			n++
		}
	}
	return n
}

// wave returns the first unsent jobs, up to so many, that wait only for jobs that are
// done or among them. It passes over those to skip.
func (l *ledger) wave(jobs []Job, most int, skip func(job int) bool) (wave []int) {
	for i, e := range l.Jobs {
		waits := func(earlier int) bool {
			_, among := slices.BinarySearch(wave, earlier)
			return !among && l.Jobs[earlier].Stage != done
		}
		if len(wave) < most && e.Stage == unsent && !skip(i) && !slices.ContainsFunc(jobs[i].After, waits) {
			wave = append(wave, i)
		}
	}
	return wave
}

// retry makes a job that has ended unsent again. If it lives on, on a node that the
// cluster has lost, it ends itself.
func (l *ledger) retry(job int, memory int64) {
	revokeLease(l.ticket(job))
	e := &l.Jobs[job]
	*e = entry{Stage: unsent, Try: e.Try + 1, Memory: memory, Resubmissions: e.Resubmissions}
}

// CheckIdle refuses a work folder that jobs may still be using, and frees any other.
func CheckIdle(dir folder.Folder) error {
	l, err := readLedger(dir)
	if l == nil {
		return err
	}
	for job, e := range l.Jobs {
		if e.Stage == unsent || e.Stage == done {
			continue
		}
		if o := readOutcome(l.ticket(job)); o == nil || o.Interrupted {
			return fmt.Errorf("the work folder %s is in use by the jobs %s; run on the cluster again to follow them, or cancel them", dir, l.Batch)
		}
	}
	return dir.RemoveSubmission()
}
