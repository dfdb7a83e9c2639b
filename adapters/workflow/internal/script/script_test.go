//go:build linux

package script_test

import (
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/script"
)

// run returns what a script prints, with "failed" after that if it did.
func run(t *testing.T, text string, strict bool, args ...string) string {
	t.Helper()
	var interpreter []string
	if line, ok := strings.CutPrefix(text, "#!"); ok {
		line, _, _ = strings.Cut(line, "\n")
		interpreter = strings.Fields(line)
	}
	s, err := script.New("step", text, interpreter, strict)
	if err != nil {
		t.Skip(err)
	}
	argv, cleanUp, err := s.Command(args, filepath.Join(t.TempDir(), "spare"))
	defer cleanUp()
	if err != nil {
		t.Fatal(err)
	}
	out, err := exec.CommandContext(t.Context(), argv[0], argv[1:]...).Output()
	if err != nil {
		out = append(out, "failed"...)
	}
	return strings.Join(strings.Fields(string(out)), " ")
}

var strictCases = map[string]string{
	`false | wc -l; echo on`:                              "0 failed",
	`echo a | false | cat; echo on`:                       "failed",
	`false; echo on`:                                      "failed",
	`echo "$unset"`:                                       "failed",
	`{ false; echo on; } | cat`:                           "failed",
	`exit 141`:                                            "failed",
	`echo a | sh -c 'kill -PIPE $$'`:                      "failed",
	`sh -c 'kill -KILL $$' | cat`:                         "failed",
	`x=$(false | cat); echo on`:                           "failed",
	`seq 1000000 | head -1`:                               "1",
	`yes | tr y n | cat | head -1; echo on`:               "n on",
	`yes |& head -1 && echo and`:                          "y and",
	`if yes | grep -q y; then echo found; fi`:             "found",
	`! yes | grep -q y || echo negated`:                   "negated",
	`x=$(yes | head -1); echo "$x"`:                       "y",
	"x=`yes | head -1`; echo $x":                          "y",
	`f() { yes | head -1; }; f; (f); f | cat`:             "y y y",
	`f() { yes | head -1; }; export -f f; bash -c f 2>&1`: "y",
	`while :; do echo y; done | head -1`:                  "y",
	`< /dev/zero tr '\0' a | head -c 1`:                   "a",
	"A=1 yes \\\n | # a | b\n head -1":                    "y",
	"cat <<EOF | head -1\n$(yes | head -1) |\nz\nEOF":     "y |",
	`false || echo $? | cat`:                              "1",
	`echo 'a|b' "é|" | cat; case a in a|b) :; esac`:       "a|b é|",
	"true | true\necho $LINENO $0":                        "2 step",
	`trap 'echo end' EXIT; yes | head -1`:                 "y end",
	`time yes | head -1 & wait $!`:                        "y",
	"#!/usr/bin/env bash\nfalse | cat; echo on":           "failed",
	"#!/bin/sh\nfalse | cat; echo on":                     "on",
}

func TestStrictBashForgivesOnlyAClosedPipe(t *testing.T) {
	for text, want := range strictCases {
		if got := run(t, text, true); got != want {
			t.Errorf("%s\ngave %q, want %q", text, got, want)
		}
	}
}

func TestTheNamedInterpreterRunsTheScript(t *testing.T) {
	many := slices.Repeat([]string{"it's long enough"}, 5000)
	for _, args := range [][]string{many[:2], many} {
		for _, text := range []string{
			"#!/bin/bash\nfalse; [[ $2 == it* ]] && echo $2",
			"#! /usr/bin/env bash\n[[ $2 == it* ]] && echo $2",
			"#!/bin/bash -eu -o pipefail\necho $2",
			"#!/bin/sh -\necho $2",
			"#!/usr/bin/env -S awk -f\nBEGIN { print ARGV[2] }",
		} {
			if got := run(t, text, false, args...); got != args[1] {
				t.Errorf("%s\nwith %d arguments gave %q", text, len(args), got)
			}
		}
	}
}

func TestHasPipe(t *testing.T) {
	for text, want := range map[string]bool{
		`a | b`: true, `x=$(a|b)`: true, `a || b`: false, `grep 'a|b' # |`: false, `case x in a|b) ;; esac`: false, `echo >| f`: false,
	} {
		if script.HasPipe(text) != want {
			t.Errorf("%s: want %t", text, want)
		}
	}
}

func FuzzNew(f *testing.F) {
	for text := range strictCases {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := script.New("step", text, []string{"/bin/bash"}, true); err != nil {
			t.Fatal(err)
		}
	})
}
