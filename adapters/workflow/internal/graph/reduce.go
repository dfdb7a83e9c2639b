package graph

import (
	"fmt"
	"slices"
)

// reduceCount returns how many tasks reduce n arguments, width at a time.
func reduceCount(n, width int64) (tasks int64) {
	for ; n > width; n = (n + width - 1) / width {
		tasks += (n + width - 2) / width // the odd one out needs none
	}
	return tasks + 1
}

// reduce adds a tree of tasks over the inputs and then the files, and returns its
// root. A task is named for the span of those that it covers.
func (e *expander) reduce(step int, inputs, files []int) int {
	name, width := e.graph.Steps[step].Name, e.file.Steps[step].Reduce
	total := len(inputs) + len(files)
	for span := width; len(inputs)+len(files) > width; span *= width {
		var nextInputs, nextFiles []int
		for from := 0; from < len(inputs)+len(files); from += width {
			t := Task{Step: step, Inputs: window(inputs, from, width), Files: window(files, from-len(inputs), width)}
			if len(t.Inputs)+len(t.Files) == 1 { // the odd one out joins the next level as it is
				nextInputs, nextFiles = append(nextInputs, t.Inputs...), t.Files
				continue
			}
			first := from / width * span
			t.Name = fmt.Sprintf("%s[%d-%d]", name, first+1, min(first+span, total))
			nextInputs = append(nextInputs, e.add(t))
		}
		inputs, files = nextInputs, nextFiles
	}
	return e.add(Task{Name: name, Step: step, Inputs: inputs, Files: files})
}

// window returns the part of list that lies in the n places from a given one.
func window(list []int, from, n int) []int {
	within := func(i int) int { return min(max(i, 0), len(list)) }
	return slices.Clip(list[within(from):within(from+n)])
}
