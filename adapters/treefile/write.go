package treefile

import (
	"bufio"
	"errors"
	"fmt"
	"iter"
	"strconv"
	"strings"

	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/planner"
)

// A sheet is a graph as rows and columns, which each format spells in its own way.
type sheet struct {
	*planner.Graph
	version int
	columns []column
	order   []int           // of the rows
	colons  map[string]bool // the names that could be taken for ID:INDEX
}

// newSheet has only the columns that g needs, with or without those for dependencies.
func newSheet(g *planner.Graph, linked bool) *sheet {
	s := &sheet{Graph: g, version: graphVersion, columns: []column{colID}, order: make([]int, g.Len()), colons: map[string]bool{}}
	used := [columns]bool{colWork: true, colScratch: true, colOutput: true}
	isTree := g.IsTree()
	for id := range g.Len() {
		task := g.Task(id)
		used[colKeep] = used[colKeep] || task.Keep != 0
		used[colDivisible] = used[colDivisible] || task.Divisible != 0
		used[colAfter] = used[colAfter] || linked && len(g.After(id)) > 0
		used[colWorkers] = used[colWorkers] || task.Workers > 1
		if s.order[id] = id; !isTree && strings.Contains(task.Name, ":") {
			s.colons[task.Name] = true
		}
	}
	if linked && isTree {
		s.version, s.columns = treeVersion, append(s.columns, colParent)
		s.orderSiblings()
	} else if linked {
		s.columns = append(s.columns, colInputs)
	}
	for c := range columns {
		if used[c] {
			s.columns = append(s.columns, c)
		}
	}
	return s
}

// orderSiblings swaps their places so that they come in their declared order, for
// which a file with parents has no other record.
func (s *sheet) orderSiblings() {
	listed := make([]int32, s.Len())
	for id := range s.order {
		if parent := s.Parent(id); parent != planner.NoParent {
			s.order[id] = s.Inputs(parent)[listed[parent]]
			listed[parent]++
		}
	}
}

// list returns the items of a task's inputs or after.
func (s *sheet) list(id int, c column) (items []string) {
	if c == colAfter {
		for _, earlier := range s.After(id) {
			items = append(items, s.Name(int(earlier)))
		}
		return items
	}
	for _, output := range s.Inputs(id) {
		producer, index := s.Producer(output)
		item := s.Name(producer)
		if index > 0 {
			number := strconv.Itoa(index)
			for s.colons[item+":"+number] { // a task of that name would be read instead
				number = "0" + number
			}
			item += ":" + number
		}
		items = append(items, item)
	}
	return items
}

// appendNumber appends a task's value in a numeric column, with its outputs' sizes
// between separators.
func (s *sheet) appendNumber(row []byte, id int, c column, separator string) []byte {
	switch c {
	case colScratch:
		return strconv.AppendInt(row, s.Scratch(id), 10)
	case colOutput:
		row = strconv.AppendInt(row, s.Output(id), 10)
		for index := 1; index < s.OutputCount(id); index++ {
			row = strconv.AppendInt(append(row, separator...), s.Output(s.OutputID(id, index)), 10)
		}
		return row
	case colKeep:
		return strconv.AppendInt(row, s.Keep(id), 10)
	case colDivisible:
		return textio.AppendFloat(row, s.Task(id).Divisible)
	case colWorkers:
		return strconv.AppendInt(row, int64(max(s.Task(id).Workers, 1)), 10)
	}
	return textio.AppendFloat(row, s.Work(id))
}

// checkNames refuses a name that is also how an unnamed task would be written.
func checkNames(g *planner.Graph) error {
	for id := range g.Len() {
		name := g.Task(id).Name
		if other := decimal([]byte(name)); other >= 0 && other < g.Len() && g.Task(other).Name == "" {
			return fmt.Errorf("%w: task %d is named %q, which is the id of an unnamed task", errors.ErrUnsupported, id, name)
		}
	}
	return nil
}

func writeCSV(w *bufio.Writer, g *planner.Graph) error {
	s := newSheet(g, true)
	fmt.Fprint(w, colID)
	for _, c := range s.columns[1:] {
		fmt.Fprint(w, ",", c)
	}
	fmt.Fprintln(w)
	for _, id := range s.order {
		if strings.Contains(g.Name(id), "\r") {
			return fmt.Errorf("%w: task %q has a carriage return in its name, which CSV would not keep; use JSON", errors.ErrUnsupported, g.Name(id))
		}
		row := textio.AppendCell(w.AvailableBuffer(), g.Name(id))
		for _, c := range s.columns[1:] {
			row = s.appendCell(append(row, ','), id, c)
		}
		if len(row) >= textio.MaxLine {
			return fmt.Errorf("%w: the row of task %.60q would pass the limit of %d MiB; use JSON", errors.ErrUnsupported, g.Name(id), textio.MaxLine>>20)
		}
		if _, err := w.Write(append(row, '\n')); err != nil {
			return err
		}
	}
	return nil
}

