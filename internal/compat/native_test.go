package compat

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// The tests of adapters/capi show that the library exports what its header declares.
func TestReleasedCInterface(t *testing.T) { Check(t, "c", listC(include(t, "bonsai.h"))) }

func TestReleasedFortranInterface(t *testing.T) {
	Check(t, "fortran", listFortran(include(t, "bonsai.f90")))
}

func include(t *testing.T, name string) string {
	text, err := os.ReadFile("../../adapters/capi/include/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func matches(pattern, text string) [][]string {
	return regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1)
}

func replace(pattern, text, with string) string {
	return regexp.MustCompile(pattern).ReplaceAllString(text, with)
}

// listC lists a header's macros, constants, types and functions.
func listC(header string) (lines []string) {
	header = replace(`(?s)/\*.*?\*/`, header, "")
	for _, m := range matches(`#define (\w+)`, header) {
		lines = append(lines, m[1]+" macro")
	}
	header = replace(`\s+`, replace(`(?m)^#.*$`, header, ""), " ")
	for _, m := range matches(`(BONSAI_\w+) = (\w+)`, header) {
		lines = append(lines, m[1]+" = "+m[2])
	}
	for _, m := range matches(`typedef (\w+) (\w+);`, header) {
		lines = append(lines, m[2]+" type "+m[1])
	}
	for _, m := range matches(`typedef struct \{(.*?)\} (\w+);`, header) {
		lines = append(lines, listStruct(m[2], m[1])...)
	}
	for _, m := range matches(`([\w *]+?)(bonsai_\w+|\(\*bonsai_\w+\))\((.*?)\);`, header) {
		unnamed := replace(`(\w) ?(\**)\b\w+(,|$)`, m[3], "$1$2$3")
		lines = append(lines, fmt.Sprintf("%s(%s) returns %s", m[2], unnamed, strings.TrimSpace(m[1])))
	}
	return lines
}

func listStruct(name, body string) (lines []string) {
	for _, m := range matches(`((?:const )?\w+) (.*?);`, body) {
		for field := range strings.SplitSeq(m[2], ", ") {
			lines = append(lines, fmt.Sprintf("%s field %02d %s %s", name, len(lines)+1, m[1], field))
		}
	}
	// A struct can grow only if it states its size, or if only the library makes it.
	if !strings.HasPrefix(body, " size_t size;") && name != "bonsai_task" {
		lines = append(lines, fmt.Sprintf("%s ends with field %02d", name, len(lines)))
	}
	return lines
}

// listFortran lists a module's public names, the fields of its types, and the
// arguments of its procedures, whose names are keywords to callers.
func listFortran(source string) (lines []string) {
	source = replace(`&\s+`, replace(`!.*`, source, ""), "")
	var public []string
	for _, m := range matches(`public :: (.*)`, source) {
		for name := range strings.SplitSeq(m[1], ",") {
			public = append(public, strings.TrimSpace(name))
			lines = append(lines, strings.TrimSpace(name)+" is public")
		}
	}
	for _, m := range matches(`(?s)public :: (\w+)\n(    .*?)end type`, source) {
		for i, field := range declarations(m[2]) {
			lines = append(lines, fmt.Sprintf("%s field %02d %s %s", m[1], i+1, field.name, field.typ))
		}
	}
	for _, m := range matches(`(?s)(?:function|subroutine) (\w+)\((.*?)\)(.*?)end (?:function|subroutine)`, source) {
		if !slices.Contains(public, m[1]) {
			continue
		}
		declared, required := declarations(m[3]), 0
		for i, name := range strings.Split(m[2], ", ") {
			d := declared[slices.IndexFunc(declared, func(d declaration) bool { return d.name == name })]
			lines = append(lines, fmt.Sprintf("%s argument %02d %s %s", m[1], i+1, name, d.typ))
			if !d.optional {
				required++
			}
		}
		for n := required; n <= strings.Count(m[2], ",")+1; n++ {
			lines = append(lines, fmt.Sprintf("%s can be called with %d arguments", m[1], n))
		}
	}
	return lines
}

type declaration struct {
	name, typ string
	optional  bool
}

func declarations(body string) (all []declaration) {
	for _, m := range matches(`(?m)^ *(\w+(?:\(.*?\))?)(.*) :: (.*)`, body) {
		for _, entity := range matches(`(\w+)(\(.*?\))?(?: = \w+)?`, m[3]) {
			d := declaration{entity[1], m[1], strings.Contains(m[2], "optional")}
			if entity[2] != "" {
				d.typ += " array"
			}
			all = append(all, d)
		}
	}
	return all
}

func TestOnlyBreakingChangesToCAndFortranAreCaught(t *testing.T) {
	listers := map[string]func(string) []string{"bonsai.h": listC, "bonsai.f90": listFortran}
	for _, c := range []struct{ file, from, to, lost string }{
		{"bonsai.h", "} bonsai_predicted;", "int64_t more; } bonsai_predicted;", ""},
		{"bonsai.h", "bonsai_run_close(bonsai_run run)", "bonsai_run_close(bonsai_run handle)", ""},
		{"bonsai.h", "} bonsai_buffer;", "int64_t more; } bonsai_buffer;", "bonsai_buffer ends"},
		{"bonsai.h", "int32_t failed_task;", "int64_t failed_task;", "failed_task"},
		{"bonsai.h", "bonsai_run_close(bonsai_run run)", "bonsai_run_close(bonsai_run *run)", "bonsai_run_close"},
		{"bonsai.h", "bonsai_run_cancel(", "bonsai_run_stop(", "bonsai_run_cancel"},
		{"bonsai.h", "BONSAI_BUDGET = 3", "BONSAI_BUDGET = 8", "BONSAI_BUDGET"},
		{"bonsai.f90", ", bonsai_doubles\n", "\n", "bonsai_doubles is public"},
		{"bonsai.f90", "bonsai_run_write_record(run, path)", "bonsai_run_write_record(path, run)", "argument 01 run"},
		{"bonsai.f90", ", optional :: spill_dir", " :: spill_dir", "called with 2"},
	} {
		source, list := include(t, c.file), listers[c.file]
		today := slices.Sorted(slices.Values(list(strings.Replace(source, c.from, c.to, 1))))
		lost := strings.Join(missing(strings.Join(list(source), "\n"), today, strings.Clone), "\n")
		if !strings.Contains(source, c.from) || (lost == "") != (c.lost == "") || !strings.Contains(lost, c.lost) {
			t.Errorf("with %q: lost %q, want %q", c.to, lost, c.lost)
		}
	}
}
