//go:build linux

package workflow_test

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow"
	"github.com/bonsai-sched/bonsai/planner"
)

const copyAndMerge = `
	copy:
		each: in/*
		run: echo "$1" >> trace; cat "$1" > "$OUT"
	merge:
		needs: [copy]
		reduce: 3
		run: echo merge >> trace; cat "$@" > "$OUT"`

func TestResultDoesNotDependOnTheSchedule(t *testing.T) {
	p := newProject(t, copyAndMerge)
	want := p.numbered(14)
	for i, heuristic := range []planner.Heuristic{planner.Sequential, planner.MemBooking, planner.ParDeepestFirst, planner.Auto} {
		opts := workflow.Options{Workers: 1 + i%4, Heuristic: heuristic, WorkDir: t.TempDir()}
		if heuristic == planner.Auto || heuristic == planner.MemBooking {
			opts.MemoryFactor = 1.2
		}
		if result := p.run(opts); result.Finished != 14+5+2+1 {
			t.Errorf("%s ran %d tasks", heuristic, result.Finished)
		}
		p.want("result", want)
		p.must(os.Remove(p.path("result")))
	}
}

func TestNamesReachCommandsUnchanged(t *testing.T) {
	p := newProject(t, `
	show:
		each: "**/*.txt"
		run: printf '%s|' "$(cat "$1")" "$(awk '{ print FILENAME == ARGV[1] }' "$1")" > "$OUT"
	all:
		needs: show
		run: cat "$@" > "$OUT"`)
	names := []string{"$(touch x) `y`.txt", "-n.txt", "a=b.txt", "d \xff/it's \"so\".txt", "line\nbreak.txt", "{*}[é].txt"}
	want := ""
	for i, name := range names {
		p.write(name, fmt.Sprint(i))
		want += fmt.Sprint(i, "|1|")
	}
	p.write(".hidden/no.txt", "no")
	for range 2 { // the second time the result is there for the pattern to match
		p.run(workflow.Options{Output: p.path("result.txt")})
		p.want("result.txt", want)
	}
}

func TestStepsCanMapShareAndMakeFolders(t *testing.T) {
	p := newProject(t, `
	split:
		each: in/*
		inputs: shared
		run: mkdir "$OUT" && cp "$1" "$OUT/own" && cp "$2" "$OUT/shared"
	join:
		each_output: split
		uses: shared
		suffix: .txt
		run: case "$OUT" in *.txt) cat "$1/own" "$1/shared" shared > "$OUT";; esac`)
	p.numbered(2)
	p.write("shared", "s")
	p.run(workflow.Options{})
	p.want("result/in/01.txt", "1\nss")
	p.write("shared", "t")
	p.run(workflow.Options{})
	p.want("result/in/02.txt", "2\ntt")

	p.write("result/mine", "precious")
	p.fail(workflow.Options{}, "did not put there")
	p.want("result/mine", "precious")
}

func TestMoreInputsThanACommandLineHolds(t *testing.T) {
	p := newProject(t, "")
	dir := strings.Repeat(strings.Repeat("long '", 40)+"/", 12)
	const files = 2300
	for i := range files {
		p.write(fmt.Sprintf("%s%04d", dir, i), "x")
	}
	for _, c := range []struct {
		pattern, run string
		want         int
	}{
		{"0*", `cat "$@"`, 1000},                          // 3 MB, over the usual limit
		{"*", `printf '%s\0' "$@" | xargs -0 cat`, files}, // 7 MB, over any
	} {
		p.setSteps(fmt.Sprintf("\n\tall:\n\t\tinputs: \"%s%s\"\n\t\trun: %s > \"$OUT\"", dir, c.pattern, c.run))
		p.run(workflow.Options{})
		p.want("result", strings.Repeat("x", c.want))
	}
}

func TestIntermediatesGoOnceConsumed(t *testing.T) {
	p := newProject(t, `
	a: {run: echo a > "$OUT"}
	b: {needs: a, run: echo "$1" > "$OUT"}
	c: {needs: b, run: test ! -e "$(cat "$1")" && echo gone > "$OUT"}`)
	p.run(workflow.Options{})
	p.want("result", "gone\n")
	if n := p.leftovers(); n != 1 {
		t.Errorf("%d files are left, want only the result", n)
	}
}

func TestFailureShowsTheLogAndStopsTheRest(t *testing.T) {
	p := newProject(t, `
	slow: {run: echo $$ > pids; sleep 600}
	bad: {run: until test -s pids; do sleep 0.01; done; echo half > "$OUT"; seq 100; echo oops >&2; exit 3}
	all: {needs: [slow, bad], run: cat "$@" > "$OUT"}`)
	p.write("result", "old")
	result, err := p.failure(workflow.Options{}, "task bad failed: exit status 3", "| 100\n  | oops")
	task, ok := errors.AsType[*workflow.TaskError](err)
	if log, _ := os.ReadFile(task.Log); !ok || !strings.HasPrefix(string(log), "1\n2\n") || strings.Contains(task.Tail, "50") {
		t.Errorf("the log is %q and its tail %q", log, task.Tail)
	}
	p.want("result", "old")
	p.must(result.Record.Check())
	if alive := p.survivors(); len(alive) > 0 || p.leftovers() > 0 {
		t.Errorf("left %d files and the processes %q", p.leftovers(), alive)
	}
}

