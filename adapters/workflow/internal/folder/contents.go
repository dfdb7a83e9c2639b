package folder

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/estimate"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/stamp"
)

// Version is the journal's. Version 1 has no inputs, and no output of several files.
const Version = 2

const mainJournal = "journal.jsonl"

// Jobs on a cluster write a journal each, as appending to one file is not safe over
// NFS. Their names sort by age.
var jobJournal = regexp.MustCompile(`^journal-(\d{20})-[0-9a-f]{16}\.jsonl$`)

// An Entry is one line of a journal. The first has only the version.
type Entry struct {
	Version     int                   `json:"version,omitempty"`
	Output      *Output               `json:"output,omitempty"`
	Measurement *estimate.Measurement `json:"measurement,omitempty"`
	Delivery    *Delivery             `json:"delivery,omitempty"`
	Input       *stamp.Input          `json:"input,omitempty"`
}

// An Output records what a task made.
type Output struct {
	Key string `json:"key"`
	stamp.Stamp
	// Result is set if it is one of the workflow's.
	Result bool `json:"result,omitempty"`
	// Files is set if the command wrote sidecars: files beside "$OUT". The output is
	// then a folder with these in it.
	Files []stamp.Path `json:"files,omitempty"`
}

// A Delivery says that Bonsai put a result at a path outside the folder.
type Delivery struct {
	Path stamp.Path `json:"path"`
	stamp.Stamp
	// Beside is the result that it is a sidecar of, if any.
	Beside stamp.Path `json:"beside,omitempty"`
	// Relative is the way to Path from the work folder, which holds if both are moved or copied.
	Relative stamp.Path `json:"relative,omitempty"`
}

// Contents are what the journals say.
type Contents struct {
	// Version is that of the main journal, or 0 if there is none.
	Version      int
	Outputs      map[string]Output // by key
	Measurements []estimate.Measurement
	Deliveries   []Delivery
	Inputs       map[stamp.Path]stamp.Input

	measured map[[2]string]int // places in Measurements, by command and task
}

// Read returns what the folder's journals say. It needs no lock, and changes nothing.
func (f Folder) Read() (*Contents, error) {
	c := &Contents{Outputs: map[string]Output{}, Inputs: map[stamp.Path]stamp.Input{}, measured: map[[2]string]int{}}
	names := []string{mainJournal}
	entries, _ := os.ReadDir(f.join(stateDir)) // reading the main journal reports any trouble
	for _, e := range entries {
		if jobJournal.MatchString(e.Name()) {
			names = append(names, e.Name())
		}
	}
	for _, name := range names {
		if err := c.readFile(f.join(stateDir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("cannot read the work folder %s: %w", f, err)
		}
	}
	for _, d := range c.Deliveries {
		if path := f.join(string(d.Relative)); d.Relative != "" && path != string(d.Path) {
			if d.Path = stamp.Path(path); d.Beside != "" {
				d.Beside = stamp.Path(filepath.Join(filepath.Dir(path), filepath.Base(string(d.Beside))))
			}
			c.Deliveries = append(c.Deliveries, d)
		}
	}
	return c, nil
}

func (c *Contents) readFile(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return c.read(file)
}

// read passes over lines that are torn or damaged. Losing one only costs work.
func (c *Contents) read(r io.Reader) error {
	lines := bufio.NewReaderSize(r, 64<<10)
	for {
		line, err := lines.ReadSlice('\n')
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil && !errors.Is(err, bufio.ErrBufferFull):
			return err
		}
		var e Entry
		if json.Unmarshal(line, &e) != nil {
			continue
		}
		if e.Version > Version {
			return fmt.Errorf("it has version %d, from a later release; this one reads version %d", e.Version, Version)
		}
		c.Add(e)
	}
}

// Add takes in a line of a journal.
func (c *Contents) Add(e Entry) {
	c.Version = cmp.Or(c.Version, e.Version)
	if e.Input != nil {
		c.Inputs[e.Input.Path] = *e.Input
	}
	if e.Output != nil && e.Output.valid() {
		c.Outputs[e.Output.Key] = *e.Output
	}
	if e.Delivery != nil {
		c.Deliveries = append(c.Deliveries, *e.Delivery)
	}
	if m := e.Measurement; m != nil && m.Valid() {
		task := [2]string{m.Command, m.Task}
		if at, ok := c.measured[task]; ok {
			c.Measurements[at] = c.Measurements[at].Update(*m)
			return
		}
		c.measured[task] = len(c.Measurements)
		c.Measurements = append(c.Measurements, *m)
	}
}

// SetMeasurements replaces the measurements by some of them.
func (c *Contents) SetMeasurements(kept []estimate.Measurement) {
	c.Measurements = nil
	clear(c.measured)
	for _, m := range kept {
		c.Add(Entry{Measurement: &m})
	}
}

func newID() string {
	var id [8]byte
	_, _ = rand.Read(id[:]) // never fails
	return hex.EncodeToString(id[:])
}

// Measured reports whether there is a measurement of a task under a command.
func (c *Contents) Measured(command, task string) bool {
	_, ok := c.measured[[2]string{command, task}]
	return ok
}
