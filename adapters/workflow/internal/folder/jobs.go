package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

const jobsDir = "jobs" // within the state, and within the logs

// NewBatch prepares the folder for a submission, and returns a name for it.
func (f Folder) NewBatch(workflow string) (string, error) {
	name := strings.Trim(unsafe.ReplaceAllString(workflow, "_"), "_")
	return fmt.Sprintf("bonsai-%.20s-%s", name, newID()[:10]),
		errors.Join(os.MkdirAll(f.join(stateDir, jobsDir), 0o777), os.MkdirAll(f.join(logsDir, jobsDir), 0o777))
}

// Submission returns the path of the file that describes the jobs.
func (f Folder) Submission() string { return f.join(stateDir, jobsDir, "submission.json") }

// Ledger returns the path of the file that says which jobs the cluster has been given.
func (f Folder) Ledger() string { return f.join(stateDir, jobsDir, "ledger.json") }

// JobFile returns the path of a file that a job leaves for whoever submitted it.
func (f Folder) JobFile(name string) string { return f.join(stateDir, jobsDir, name) }

// JobLog returns the path for what a job prints.
func (f Folder) JobLog(job string) string { return f.join(logsDir, jobsDir, job+".log") }

// Arrive notes that a job is done with an output, and returns how many jobs are. Each
// writes before it looks, so the last to arrive sees all.
func (f Folder) Arrive(batch, output string, job int) (int, error) {
	dir := f.JobFile(batch + "." + output)
	if err := os.Mkdir(dir, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return 0, err
	}
	if err := os.WriteFile(filepath.Join(dir, strconv.Itoa(job+1)), nil, 0o666); err != nil {
		return 0, err
	}
	entries, err := os.ReadDir(dir)
	return len(entries), err
}

// ClaimDelivery returns true to only one of a batch's jobs, for each result.
func (f Folder) ClaimDelivery(batch string, result int) bool {
	return os.Mkdir(f.join(stateDir, jobsDir, fmt.Sprintf("%s.delivery-%d", batch, result)), 0o777) == nil
}

// RemoveSubmission frees the folder of jobs that have ended.
func (f Folder) RemoveSubmission() error {
	// These go first, as without their outcomes the jobs would seem to be running.
	for _, path := range []string{f.Ledger(), f.Submission()} {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return Remove(f.join(stateDir, jobsDir))
}
