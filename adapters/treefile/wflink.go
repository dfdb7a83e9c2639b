package treefile

import (
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/planner"
)

// finish makes a graph of the tasks, files and runs that have been read.
func (w *wfFormat) finish() (*File, error) {
	x, err := w.index()
	if err != nil {
		return nil, err
	}
	if err := w.applyRuns(x); err != nil {
		return nil, err
	}
	if err := w.addOutputs(); err != nil {
		return nil, err
	}
	seconds := w.fillTimes()
	file, err := w.file(x.build(w.link))
	if err == nil {
		file.Seconds = seconds
	}
	return file, err
}

func (w *wfFormat) applyRuns(x *index) error {
	applied := make([]bool, w.rows.len)
	for _, run := range w.runs.all() {
		row, err := x.mustFind("task", run.id)
		if err != nil {
			return w.r.ErrorAt(int(run.line), "the execution has the %w", err)
		}
		if applied[row] {
			return w.r.ErrorAt(int(run.line), "the execution has the task %.60q twice", w.id(row))
		}
		applied[row] = true
		w.apply(w.rows.at(row), run)
	}
	w.runs = sequence[wfRun]{}
	return nil
}

// index names the tasks of an early version by their ids, if each has its own. Parents are
// given by name, so it then finds a task by a name that no other has, or else by its id.
func (w *wfFormat) index() (*index, error) {
	if !w.hasOwnIDs() {
		return newIndex(w.draft)
	}
	var first, repeated lookup // by name
	names := make([]symbol, w.rows.len)
	for row, task := range w.rows.all() {
		names[row], task.id = task.id, *w.ids.at(row)
		if _, taken := first.get(names[row]); taken {
			repeated.add(names[row], row)
		} else {
			first.add(names[row], row)
		}
	}
	x, err := newIndex(w.draft)
	if err != nil {
		return nil, err
	}
	for row, name := range names {
		if _, twice := repeated.get(name); !twice {
			x.exact.add(name, row)
		}
	}
	for _, m := range w.parents.all() {
		_, twice := repeated.get(m.name)
		if _, isID := x.exact.get(m.name); twice && !isID {
			return nil, w.taskError(int(m.row), "several tasks have the name of its parent %.60q; give that task's id", w.symbols.name(m.name))
		}
	}
	return x, nil
}

func (w *wfFormat) hasOwnIDs() bool {
	var taken lookup
	for row, id := range w.ids.all() {
		if _, twice := taken.get(*id); twice || *id == blank {
			return false
		}
		taken.add(*id, row)
	}
	return w.ids.len == w.rows.len
}

// addOutputs makes an output of each file that a task writes.
func (w *wfFormat) addOutputs() error {
	previous := int32(none)
	for _, m := range w.writes.all() {
		row := int(m.row)
		i, known := w.fileOf.get(m.name)
		if !known {
			return w.taskError(row, "its output %.200q has no size", w.symbols.name(m.name))
		}
		f := w.files.at(i)
		switch {
		case f.writer == m.row:
		case f.writer != none:
			return w.errorAt(row, "file %.200q has two writers, %.60q and %.60q", w.symbols.name(m.name), w.id(int(f.writer)), w.id(row))
		case m.row != previous:
			w.rows.at(row).output = f.bytes
		default:
			index, err := w.addOutput(row, f.bytes)
			if f.index = int32(index); err != nil {
				return w.errorAt(row, "%w", err)
			}
		}
		f.writer, previous = m.row, m.row
	}
	w.writes = sequence[mention]{}
	return nil
}

// fillTimes reports whether the file has run times. If not, all tasks take as long.
func (w *wfFormat) fillTimes() bool {
	untimed := 0
	for _, task := range w.rows.all() {
		if task.given&(1<<colWork) == 0 {
			untimed++
		}
	}
	if untimed == w.rows.len {
		for _, task := range w.rows.all() {
			task.work = 1
		}
		w.warnf("the file has no run times, so each task counts as 1 unit of work")
	} else if untimed > 0 {
		w.warnf("%s of the %s tasks have no run time, and count as 0 s", units.Count(untimed), units.Count(w.rows.len))
	}
	return untimed < w.rows.len
}

// link leaves out files that no task writes, and parents that a file already implies.
func (w *wfFormat) link(x *index, b *planner.Builder) error {
	lastSuccessor := make([]int32, w.rows.len) // plus 1
	read, parent := 0, 0
	for row := range int32(w.rows.len) {
		for ; read < w.reads.len && w.reads.at(read).row == row; read++ {
			i, known := w.fileOf.get(w.reads.at(read).name)
			if !known {
				continue
			}
			if f := w.files.at(i); f.writer != none && f.writer != row && f.lastReader != row {
				f.lastReader, lastSuccessor[f.writer] = row, row+1
				b.Read(int(row), int(f.writer), int(f.index))
			}
		}
		for ; parent < w.parents.len && w.parents.at(parent).row == row; parent++ {
			earlier, err := x.mustFind("parent", w.parents.at(parent).name)
			if err != nil {
				return w.taskError(int(row), "%w", err)
			}
			if lastSuccessor[earlier] != row+1 {
				lastSuccessor[earlier] = row + 1
				b.After(int(row), earlier)
			}
		}
	}
	if w.hasParents {
		return nil
	}
	for _, m := range w.children.all() {
		later, err := x.mustFind("child", m.name)
		if err != nil {
			return w.taskError(int(m.row), "%w", err)
		}
		b.After(later, int(m.row))
	}
	return nil
}
