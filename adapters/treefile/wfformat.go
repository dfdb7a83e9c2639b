package treefile

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"strings"
)

// A wfFormat is a run of a workflow as WfCommons records it (Coleman et al., FGCS
// 128, 2022), in versions 1.0 to 1.6. Whatever differs between versions has a key of
// its own, so the keys decide how to read it, and may come in any order.
type wfFormat struct {
	*jsonFile
	cores bool // a task takes as many workers as it had cores

	files  sequence[wfFile]
	fileOf lookup
	runs   sequence[wfRun] // from "execution"
	// Each is in the order of the rows.
	reads, writes, parents, children sequence[mention]
	// Up to 1.4 a row's id is its "name", by which others know it, and these are the "id"s.
	ids        sequence[symbol]
	hasParents bool
	path       []byte
}

type wfFile struct {
	bytes         int64
	writer, index int32 // writer is none until linked
	lastReader    int32
}

// A wfRun is what was measured of a task.
type wfRun struct {
	seconds     float64
	memory      int64
	id          symbol
	line, cores int32
	timed       bool
}

var wfVersions = regexp.MustCompile(`^1(\.[0-6])?$`)

func (w *wfFormat) member(key string) error {
	switch key {
	case "schemaVersion":
		version, err := w.Scalar()
		if err == nil && !wfVersions.Match(version) {
			return w.Errorf("this is WfFormat %.20q, and this Bonsai reads 1.0 to 1.6", version)
		}
		return err
	case "workflow":
		return w.Object(w.workflow)
	}
	return w.Skip()
}

func (w *wfFormat) workflow(key []byte) error {
	switch string(key) {
	case "jobs", "tasks":
		return w.list(func() error { return w.task(true) })
	case "specification":
		return w.Object(func(key []byte) error {
			switch string(key) {
			case "tasks":
				return w.list(func() error { return w.task(false) })
			case "files":
				return w.list(func() error { return w.fileEntry(none) })
			}
			return w.Skip()
		})
	case "execution":
		if !w.Nested() {
			break
		}
		return w.Object(func(key []byte) error {
			if string(key) == "tasks" {
				return w.list(w.run)
			}
			return w.Skip()
		})
	}
	return w.Skip()
}

// list is Array, and also takes null.
func (w *wfFormat) list(item func() error) error {
	if w.Peek() == 'n' {
		return w.Skip()
	}
	return w.Array(item)
}

func (w *wfFormat) mentions(list *sequence[mention], row int) error {
	return w.list(func() error {
		name, err := w.symbol()
		list.add(mention{int32(row), name})
		return err
	})
}

// task reads a task, which is named if it is of version 1.4 or earlier.
func (w *wfFormat) task(named bool) error {
	row, err := w.addRow(w.Line())
	if err != nil {
		return err
	}
	var name, id symbol
	var measured measurements
	err = w.Object(func(key []byte) (err error) {
		switch key := string(key); {
		case key == "id":
			id, err = w.symbol()
		case key == "name" && named:
			name, err = w.symbol()
		case key == "parents":
			w.hasParents, err = true, w.mentions(&w.parents, row)
		case key == "children" && !w.hasParents: // otherwise they say nothing new
			err = w.mentions(&w.children, row)
		case key == "inputFiles":
			err = w.mentions(&w.reads, row)
		case key == "outputFiles":
			err = w.mentions(&w.writes, row)
		case key == "files" && named:
			err = w.list(func() error { return w.fileEntry(row) })
		default:
			err = measured.read(w, key)
		}
		return err
	})
	if err != nil {
		return err
	}
	task := w.rows.at(row)
	if task.id = name; name == blank {
		task.id = id
	}
	if named {
		w.ids.add(id)
	}
	switch {
	case task.id == blank:
		return w.errorAt(row, "the task has no id")
	case measured.err != nil:
		return w.taskError(row, "%w", measured.err)
	}
	w.apply(task, &measured.wfRun)
	return nil
}

// measurements keeps the first fault until the task's id is known.
type measurements struct {
	wfRun
	err error
	// A key that names its unit overrules the older one.
	inSeconds, inBytes bool
}

