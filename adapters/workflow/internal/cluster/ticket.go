package cluster

import (
	"fmt"
	"regexp"
	"strconv"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
)

// The extensions of a job's files.
const outcomeFile, recordFile, leaseFile = ".json", ".record", ".lease"

// A ticket is one try at a job. Each try has files of its own.
type ticket struct {
	dir      folder.Folder
	batch    string
	job, try int   // from 0
	memory   int64 // of a later try; the submission has the first's
}

func (t ticket) String() string {
	if t.try == 0 {
		return fmt.Sprintf("%s:%d:%s", t.batch, t.job+1, t.dir)
	}
	return fmt.Sprintf("%s:%d,%d,%d:%s", t.batch, t.job+1, t.try+1, t.memory, t.dir)
}

var ticketText = regexp.MustCompile(`(?s)^([\w.-]+):([1-9]\d{0,8})(?:,([1-9]\d{0,8}),([1-9]\d{0,17}))?:(.+)$`)

func parseTicket(text string) (ticket, error) {
	fields := ticketText.FindStringSubmatch(text)
	if fields == nil {
		return ticket{}, fmt.Errorf("%.80q is not a job's ticket", text)
	}
	job, _ := strconv.Atoi(fields[2])
	t := ticket{dir: folder.Folder(fields[5]), batch: fields[1], job: job - 1}
	if try, _ := strconv.Atoi(fields[3]); try > 1 {
		t.try = try - 1
		t.memory, _ = strconv.ParseInt(fields[4], 10, 64)
	}
	return t, nil
}

func (t ticket) name() string {
	if t.try == 0 {
		return fmt.Sprintf("%s-%d", t.batch, t.job+1)
	}
	return fmt.Sprintf("%s-%d.%d", t.batch, t.job+1, t.try+1)
}

func (t ticket) file(extension string) string { return t.dir.JobFile(t.name() + extension) }

func (t ticket) log() string { return t.dir.JobLog(t.name()) }
