package treefile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/internal/units"
)

const (
	maxTasks = 100_000_000
	maxNames = 1_000_000_000 // mentions of tasks and files

	// About what the graph will take for a task and for a mention of one, beyond the draft.
	taskBytes, nameBytes = 128, 32
	// memoryStep is how much may be added to that between two looks at the machine's memory.
	memoryStep = 16 << 20
)

// A draft collects the tasks of a file, whatever its format, until all have been
// read and they can be linked.
type draft struct {
	remarks
	r       *textio.Reader
	numbers *textio.Numbers
	symbols *symbols

	rows          sequence[row]
	outputs       sequence[output] // those after each task's first
	inputs, after sequence[mention]

	version int64             // as declared, or 0
	seen    [columns]*heading // the columns that the file has
	// laterErr is the first fault in a column of version 2. It counts only if the file
	// turns out to be of that version, since version 1 ignores such columns.
	laterErr error

	missing []symbol // the words such as NA that have occurred

	names         int
	need, checked int64 // bytes
}

// A row is a task.
type row struct {
	work, divisible       float64
	scratch, output, keep int64
	id, parent            symbol
	line, workers         int32
	further               int32  // outputs after the first
	given                 uint16 // a bit for each column with a value
}

type output struct {
	row   int
	bytes int64
}

// A mention is a name in one of a row's lists.
type mention struct {
	row  int32
	name symbol
}

// A record is one task as the file spells it.
type record [columns]field

func newDraft(r *textio.Reader) *draft {
	return &draft{r: r, numbers: textio.NewNumbers(r), symbols: newSymbols()}
}

func (d *draft) id(row int) string { return d.symbols.name(d.rows.at(row).id) }

func (d *draft) errorAt(row int, format string, args ...any) error {
	return d.r.ErrorAt(int(d.rows.at(row).line), format, args...)
}

// taskError is like errorAt, and names the task.
func (d *draft) taskError(row int, format string, args ...any) error {
	if d.rows.at(row).id == blank {
		return d.errorAt(row, "task number %d: %w", row+1, fmt.Errorf(format, args...))
	}
	return d.errorAt(row, "task %.60q: %w", d.id(row), fmt.Errorf(format, args...))
}

// reserve counts what the graph will take, and refuses as soon as that will not fit.
func (d *draft) reserve(bytes int) error {
	if d.need += int64(bytes); d.need < d.checked+memoryStep {
		return nil
	}
	d.checked = d.need
	return textio.CheckMemory(d.need+2*memoryStep, "the "+units.Count(d.rows.len)+" tasks so far")
}

func (d *draft) intern(text []byte) (symbol, error) {
	if d.names++; d.names > maxNames {
		return blank, fmt.Errorf("more than the limit of %s ids in all", units.Count(maxNames))
	}
	before := d.symbols.text.Len()
	s := d.symbols.intern(text)
	if added := d.symbols.text.Len() - before; added > 0 {
		if textio.IsMissing(text) {
			d.missing = append(d.missing, s)
		}
		return s, cmp.Or(textio.CheckText(text), d.reserve(nameBytes+2*added))
	}
	return s, d.reserve(nameBytes)
}

// addRow starts a task, and returns its number.
func (d *draft) addRow(line int) (int, error) {
	if d.rows.len == maxTasks {
		return 0, d.r.ErrorAt(line, "more than the limit of %s tasks", units.Count(maxTasks))
	}
	if err := d.reserve(taskBytes); err != nil {
		return 0, d.r.ErrorAt(line, "%w", err)
	}
	d.rows.add(row{line: int32(min(line, math.MaxInt32))})
	return d.rows.len - 1, nil
}

// addOutput gives a task a further output, and returns its index.
func (d *draft) addOutput(row int, bytes int64) (int, error) {
	task := d.rows.at(row)
	task.further++
	d.outputs.add(output{row, bytes})
	return int(task.further), d.reserve(nameBytes)
}

// add adds a task. If it has no id, label is that.
func (d *draft) add(rec *record, label symbol, line int) error {
	if rec[colID].heading != nil && len(rec[colID].text) == 0 {
		return d.r.ErrorAt(line, "the task has no id")
	}
	row, err := d.addRow(line)
	for c := 0; c < len(rec) && err == nil; c++ {
		if rec[c].heading != nil {
			err = d.set(row, &rec[c])
		}
	}
	if err != nil {
		return err
	}
	return d.complete(row, label)
}

