package folder

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"sync"
	"time"

	"github.com/bonsai-sched/bonsai/internal/atomicfile"
)

// A Journal appends to the folder's state. It is safe for concurrent use.
type Journal struct {
	mu   sync.Mutex
	file *os.File
	err  error // the first; a line after a torn one would be lost
}

var halfWritten = regexp.MustCompile(`^(\.bonsai-\w+\.tmp)$`)

// Rewrite replaces all journals by one that holds c, and opens it. The caller must
// have the lock, and no job may be running.
func (f Folder) Rewrite(c *Contents) (*Journal, error) {
	path := f.join(stateDir, mainJournal)
	err := atomicfile.Write(path, func(w io.Writer) (err error) {
		encoder := json.NewEncoder(w)
		put := func(e Entry) {
			if err == nil {
				err = encoder.Encode(e)
			}
		}
		put(Entry{Version: Version})
		for _, o := range c.Outputs {
			put(Entry{Output: &o})
		}
		for _, m := range c.Measurements {
			put(Entry{Measurement: &m})
		}
		for _, input := range c.Inputs {
			put(Entry{Input: &input})
		}
		written := map[Delivery]bool{}
		for _, d := range c.Deliveries {
			if !written[d] && d.Matches(string(d.Path)) {
				put(Entry{Delivery: &d})
			}
			written[d] = true
		}
		return err
	})
	if err == nil {
		err = errors.Join(sweep(f.join(stateDir), jobJournal, nil), sweep(f.join(stateDir), halfWritten, nil))
	}
	if err != nil {
		return nil, err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	return &Journal{file: file}, err
}

// JobJournal starts a journal beside those of other jobs.
func (f Folder) JobJournal() (*Journal, error) {
	name := fmt.Sprintf("journal-%020d-%s.jsonl", time.Now().UnixNano(), newID())
	file, err := os.OpenFile(f.join(stateDir, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, err
	}
	j := &Journal{file: file}
	return j, j.Append(Entry{Version: Version})
}

// Append writes one line. It does not wait for the disk: after a power cut the
// stamps show which outputs got there.
func (j *Journal) Append(e Entry) error {
	line, err := json.Marshal(e)
	if err != nil {
		return err
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.err == nil {
		_, j.err = j.file.Write(append(line, '\n'))
	}
	return j.err
}

// Close closes the journal's file.
func (j *Journal) Close() error { return j.file.Close() }
