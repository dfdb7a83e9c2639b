package treefile

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/planner"
)

// A linker adds a file's dependencies to a builder that has its tasks, each with the
// number of its row as its id.
type linker func(x *index, b *planner.Builder) error

// build makes the graph.
func (x *index) build(link linker) (*planner.Graph, error) {
	named := false // ids that count from 0 are the names already
	for row, task := range x.rows.all() {
		named = named || task.id != ^symbol(row)
	}
	var b planner.Builder
	b.Grow(x.rows.len)
	var digits strings.Builder // of the names that are numbers: a string apiece is slower
	for row, r := range x.rows.all() {
		task := planner.Task{Work: r.work, Scratch: r.scratch, Output: r.output, Keep: r.keep, Divisible: r.divisible, Workers: int(r.workers)}
		if named && r.id < 0 {
			if digits.Cap()-digits.Len() < 10 {
				digits = strings.Builder{}
				digits.Grow(4096)
			}
			start := digits.Len()
			digits.Write(strconv.AppendInt(make([]byte, 0, 10), int64(^r.id), 10))
			task.Name = digits.String()[start:]
		} else if named {
			task.Name = x.id(row)
		}
		b.Add(task)
	}
	for _, o := range x.outputs.all() {
		b.AddOutput(o.row, o.bytes)
	}
	if err := link(x, &b); err != nil {
		return nil, err
	}
	g, err := b.Build()
	if e, ok := errors.AsType[*planner.TaskError](err); ok {
		if e.Cycle != nil && x.seen[colParent] != nil && x.inputs.len+x.after.len == 0 {
			e.Reason = strings.Replace(e.Reason, "dependencies", "parents", 1) // the file's word for them
		}
		return nil, x.errorAt(e.ID, "%w", err)
	} else if err != nil {
		return nil, x.r.ErrorAt(0, "%w", err)
	}
	return g, nil
}

// graph makes the graph of a file in which the tasks themselves name their neighbours.
func (d *draft) graph() (*planner.Graph, error) {
	x, err := newIndex(d)
	if err != nil {
		return nil, err
	}
	if d.seen[colParent] != nil && d.version < graphVersion {
		d.dropLaterColumns()
	} else if d.laterErr != nil {
		return nil, d.laterErr
	}
	g, err := x.build(linkColumns)
	if err != nil || !endsInTotals(g) {
		return g, err
	}
	const doubt = "%q looks like a row of totals, not a task; remove it, or give it another id"
	last := g.Len() - 1
	if len(g.Successors(last)) == 0 {
		return nil, d.errorAt(last, doubt, g.Name(last))
	}
	d.warnf(doubt, g.Name(last)) // the parents may have been summed too
	return g, nil
}

// dropLaterColumns reads a file as version 1 did, to which they meant nothing.
func (d *draft) dropLaterColumns() {
	for _, h := range d.seen[colInputs:] {
		if h != nil {
			d.warnf(`%.40q is ignored, as a file with parent is of version 1; to have it read, put "# %s %d" above the header, or "version": %[3]d in JSON`,
				h.text, formatName, graphVersion)
		}
	}
	d.inputs, d.after = sequence[mention]{}, sequence[mention]{}
	for _, task := range d.rows.all() {
		task.workers = 0
	}
}

func linkColumns(x *index, b *planner.Builder) error {
	parents, err := x.parents()
	if err != nil {
		return err
	}
	for _, m := range x.inputs.all() {
		err := x.eachOutput("input", m.name, func(producer, index int) {
			b.Read(int(m.row), producer, index)
			if index == 0 && parents[producer] == m.row { // said twice
				parents[producer] = none
			}
		})
		if err != nil {
			return x.taskError(int(m.row), "%w", err)
		}
	}
	for row, parent := range parents {
		if parent != none {
			b.Read(int(parent), row, 0)
		}
	}
	return x.linkAfter(b)
}

