package treefile

import (
	"bytes"
	"strings"

	"github.com/bonsai-sched/bonsai/internal/textio"
)

// A jsonFile reads tasks from JSON.
type jsonFile struct {
	*textio.JSON
	*draft
	rec      record
	headings map[string]*heading // by key
}

// A form is one of the ways in which a JSON object holds a graph.
type form interface {
	// member reads the value of one of the object's keys.
	member(key string) error
	finish() (*File, error)
}

func newJSONFile(r *textio.Reader) *jsonFile {
	j := &jsonFile{JSON: textio.NewJSON(r)}
	j.reset(r)
	return j
}

func (j *jsonFile) reset(r *textio.Reader) {
	j.draft, j.headings = newDraft(r), map[string]*heading{}
	j.numbers.JSON = true
}

func readJSON(r *textio.Reader, opts Options) (*File, error) {
	j, top := newJSONFile(r), sniff(r)
	var f form = &taskList{jsonFile: j}
	var err error
	switch {
	case j.Peek() == '[':
		err = j.Array(j.task)
	case top.isTask && !top.hasTasks && !top.isWfFormat(): // one on each line
		for err == nil && j.Peek() == '{' {
			err = j.task()
		}
	default:
		f, err = j.document(top, opts)
	}
	if err == nil {
		err = j.End()
	}
	if err != nil {
		return nil, err
	}
	return f.finish()
}

// An outline is what the start of a file shows of its outermost object.
type outline struct {
	hasTasks   bool // under that key
	isTask     bool
	holdsTasks bool // its first member is one

	hasSchema, hasWorkflow bool // WfFormat's two keys
}

// isWfFormat holds whatever other keys there are, which may well be like ours.
func (o outline) isWfFormat() bool { return o.hasSchema && o.hasWorkflow }

func sniff(r *textio.Reader) (top outline) {
	head, err := textio.NewReader(bytes.NewReader(r.RawHead()), "")
	if err != nil {
		return top
	}
	defer head.Close()
	j, first := textio.NewJSON(head), true
	_ = j.Object(func(key []byte) error { // ends in an error where the head does
		h, isFirst := parseHeading(string(key)), first
		top.hasTasks = top.hasTasks || bytes.EqualFold(key, []byte("tasks")) && j.Peek() == '['
		top.isTask = top.isTask || h.isWeight() && !j.Nested()
		top.hasSchema = top.hasSchema || h.text == "schemaVersion"
		top.hasWorkflow = top.hasWorkflow || h.text == "workflow" && j.Peek() == '{'
		if first = false; !isFirst || j.Peek() != '{' || h.text == "graph" {
			return j.Skip()
		}
		weights := 0
		return j.Object(func(key []byte) error {
			if parseHeading(string(key)).isWeight() {
				weights++
			}
			// A column's labels may be like our names too.
			top.holdsTasks = weights >= 3 || weights == 2 && h.match < respelled
			return j.Skip()
		})
	})
	return top
}

// document reads the outermost object, in the form that its keys call for. "tasks"
// overrules all others, which then are just notes about the file.
func (j *jsonFile) document(top outline, opts Options) (form, error) {
	list := &taskList{jsonFile: j}
	wf, nodes := &wfFormat{jsonFile: j, cores: opts.Cores}, &nodeLink{jsonFile: j}
	var f form
	switch {
	case top.hasTasks:
		f = list
	case top.isWfFormat():
		f = wf
	case top.holdsTasks:
		f = &frameByRow{list}
	}
	var unread remarks // of what may yet turn out to be columns
	err := j.Object(func(text []byte) error {
		key := string(text)
		switch next := j.Peek(); {
		case strings.EqualFold(key, "tasks") && (next == '[' || f == nil):
			if f != nil && f != form(list) {
				j.reset(j.r)
			}
			f = list
		case f != nil:
		case key == "schemaVersion":
			return wf.member(key)
		case key == "directed":
			return nodes.member(key)
		case key == "workflow" && next == '{':
			f = wf
		case next == '[' && (key == "nodes" || key == "links" || key == "edges"), key == "graph" && next == '{':
			f = nodes
		case next == '[' && (key == "columns" || key == "data"), key == "schema" && next == '{':
			f = &splitFrame{taskList: list}
		case key == "index" && next == '[': // a column, or the labels that begin a split frame
			return list.readLabels()
		case j.Nested() && j.heading(text).match >= respelled:
			f, j.remarks = &frameByColumn{taskList: list}, unread
		case j.Nested():
			unread.ignore(j.heading(text))
			return j.Skip()
		default:
			return list.member(key)
		}
		return f.member(key)
	})
	if err == nil && f == nil {
		err = j.r.ErrorAt(0, `not a tree file or a graph file: the JSON object has no "tasks", and is neither WfFormat, node-link data nor a data frame with our columns`)
	}
	return f, err
}

// heading is parseHeading for keys, which repeat.
func (j *jsonFile) heading(key []byte) *heading {
	h := j.headings[string(key)]
	if h == nil {
		if h = new(parseHeading(string(key))); len(j.headings) < textio.MaxColumns && len(key) < 256 {
			j.headings[h.text] = h
		}
	}
	return h
}