func (s *sheet) appendCell(row []byte, id int, c column) []byte {
	switch {
	case c == colParent && s.Parent(id) == planner.NoParent:
		return row
	case c == colParent:
		return textio.AppendCell(row, s.Name(s.Parent(id)))
	case c == colInputs || c == colAfter:
		var list []byte
		for _, item := range s.list(id, c) {
			list = appendItem(list, item)
		}
		return textio.AppendCell(row, string(list))
	case c == colOutput && s.OutputCount(id) > 1:
		return textio.AppendCell(row, string(s.appendNumber(nil, id, c, ";")))
	}
	return s.appendNumber(row, id, c, "")
}

func writeJSON(w *bufio.Writer, g *planner.Graph) error {
	s := newSheet(g, true)
	fmt.Fprintf(w, `{"format": %q, "version": %d, "tasks": `, formatName, s.version)
	err := s.writeObjects(w)
	fmt.Fprintln(w, "}")
	return err
}

// writeObjects writes a JSON array with a task on each line.
func (s *sheet) writeObjects(w *bufio.Writer) error {
	separator := "[\n"
	for _, id := range s.order {
		row := appendString(append(append(w.AvailableBuffer(), separator...), `{"id": `...), s.Name(id))
		for _, c := range s.columns[1:] {
			row = s.appendValue(append(append(append(row, `, "`...), c.String()...), `": `...), id, c)
		}
		if _, err := w.Write(append(row, '}')); err != nil {
			return err
		}
		separator = ",\n"
	}
	_, err := w.WriteString("\n]")
	return err
}

func (s *sheet) appendValue(row []byte, id int, c column) []byte {
	switch {
	case c == colParent && s.Parent(id) == planner.NoParent:
		return append(row, "null"...)
	case c == colParent:
		return appendString(row, s.Name(s.Parent(id)))
	case c == colInputs || c == colAfter:
		row = append(row, '[')
		for i, item := range s.list(id, c) {
			if i > 0 {
				row = append(row, ", "...)
			}
			row = appendString(row, item)
		}
		return append(row, ']')
	case c == colOutput && s.OutputCount(id) > 1:
		return append(s.appendNumber(append(row, '['), id, c, ", "), ']')
	}
	return s.appendNumber(row, id, c, "")
}

func writeLiterature(w *bufio.Writer, g *planner.Graph) error {
	s := newSheet(g, true)
	if !g.IsTree() {
		return fmt.Errorf("%w: the literature's form holds only trees, and this graph is not one; use CSV or JSON", errors.ErrUnsupported)
	}
	if len(s.columns) > leastColumns {
		return fmt.Errorf("%w: the literature's form has no column for %s, which this tree uses; use CSV or JSON", errors.ErrUnsupported, s.columns[leastColumns])
	}
	number := make([]int64, g.Len()+1) // shifted by one, so that NoParent gets 0
	for row, id := range s.order {
		number[id+1] = int64(row + 1)
	}
	fmt.Fprintf(w, "%% %s %d\n%% id parent scratch work output\n", formatName, treeVersion)
	for _, id := range s.order {
		row := strconv.AppendInt(w.AvailableBuffer(), number[id+1], 10)
		row = strconv.AppendInt(append(row, ' '), number[g.Parent(id)+1], 10)
		for _, c := range [...]column{colScratch, colWork, colOutput} {
			row = s.appendNumber(append(row, ' '), id, c, "")
		}
		if _, err := w.Write(append(row, '\n')); err != nil {
			return err
		}
	}
	return nil
}

// An edge is a dependency. Its output is none if it carries no data.
type edge struct{ from, to, output, index int }

// edges lists each task's inputs in order, and then what else it waits for.
func edges(g *planner.Graph) iter.Seq[edge] {
	return func(yield func(edge) bool) {
		for id := range g.Len() {
			for _, output := range g.Inputs(id) {
				if producer, index := g.Producer(output); !yield(edge{producer, id, output, index}) {
					return
				}
			}
			for _, earlier := range g.After(id) {
				if !yield(edge{int(earlier), id, none, 0}) {
					return
				}
			}
		}
	}
}