// read reads the value of any key of a task.
func (m *measurements) read(w *wfFormat, key string) error {
	switch key {
	case "runtimeInSeconds", "memoryInBytes", "cores", "coreCount":
	case "runtime", "memory":
		if key == "runtime" && m.inSeconds || key == "memory" && m.inBytes {
			return w.Skip()
		}
	default:
		return w.Skip()
	}
	value, err := w.Scalar()
	if err != nil || len(value) == 0 {
		return err
	}
	var number float64
	switch key {
	case "runtime", "runtimeInSeconds":
		if m.seconds, err = w.numbers.Float(value); err == nil && !(m.seconds >= 0) {
			err = fmt.Errorf("%.40q is negative or not a number", value)
		}
		m.timed, m.inSeconds = true, key != "runtime"
	case "memory":
		m.memory, err = w.size(value, "kB")
	case "memoryInBytes":
		m.memory, err = w.size(value, "")
		m.inBytes = true
	default:
		if w.cores {
			number, err = w.numbers.Float(value)
			m.cores = int32(math.Ceil(max(0, min(number, math.MaxInt32))))
		}
	}
	if err != nil && m.err == nil {
		m.err = fmt.Errorf("%s: %w", strings.Clone(key), err)
	}
	return nil
}

func (w *wfFormat) apply(task *row, run *wfRun) {
	if task.work, task.scratch, task.workers = run.seconds, run.memory, run.cores; run.timed {
		task.given |= 1 << colWork
	}
}

// run reads one of the tasks under "execution".
func (w *wfFormat) run() error {
	measured := measurements{wfRun: wfRun{line: int32(w.Line())}}
	err := w.Object(func(key []byte) (err error) {
		if string(key) != "id" {
			return measured.read(w, string(key))
		}
		measured.id, err = w.symbol()
		return err
	})
	switch {
	case err != nil:
		return err
	case measured.id == blank:
		return w.r.ErrorAt(int(measured.line), "a task of the execution has no id")
	case measured.err != nil:
		return w.r.ErrorAt(int(measured.line), "task %.60q: %w", w.symbols.name(measured.id), measured.err)
	}
	w.runs.add(measured.wfRun)
	return nil
}

// fileEntry reads a file of the specification, or up to 1.4 one of a row's.
func (w *wfFormat) fileEntry(row int) error {
	line := w.Line()
	name, link, size := &w.rec[colID].text, &w.rec[colParent].text, &w.rec[colOutput].text
	*name, *link, *size, w.path = (*name)[:0], (*link)[:0], (*size)[:0], w.path[:0]
	err := w.Object(func(key []byte) (err error) {
		switch key := string(key); {
		case key == "id" && (row == none || len(*name) == 0), key == "name" && (row != none || len(*name) == 0):
			*name, err = w.appendID((*name)[:0])
		case key == "path" && row != none: // tells apart the files of one name in Nextflow's runs
			w.path, err = w.appendID(w.path[:0])
		case key == "link":
			*link, err = w.appendID((*link)[:0])
		case key == "size" && len(*size) == 0 || key == "sizeInBytes": // the schema says that size is in kB, but files hold bytes
			*size, err = w.appendID((*size)[:0])
		default:
			err = w.Skip()
		}
		return err
	})
	if err != nil {
		return err
	}
	if len(*name) == 0 {
		return w.r.ErrorAt(line, "a file has no name")
	}
	w.path = append(w.path, *name...)
	if err := w.addFile(row, w.path, *link, *size); err != nil {
		return w.r.ErrorAt(line, "file %.200q: %w", w.path, err)
	}
	return nil
}

func (w *wfFormat) addFile(row int, path, link, size []byte) error {
	name, err := w.intern(path)
	var declared int64
	if err == nil && len(size) > 0 {
		declared, err = w.size(size, "")
	}
	switch {
	case err != nil:
		return err
	case row == none:
	case bytes.EqualFold(link, []byte("input")):
		w.reads.add(mention{int32(row), name})
		return nil // the writer's size counts
	case bytes.EqualFold(link, []byte("output")):
		w.writes.add(mention{int32(row), name})
	default:
		return fmt.Errorf(`"link" is %.40q; it must be input or output`, link)
	}
	if i, known := w.fileOf.get(name); known && row == none && len(size) > 0 && w.files.at(i).bytes != declared {
		return fmt.Errorf("it is listed twice, with %d bytes and with %d", w.files.at(i).bytes, declared)
	} else if !known && len(size) > 0 {
		w.fileOf.add(name, w.files.len)
		w.files.add(wfFile{bytes: declared, writer: none, lastReader: none})
	}
	return nil
}