func (x *index) linkAfter(b *planner.Builder) error {
	for _, m := range x.after.all() {
		if err := x.eachOutput("earlier task", m.name, func(earlier, _ int) { b.After(int(m.row), earlier) }); err != nil {
			return x.taskError(int(m.row), "%w", err)
		}
	}
	return nil
}

// eachOutput calls use for each output that an item of a list names.
func (x *index) eachOutput(role string, item symbol, use func(row, index int)) error {
	if found, err := x.output(item, use); found || err != nil {
		return err
	}
	text := x.symbols.name(item)
	items, isList := innerItems(text)
	if !isList {
		return x.unknown(role, item, "no task has that id")
	}
	for _, inner := range items {
		name := x.symbols.intern([]byte(inner))
		found, err := x.output(name, use)
		if !found && err == nil {
			err = x.unknown(role, name, "no task has that id")
		}
		if err != nil {
			return fmt.Errorf("in %.60q: %w", text, err)
		}
	}
	return nil
}

// output calls use for the output that has a name. That is a task's first if one has it
// as its id; otherwise the name may be ID:INDEX, or a missing value, which names none.
func (x *index) output(name symbol, use func(row, index int)) (found bool, _ error) {
	if row, err := x.find(name); err != nil {
		return false, err
	} else if row != none {
		use(row, 0)
		return true, nil
	}
	text := x.symbols.name(name)
	if colon := strings.LastIndexByte(text, ':'); colon > 0 {
		index, isNumber := textio.Digits([]byte(text[colon+1:]))
		if row, _ := x.find(x.symbols.intern([]byte(text[:colon]))); isNumber && row != none {
			use(row, int(index))
			return true, x.checkOutput(row, index)
		}
	}
	return textio.IsMissing([]byte(text)), nil
}

func (x *index) checkOutput(row int, index int64) error {
	if last := x.rows.at(row).further; index < 0 || index > int64(last) {
		return fmt.Errorf("%.60q has no output %d: they count from 0, and its last is %d", x.id(row), index, last)
	}
	return nil
}

// parents returns the row of each task's parent, or none.
func (x *index) parents() ([]int32, error) {
	parents := make([]int32, x.rows.len)
	for row, task := range x.rows.all() {
		parent, err := x.parent(task.parent)
		if err != nil {
			return nil, x.taskError(row, "%w", err)
		}
		parents[row] = int32(parent)
	}
	// A task may be called NA in a file that also writes NA for no parent. Its own
	// ancestor cannot mean that task.
	for _, word := range x.missing {
		row, _ := x.exact.get(word)
		for steps, at := 0, int32(row); steps < len(parents) && at != none; steps, at = steps+1, parents[at] {
			if parents[at] == int32(row) {
				parents[at] = none
			}
		}
	}
	return parents, nil
}

func (x *index) parent(id symbol) (int, error) {
	if row, ok := x.exact.get(id); ok {
		return row, nil
	}
	text := x.symbols.name(id)
	if text == "-1" || textio.IsMissing([]byte(text)) {
		return none, nil
	}
	row, err := x.find(id)
	if plain := x.canonical(text); row != none || plain == "-1" || plain == "0" || textio.IsMissing([]byte(plain)) {
		return row, nil
	}
	if err != nil {
		return none, fmt.Errorf("the parent %w", err)
	}
	return none, x.unknown("parent", id, "a root's parent is empty, or an NA, -1 or 0 that is no task's id")
}

// endsInTotals recognises a spreadsheet's last row, which would pass for a task without inputs.
func endsInTotals(g *planner.Graph) bool {
	last := g.Len() - 1
	name := strings.ToLower(g.Name(last))
	if last == 0 || !strings.Contains(name, "total") && !strings.HasPrefix(name, "sum") || len(g.Predecessors(last)) > 0 {
		return false
	}
	var work float64
	var output int64
	for id := range last {
		work, output = work+g.Work(id), output+g.Output(id)
	}
	return work > 0 && math.Abs(work-g.Work(last)) <= 0.01*work && output == g.Output(last)
}
