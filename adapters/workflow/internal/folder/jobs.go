package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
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

// JobFile returns the path of a file that a job leaves for whoever submitted it.
func (f Folder) JobFile(batch string, job int, extension string) string {
	return f.join(stateDir, jobsDir, fmt.Sprintf("%s-%d%s", batch, job+1, extension))
}

// JobLog returns the path for what a job prints.
func (f Folder) JobLog(batch string, job int) string {
	return f.join(logsDir, jobsDir, fmt.Sprintf("%s-%d.log", batch, job+1))
}

// ClaimDelivery returns true to only one of a batch's jobs, for each result.
func (f Folder) ClaimDelivery(batch string, result int) bool {
	return os.Mkdir(f.join(stateDir, jobsDir, fmt.Sprintf("%s.delivery-%d", batch, result)), 0o777) == nil
}

// RemoveSubmission frees the folder of jobs that have ended.
func (f Folder) RemoveSubmission() error {
	// This goes first, as without their outcomes the jobs would seem to be running.
	if err := os.Remove(f.Submission()); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return Remove(f.join(stateDir, jobsDir))
}