// task reads an object that is a task.
func (j *jsonFile) task() error {
	if j.Peek() == '[' {
		return j.Errorf(`the rows are arrays, and nothing names their columns; from pandas, write any orient but "values"`)
	}
	return j.labelledTask(blank)
}

func (j *jsonFile) labelledTask(label symbol) error {
	for c := range j.rec {
		j.rec[c].heading = nil
	}
	line := j.Line()
	err := j.Object(func(key []byte) error {
		h := j.heading(key)
		f := &j.rec[h.column]
		switch {
		case h.match == unrelated && bytes.EqualFold(key, []byte("children")) && j.Peek() == '[':
			j.ignore(h)
			return j.Array(j.child)
		case h.match < respelled || f.heading != nil && f.heading.match > h.match:
			j.ignore(h)
			return j.Skip()
		case f.heading != nil && f.heading.match == h.match:
			return j.Errorf("the task has %q twice", h.column)
		case f.heading != nil:
			j.ignore(f.heading)
		}
		return j.value(f, h)
	})
	if err != nil {
		return err
	}
	return j.add(&j.rec, label, line)
}

// child passes over a child's id, but not over a whole task, which would be lost.
func (j *jsonFile) child() error {
	if j.Peek() == '{' {
		return j.Errorf(`tasks cannot nest under "children": list them side by side, each with its "parent"`)
	}
	return j.Skip()
}

// value reads one field.
func (j *jsonFile) value(f *field, h *heading) (err error) {
	f.heading, f.text, f.ends, f.isList = h, f.text[:0], f.ends[:0], false
	if h.column <= colParent {
		f.text, err = j.appendID(f.text)
		return err
	}
	item := func() error {
		if j.Peek() == '{' && h.column >= colInputs { // which version 1 would pass over
			if j.laterErr == nil {
				j.laterErr = j.Errorf("%s: the value is an object", h.text)
			}
			return j.Skip()
		}
		f.text, err = j.appendID(f.text)
		if f.ends = append(f.ends, len(f.text)); len(f.ends) > maxTasks {
			return j.Errorf("a list has more than the limit of %d items", maxTasks)
		}
		return err
	}
	if f.isList = j.Peek() == '['; f.isList {
		return j.Array(item)
	}
	err = item()
	f.text = bytes.TrimSpace(f.text)
	return err
}

// maxList is the most bytes in one task's list of ids.
const maxList = 16 * textio.MaxLine

// appendID reads a scalar, or a tuple such as networkx and Dask use for ids.
func (j *jsonFile) appendID(id []byte) (_ []byte, err error) {
	if len(id) > maxList {
		return nil, j.Errorf("a list is longer than the limit of %d MiB", maxList>>20)
	}
	if j.Peek() != '[' {
		text, err := j.Scalar()
		return append(id, text...), err
	}
	id = append(id, '(')
	start := len(id)
	err = j.Array(func() error {
		if len(id) > start {
			id = append(id, ", "...)
		}
		id, err = j.appendID(id)
		return err
	})
	return append(id, ')'), err
}

// symbol reads an id.
func (j *jsonFile) symbol() (s symbol, err error) {
	buffer := &j.rec[colID].text
	if *buffer, err = j.appendID((*buffer)[:0]); err != nil {
		return blank, err
	}
	if s, err = j.intern(*buffer); err != nil {
		return blank, j.Errorf("%w", err)
	}
	return s, nil
}

// A taskList is Bonsai's own form: {"version": 2, "tasks": [...]}.
type taskList struct {
	*jsonFile
	hasTasks bool
	labels   sequence[symbol] // a data frame's index
}

func (l *taskList) member(key string) error {
	key = strings.ToLower(key)
	switch {
	case key == "tasks" && l.hasTasks:
		return l.Errorf(`"tasks" comes twice`)
	case key == "tasks" && l.Peek() == '{':
		l.hasTasks = true
		return l.Object(l.keyedTask)
	case key == "tasks":
		l.hasTasks = true
		return l.Array(l.task)
	case (key == "edges" || key == "links" || key == "dependencies") && l.Nested():
		l.warnf(`%q is ignored; give each task its "inputs", or write "nodes" for "tasks" as node-link JSON does`, key)
		return l.Skip()
	case key != "format" && key != "version":
		return l.Skip()
	}
	value, err := l.Scalar()
	switch {
	case err != nil:
		return err
	case key == "format" && string(value) != formatName:
		return l.Errorf("the format is %.40q, not %q", value, formatName)
	case key == "version":
		if err := l.declare(value); err != nil {
			return l.Errorf("%w", err)
		}
	}
	return nil
}

// keyedTask reads a task whose id is its key, unless it has one of its own.
func (l *taskList) keyedTask(key []byte) error {
	label, err := l.intern(key)
	if err != nil {
		return l.Errorf("%w", err)
	}
	return l.labelledTask(label)
}

func (l *taskList) finish() (*File, error) {
	if !l.isLinked() { // more likely misspelt than all apart
		return nil, l.r.ErrorAt(0, `no task has a "parent"%s or "inputs"%s; if none depends on another, give one "parent": null`, l.hint(colParent), l.hint(colInputs))
	}
	if l.seen[colID] == nil {
		l.notef("no column is called id, so the rows' labels are the ids")
	}
	return l.file(l.graph())
}
