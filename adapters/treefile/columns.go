package treefile

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/bonsai-sched/bonsai/internal/units"
)

// A column is one field of a task, in a table or in JSON.
type column int

const (
	colID column = iota
	colParent
	colWork
	colScratch
	colOutput
	colKeep
	colDivisible
	colInputs // the first of those that came with version 2
	colAfter
	colWorkers
	columns // their number

	leastColumns = 5 // id, work, scratch, output, and one that links the tasks
)

var (
	columnNames = [columns]string{"id", "parent", "work", "scratch", "output", "keep", "divisible", "inputs", "after", "workers"}
	required    = []column{colID, colWork, colScratch, colOutput}
)

func (c column) String() string { return columnNames[c] }

func (c column) isSize() bool { return c >= colScratch && c <= colKeep }

// A match says how well a heading names a column. Of two for one column, the better counts.
type match int

const (
	unrelated match = iota
	similar         // not read, but worth a warning
	respelled       // as R or a programmer would write it
	exact
)

// A heading is what the top of a column, or a key in JSON, says.
type heading struct {
	column column
	match  match
	unit   string // of sizes that have none of their own
	text   string
}

// isWeight reports whether h names work, scratch or output, which every task has.
func (h heading) isWeight() bool {
	return h.match >= respelled && h.column >= colWork && h.column <= colOutput
}

var (
	// withUnit splits "scratch (mib)" or "keep_bytes" into a name and a unit.
	withUnit = regexp.MustCompile(`^([a-z]+)(?:\s*[(\[]\s*([^)\]]*?)\s*[)\]]|[ _](\w+))?$`)
	// R's make.names turns punctuation into dots, and puts an X before it.
	rPrefix   = regexp.MustCompile(`^[xï]\.+`)
	rBrackets = regexp.MustCompile(`^([a-z]+)\.\.(.*)\.$`)
	// qualifiers may follow a name without changing its meaning.
	qualifiers = map[column]*regexp.Regexp{
		colParent: regexp.MustCompile(`^id$`),
		colWork:   regexp.MustCompile(`^(in)?([mun]?s|sec|secs|seconds|min|minutes|h|hours|g?flops?)$`),
		colOutput: regexp.MustCompile(`^s$`),
	}
)

// parseHeading takes any letter case.
func parseHeading(text string) heading {
	name := strings.ToLower(strings.TrimSpace(text))
	h, ok := plainHeading(name)
	h.match = exact
	if !ok {
		h, ok = respelledHeading(rPrefix.ReplaceAllString(name, ""))
		h.match = respelled
	}
	if !ok {
		h = similarHeading(name)
	}
	h.text = text
	return h
}

func plainHeading(name string) (heading, bool) {
	parts := withUnit.FindStringSubmatch(name)
	if parts == nil {
		return heading{}, false
	}
	c := column(slices.Index(columnNames[:], parts[1]))
	if !c.isSize() {
		return heading{column: c}, c >= 0 && parts[3] == ""
	}
	_, isUnit := units.Unit(parts[3]) // an unknown unit in brackets fails with the first size
	return heading{column: c, unit: parts[2] + parts[3]}, parts[3] == "" || isUnit
}

// respelledHeading recognises keep..MiB., keep.MiB, keepInBytes and the like.
func respelledHeading(name string) (heading, bool) {
	joined := strings.Map(func(c rune) rune {
		if strings.ContainsRune(" ._-,/:()[]", c) {
			return -1
		}
		return c
	}, name)
	for c := range columns {
		rest, ok := strings.CutPrefix(joined, c.String())
		unit := strings.TrimPrefix(strings.TrimPrefix(rest, "size"), "in")
		_, isUnit := units.Unit(unit)
		switch {
		case !ok:
		case c.isSize() && (isUnit || unit == ""):
			return heading{column: c, unit: unit}, true
		case rest == "" || qualifiers[c] != nil && qualifiers[c].MatchString(rest):
			return heading{column: c}, true
		}
	}
	return plainHeading(rBrackets.ReplaceAllString(name, "$1($2)"))
}

// similarHeading looks for a word that begins with a column's name, or misspells it.
func similarHeading(name string) heading {
	for word := range strings.FieldsFuncSeq(name, func(c rune) bool { return !unicode.IsLetter(c) }) {
		for c := columns - 1; c > colID; c-- {
			if strings.HasPrefix(word, c.String()) || misspells(word, c.String()) {
				return heading{column: c, match: similar}
			}
		}
	}
	return heading{}
}

// misspells reports whether word differs from name in one place, by at most two
// letters, or one if either is very short.
func misspells(word, name string) bool {
	limit := 2
	if len(word) < 4 || word[0] != name[0] {
		limit = 1
	}
	for word != "" && name != "" && word[0] == name[0] {
		word, name = word[1:], name[1:]
	}
	for word != "" && name != "" && word[len(word)-1] == name[len(name)-1] {
		word, name = word[:len(word)-1], name[:len(name)-1]
	}
	return max(len(word), len(name)) <= limit
}