func TestOutputsThatWouldNotLastAreRefused(t *testing.T) {
	p := newProject(t, "")
	for run, cause := range map[string]string{
		`"true"`:                            `without writing "$OUT"`,
		`ln -s "$1" "$OUT"`:                 "symbolic link",
		`mkdir "$OUT"; ln -s "$1" "$OUT/"`:  "symbolic link",
		`mkdir "$OUT"; ln -s ../x "$OUT/x"`: "symbolic link",
		`rm "$1"; exit 1`:                   "changed or removed",
	} {
		p.setSteps("\n\ta: {run: echo > \"$OUT\"}\n\tb:\n\t\tneeds: a\n\t\tretries: 1\n\t\trun: " + run)
		p.fail(workflow.Options{}, cause)
	}
}

func TestAnOutputThatIsStillBeingWrittenIsRefused(t *testing.T) {
	p := newProject(t, "\n\ta: {run: exec > \"$OUT\"; echo half; sleep 600 &}")
	p.fail(workflow.Options{}, `still writing "$OUT"`)
	p.setSteps("\n\ta: {run: echo whole > \"$OUT\"; exec 3< \"$OUT\"; sleep 600 &}")
	p.run(workflow.Options{})
	p.want("result", "whole\n")
	// This one has the command for its arguments at first, and so might have written.
	p.setSteps("\n\ta: {run: echo later > \"$OUT\"; (sleep 0.1; exec sleep 600) &}")
	p.run(workflow.Options{})
	p.want("result", "later\n")
}

func TestAFolderMayBeReadOnlyAndLinkWithinItself(t *testing.T) {
	p := newProject(t, `
	a: {run: mkdir -p "$OUT/d"; echo x > "$OUT/x"; ln -s ../x "$OUT/d/link"; chmod -R a-w "$OUT"}
	b: {needs: a, run: stat -c %A "$1" | cut -c 3 | cat - "$1/d/link" > "$OUT"}`)
	p.run(workflow.Options{})
	p.want("result", "w\nx\n") // only root could have moved it as it was
}

func TestRetriesAndTimeOuts(t *testing.T) {
	p := newProject(t, `
	flaky:
		retries: 2
		timeout: 1s
		run: |
			echo try >> trace; test ! -e "$OUT" || exit 9; echo done > "$OUT"
			case $(wc -l < trace) in 1) exit 1;; 2) trap 'exit 0' TERM; sleep 600 & wait;; esac`)
	p.run(workflow.Options{})
	p.wantTrace("try try try")
	if len(p.notices) != 2 || !strings.Contains(p.notices[1], "timed out after 1") {
		t.Errorf("the notices are %q", p.notices)
	}
	p.setSteps("\n\tdeaf: {run: trap '' TERM; echo $$ > pids; sleep 600}")
	p.fail(workflow.Options{Timeout: 200 * time.Millisecond}, "timed out")
	p.setSteps("\n\tbad: {run: echo try >> trace; false}")
	p.fail(workflow.Options{Retries: 1}, "last of 2 tries")
	p.wantTrace("try try")
}

func TestKeepGoingRunsAllThatItCan(t *testing.T) {
	p := newProject(t, strings.Replace(copyAndMerge, `cat "$1"`, `test ! -e "bad-${1#in/}" && cat "$1"`, 1))
	want := p.numbered(9)
	p.write("bad-01", "")
	p.write("bad-05", "")
	p.fail(workflow.Options{KeepGoing: true, Memory: 256 * mib}, "copy[in/01] failed", "copy[in/05] failed")
	p.wantTrace("in/01 in/02 in/03 in/04 in/05 in/06 in/07 in/08 in/09 merge")
	p.must(errors.Join(os.Remove(p.path("bad-01")), os.Remove(p.path("bad-05"))))
	p.run(workflow.Options{})
	p.wantTrace("in/01 in/05 merge merge merge")
	p.want("result", want)
}

func TestKeepGoingWithNothingLeftReportsOnlyTheFailure(t *testing.T) {
	p := newProject(t, "\n\ta: {run: sleep 0.3; exit 1}") // long enough for a new plan to be allowed
	if _, err := p.failure(workflow.Options{KeepGoing: true, Memory: 256 * mib}); err.Error() != "task a failed: exit status 1" {
		t.Errorf("got %q", err)
	}
}

func TestDryRunChangesNothing(t *testing.T) {
	p := newProject(t, copyAndMerge)
	p.numbered(2)
	result := p.run(workflow.Options{DryRun: true})
	if slices.Sort(result.Pending); fmt.Sprint(result.Pending) != "[copy[in/01] copy[in/02] merge]" {
		t.Errorf("pending: %q", result.Pending)
	}
	if entries, _ := os.ReadDir(p.dir); len(entries) != 3 {
		t.Errorf("the folder now has %v", entries)
	}
	p.run(workflow.Options{})
	if result = p.run(workflow.Options{DryRun: true}); len(result.Pending) > 0 || result.Resumed != 3 {
		t.Errorf("after a run, %d were finished and %q pending", result.Resumed, result.Pending)
	}
}