// complete checks that a task has all that it must. If it has no id, label is that.
func (d *draft) complete(row int, label symbol) error {
	task := d.rows.at(row)
	if d.seen[colID] == nil {
		task.id = label
	}
	if task.id == blank {
		return d.errorAt(row, "the task has no id")
	}
	for _, c := range required[1:] {
		if task.given&(1<<c) == 0 {
			return d.taskError(row, "%s: the value is missing%s", c, d.hint(c))
		}
	}
	return nil
}

// set gives a task one field.
func (d *draft) set(row int, f *field) error {
	c := f.heading.column
	if d.seen[c] == nil {
		d.seen[c] = f.heading
	}
	if len(f.text) == 0 && !f.isList {
		return nil
	}
	d.rows.at(row).given |= 1 << c
	switch err := d.parse(row, f); {
	case err == nil:
	case errors.Is(err, textio.ErrMemory):
		return d.errorAt(row, "%w", err)
	case c < colInputs:
		return d.taskError(row, "%s: %w", c, err)
	case d.laterErr == nil:
		d.laterErr = d.taskError(row, "%s: %w", c, err)
	}
	return nil
}

func (d *draft) parse(row int, f *field) (err error) {
	task := d.rows.at(row)
	switch c := f.heading.column; {
	case c == colInputs:
		return d.addMentions(&d.inputs, row, f)
	case c == colAfter:
		return d.addMentions(&d.after, row, f)
	case c == colOutput:
		return d.setOutputs(row, f)
	case f.isList:
		return errors.New("the value is a list")
	case c == colID:
		task.id, err = d.intern(f.text)
	case c == colParent:
		task.parent, err = d.intern(f.text)
	case c == colWork:
		task.work, err = d.numbers.Float(f.text)
	case c == colScratch:
		task.scratch, err = d.size(f.text, f.heading.unit)
	case textio.IsMissing(f.text): // the rest are optional
	case c == colKeep:
		task.keep, err = d.size(f.text, f.heading.unit)
	case c == colDivisible:
		task.divisible, err = d.share(f.text)
	case c == colWorkers:
		task.workers, err = d.count(f.text)
	}
	return err
}

func (d *draft) addMentions(list *sequence[mention], row int, f *field) error {
	return f.items(true, func(item []byte) error {
		name, err := d.intern(item)
		list.add(mention{int32(row), name})
		return err
	})
}

func (d *draft) setOutputs(row int, f *field) error {
	task, first := d.rows.at(row), true
	if bytes, ok := textio.Digits(f.text); ok && !f.isList && f.heading.unit == "" {
		task.output = bytes
		return nil
	}
	return f.items(false, func(item []byte) error {
		bytes, err := d.size(item, f.heading.unit)
		if first {
			task.output, first = bytes, false
		} else if err == nil {
			_, err = d.addOutput(row, bytes)
		}
		return err
	})
}

func (d *draft) size(text []byte, unit string) (int64, error) {
	if unit != "" {
		if _, own := units.Cut(string(text)); own == "" {
			text = fmt.Appendf(nil, "%s %s", text, unit)
		}
	}
	return d.numbers.Bytes(text)
}

func (d *draft) share(text []byte) (float64, error) {
	if number, isPercent := bytes.CutSuffix(text, []byte("%")); isPercent {
		percent, err := d.numbers.Float(bytes.TrimSpace(number))
		return percent / 100, err
	}
	return d.numbers.Float(text)
}

func (d *draft) count(text []byte) (int32, error) {
	n, err := d.numbers.Int(text)
	if err == nil && (n < 0 || n > math.MaxInt32) {
		return 0, fmt.Errorf("%d is not from 0 to %d", n, math.MaxInt32)
	}
	return int32(n), err
}

// isLinked reports whether the tasks have a column for dependencies, or need none.
func (d *draft) isLinked() bool {
	return d.rows.len < 2 || d.seen[colParent] != nil || d.seen[colInputs] != nil || d.seen[colAfter] != nil
}

// declare takes the version that a file gives.
func (d *draft) declare(text []byte) (err error) {
	if d.version, err = d.numbers.Int(text); err != nil {
		return fmt.Errorf("version: %w", err)
	}
	if d.version < treeVersion || d.version > graphVersion {
		return fmt.Errorf("this tree file is of version %d, and this Bonsai reads versions %d and %d", d.version, treeVersion, graphVersion)
	}
	return nil
}
