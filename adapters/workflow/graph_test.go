//go:build linux

package workflow_test

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/bonsai-sched/bonsai/adapters/workflow"
	"github.com/bonsai-sched/bonsai/planner"
)

// pipeline has the shape of variant calling.
const pipeline = `
	index: {inputs: genome, run: echo index >> trace; cp "$1" "$OUT.idx"}
	map:
		each: in/*
		needs: index
		run: echo "map$NAME" >> trace; cat "$2.idx" "$1" > "$OUT"; echo bai > "$OUT.bai"
	depth: {each_output: map, run: echo "depth$NAME" >> trace; wc -l < "$1" > "$OUT"}
	call:
		join: [map, depth]
		needs: index
		run: echo "call$NAME" >> trace; cat "$1" "$1.bai" "$2" "$3.idx" | paste -s -d ' ' > "$OUT"
	all: {needs: call, run: echo all >> trace; cat "$@" > "$OUT"}
version: 2`

func newPipeline(t *testing.T, steps string, samples int) (p *project, want string) {
	p = newProject(t, steps)
	p.write("genome", "G\n")
	for sample := range strings.Lines(p.numbered(samples)) {
		want += fmt.Sprintf("G %s bai 2 G\n", strings.TrimSpace(sample))
	}
	return p, want
}

func (p *project) wantReasons(opts workflow.Options, want string) {
	p.t.Helper()
	opts.DryRun = true
	if got := fmt.Sprint(p.run(opts).Reasons); got != want {
		p.t.Fatalf("the reasons are\n%s, want\n%s", got, want)
	}
}

func TestASharedOutputIsMadeOnceAndThenDeleted(t *testing.T) {
	p, want := newPipeline(t, pipeline, 2)
	p.run(workflow.Options{MemoryFactor: 1})
	p.want("result", want)
	p.wantTrace("all call01 call02 depth01 depth02 index map01 map02")
	if n := p.leftovers(); n != 1 {
		t.Errorf("%d files are left, want only the result", n)
	}
	p.write("genome", "H\n")
	p.wantReasons(workflow.Options{}, `[{index 1 its input "genome" has changed} {map 2 its input from step "index" changes} `+
		`{depth 2 its input from step "map" changes} {call 2 its input from step "map" changes} {all 1 its input from step "call" changes}]`)
}

func TestKeptOutputsSpareTheirTasks(t *testing.T) {
	steps := strings.NewReplacer("each: in/*", "each: in/*\n\t\tkeep: true", "{inputs", "{keep: yes, inputs").Replace(pipeline)
	p, want := newPipeline(t, steps, 1)
	p.wantReasons(workflow.Options{Until: []string{"map"}}, "[{index 1 no run has finished it} {map 1 no run has finished it}]")
	p.run(workflow.Options{})
	p.write("trace", "")
	p.setSteps(strings.Replace(steps, `cat "$@"`, `cat "$@" "$@"`, 1))
	p.wantReasons(workflow.Options{}, `[{depth 1 step "call" needs its output, which was not kept} `+
		`{call 1 step "all" needs its output, which was not kept} {all 1 its command has changed}]`)
	p.run(workflow.Options{})
	p.wantTrace("all call01 depth01")
	p.want("result", want+want)
}

func TestARunStopsAtAStepAndTheNextGoesOn(t *testing.T) {
	p, want := newPipeline(t, pipeline, 2)
	if result := p.run(workflow.Options{Until: []string{"depth"}, Output: p.path("depths")}); result.Tasks != 5 || result.Finished != 5 {
		t.Errorf("%d of %d tasks ran", result.Finished, result.Tasks)
	}
	p.want("depths/in/02", "2\n")
	p.write("trace", "")
	p.run(workflow.Options{})
	p.wantTrace("all call01 call02")

	p.run(workflow.Options{Until: []string{"index"}, Output: p.path("genome.out")})
	p.want("genome.out.idx", "G\n")
	p.run(workflow.Options{}) // that did not cost the result
	p.wantTrace("index")
	p.want("result", want)
	p.fail(workflow.Options{Until: []string{"mpa"}}, `no step "mpa"; did you mean "map"?`)
	p.fail(workflow.Options{Until: []string{"map"}, Results: map[string]string{"all": "x"}}, `stops before step "all"`)
}

func TestSeveralResultsAreDelivered(t *testing.T) {
	p, want := newPipeline(t, strings.Replace(pipeline, "each: in/*", "each: in/*\n\t\tresult: out/bams", 1), 1)
	result := p.run(workflow.Options{Results: map[string]string{"depth": p.path("out/depths")}})
	p.want("out/bams/in/01.bai", "bai\n")
	p.want("out/depths/in/01", "2\n")
	p.want("result", want)
	if len(result.Written) != 3 || len(result.Outputs) != 3 {
		t.Errorf("wrote %q from %q", result.Written, result.Outputs)
	}
	p.fail(workflow.Options{Output: p.path("out")}, "overlaps that of step")
	p.fail(workflow.Options{Results: map[string]string{"map": p.path("w.yaml")}}, "is the workflow")
}

func TestTasksComeFromValuesAndRows(t *testing.T) {
	p := newProject(t, `
	k: {each_value: [21, "a b", ../x], run: printf '%s=%s ' "$1" "$NAME" > "$OUT"}
	trim: {each_row: samples.csv, run: echo "$NAME" >> trace; cat "$read_1" > "$OUT"}
	tag: {each_output: trim, run: echo "$(cat "$1") $sample $note" > "$OUT"}
	all: {needs: [k, tag], run: cat "$@" > "$OUT"}`)
	p.numbered(3)
	const sheet = "\ufeffsample;read 1;note\r\nA;in/01;\"$(touch x); `y`\"\r\nB;in/02;.\r\n"
	p.write("samples.csv", sheet)
	keep := workflow.Options{Results: map[string]string{"trim": p.path("trimmed")}}
	p.run(keep)
	p.want("result", "21=21 a b=a b ../x=../x 1 A $(touch x); `y`\n2 B .\n")
	p.wantTrace("A B")
	p.write("samples.csv", sheet+"C;in/03;\r\n")
	p.write("in/02", "edited")
	p.run(keep)
	p.wantTrace("B C")
	p.want("trimmed/B", "edited")
	p.write("samples.csv", sheet+"A;in/03;\r\n")
	p.fail(keep, "samples.csv: line 4", "also names the row on line 2")
}

func TestThreadsCountAgainstTheWorkers(t *testing.T) {
	p := newProject(t, `
	wide:
		each_value: [a, b, c]
		threads: 2
		run: mkdir busy && sleep 0.05 && rmdir busy && echo "$THREADS" > "$OUT"
	wider: {needs: wide, threads: 8, run: echo "$THREADS" | cat "$@" - > "$OUT"}`)
	p.run(workflow.Options{Workers: 3})
	p.want("result", "2\n2\n2\n3\n")
}

func TestMemoryAndDiskHaveABudgetEach(t *testing.T) {
	p := newProject(t, `
	big:
		each: in/*
		run: mkdir busy && head -c 4M /dev/zero > "$OUT.part" && echo > "$OUT" && rmdir busy
		memory: 30MiB
		output_size: 5MiB
	size: {each_output: big, run: wc -c < "$1.part" > "$OUT", memory: 30MiB, output_size: 1KiB}`)
	p.numbered(4)
	dry := p.run(workflow.Options{DryRun: true})
	least := workflow.Least{Memory: dry.Overhead + 35*mib + 4<<10, MemoryBesideDisk: dry.Overhead + 30*mib, Disk: 5*mib + 4<<10}
	if dry.Least != least {
		t.Fatalf("the least is %+v, want %+v", dry.Least, least)
	}
	for word, opts := range map[string]workflow.Options{
		"a disk budget":   {Memory: least.MemoryBesideDisk, Disk: least.Disk - 1},
		"a memory budget": {Memory: least.MemoryBesideDisk - 1, Disk: least.Disk},
	} {
		_, err := p.failure(opts, word)
		if e, ok := errors.AsType[*planner.BudgetError](err); !ok || e.Minimum != e.Budget+1 {
			t.Errorf("got %v", err)
		}
	}
	// Either budget alone lets only one task run at a time.
	for i, opts := range []workflow.Options{{Memory: least.MemoryBesideDisk, DiskFactor: 10}, {DiskFactor: 1}} {
		opts.Workers, opts.WorkDir, opts.Output = 4, t.TempDir(), p.path(fmt.Sprint("result", i))
		if result := p.run(opts); result.DiskPeak < 4*mib || result.DiskPeak > result.Plan.Peak() || result.Stops > 0 || result.Peak > 4*mib*4 {
			t.Errorf("%d stops, with peaks of %d on disk and %d in memory", result.Stops, result.DiskPeak, result.Peak)
		}
	}
	p.setSteps("\n\ta: {run: head -c 9M /dev/zero > \"$OUT.more\"; sleep 600}")
	p.fail(workflow.Options{Disk: 8 * mib}, "a disk budget of 8.00 MiB proved too small")
}

func TestFilesBesideTheOutputBelongToIt(t *testing.T) {
	const steps = `
	a:
		suffix: .shp
		run: cd "$(dirname "$OUT")"; echo 1 > "$OUT"; echo 2 > "${OUT%.shp}.dbf"; echo 3 > "$OUT.xml"; echo 4 > notes; mkfifo pipe
		result: map.shp
	b:
		needs: a
		run: cat "$1" "${1%.shp}.dbf" "$1.xml" "$(dirname "$1")/notes" > "$OUT"`
	p := newProject(t, steps)
	if step := p.run(workflow.Options{}).Record.Run.Attempts[0]; step.Output != 8 {
		t.Errorf("%d bytes were counted", step.Output)
	}
	p.want("result", "1\n2\n3\n4\n")
	if got := p.read("map.shp") + p.read("map.dbf") + p.read("map.shp.xml") + p.read("map.notes"); got != "1\n2\n3\n4\n" {
		t.Errorf("delivered %q", got)
	}
	p.setSteps("\n\ta: {run: echo new > \"$OUT\", result: map.shp}")
	p.run(workflow.Options{})
	p.want("map.dbf", "")

	p.write("data.csv", "precious")
	p.setSteps("\n\ta: {inputs: data.csv, run: echo > \"$OUT\"; echo > \"$OUT.csv\"}")
	p.fail(workflow.Options{Output: p.path("data")}, "overlaps the input data.csv")
	p.want("data.csv", "precious")
}

func TestAReaderMayNotChangeASharedInput(t *testing.T) {
	p := newProject(t, `
	a: {run: echo a > "$OUT"}
	b: {needs: a, run: mv "$1" "$OUT"}
	c: {needs: [a, b], run: cat "$@" > "$OUT"}`)
	p.fail(workflow.Options{}, "task b failed", "shared or kept")
}

func TestKeepGoingHoldsASharedInputForTheNextRun(t *testing.T) {
	p, want := newPipeline(t, strings.Replace(pipeline, `cat "$2.idx"`, `test ! -e "bad$NAME"; cat "$2.idx"`, 1), 2)
	p.write("bad01", "")
	p.fail(workflow.Options{KeepGoing: true, MemoryFactor: 1}, "map[in/01] failed")
	p.wantTrace("call02 depth02 index map01 map02")
	p.must(os.Remove(p.path("bad01")))
	p.run(workflow.Options{})
	p.wantTrace("all call01 depth01 map01")
	p.want("result", want)
}

func TestABrokenPipeFailsOnlyUnderVersion2(t *testing.T) {
	const steps = "\n\ta: {inputs: cut.gz, run: gzip -dc \"$1\" | wc -l > \"$OUT\"}"
	p := newProject(t, steps)
	p.write("cut.gz", "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\x4b")
	warnings := func() []string {
		w, err := workflow.ReadFile(p.path("w.yaml"))
		p.must(err)
		return w.Warnings()
	}
	if p.run(workflow.Options{}); len(warnings()) != 1 {
		t.Errorf("the warnings are %q", warnings())
	}
	p.setSteps(steps + "\nversion: 2")
	if p.fail(workflow.Options{}, "task a failed", "gzip"); len(warnings()) > 0 {
		t.Errorf("the warnings are %q", warnings())
	}
}

func TestTheNamedInterpreterRunsTheCommand(t *testing.T) {
	const steps = "\n\ta:\n\t\trun: |\n\t\t\t#!/bin/bash\n\t\t\tif [[ a == a ]]; then echo yes; else echo no; fi > \"$OUT\""
	p := newProject(t, steps)
	p.run(workflow.Options{})
	p.want("result", "yes\n")
	p.setSteps(strings.Replace(steps, "/bin/bash", "/no/such", 1))
	p.fail(workflow.Options{}, "cannot start /no/such")
}

func TestAProcessThatMayStillWriteIsAwaited(t *testing.T) {
	for _, c := range []struct{ run, failure string }{
		{`(sleep 0.4; echo 1 > "$OUT/a") &`, ""},
		{`setsid sh later &`, ""},
		{`setsid env -i sh -c 'sleep 0.4; echo 1 > "$0/a"' "$OUT" & sleep 0.1`, ""},
		{`(sleep 0.4; echo > "$OUT/a"; exit 3) &`, "ended with exit status 3"},
		{`(sleep 600; echo 1 > "$OUT/a") &`, "might yet"},
	} {
		t.Run(c.run, func(t *testing.T) {
			p := newProject(t, "\n\ta:\n\t\trun: mkdir \"$OUT\"; "+c.run)
			p.write("later", `sleep 0.4; echo 1 > "$OUT/a"`)
			// A machine that is busy enough may not get to the file in time.
			switch _, err := p.start(t.Context(), workflow.Options{}); {
			case err == nil && c.failure == "":
				p.want("result/a", "1\n")
			case err == nil || !slices.ContainsFunc([]string{"might yet", c.failure}, func(w string) bool { return w != "" && strings.Contains(err.Error(), w) }):
				t.Errorf("got %v, want %q", err, c.failure)
			}
		})
	}
}

func TestAChangeBehindALinkOrDuringTheRunIsSeen(t *testing.T) {
	p := newProject(t, "\n\ta: {inputs: in, run: cat in/link/x > \"$OUT\"; sh edit}")
	p.write("far/x", "old")
	p.write("edit", "")
	p.must(errors.Join(os.Mkdir(p.path("in"), 0o777), os.Symlink("../far", p.path("in/link"))))
	p.run(workflow.Options{})
	p.write("far/x", "new")
	p.write("edit", "mv far/x was; echo other > far/x")
	p.run(workflow.Options{})
	p.want("result", "new")
	p.write("edit", "")
	p.must(os.Rename(p.path("was"), p.path("far/x")))
	if result := p.run(workflow.Options{}); result.Finished != 1 || !strings.Contains(fmt.Sprint(p.notices), "changed during the run") {
		t.Errorf("%d tasks ran, after %q", result.Finished, p.notices)
	}
}

func TestACommandMayKillItsOwnHelpers(t *testing.T) {
	p := newProject(t, `
	a:
		each: in/*
		run: |
			(while :; do :; done) & loop=$!
			sleep 600 & sleeper=$!
			(while :; do :; done) &
			echo 1 > "$OUT"; kill $loop $sleeper; kill -9 $!`)
	p.numbered(40)
	p.run(workflow.Options{Workers: 4})
}

func TestASidecarReplacesNoStrangersFile(t *testing.T) {
	const steps = `
	a:
		suffix: .bam
		run: echo a >> trace; echo a > "$OUT"; echo a > "${OUT%.bam}.log"; echo a > "$(dirname "$OUT")/outliers"
		result: r.bam
	b: {needs: a, suffix: .vcf, run: 'cat "$(dirname "$1")/outliers" > "$OUT"; echo b > "${OUT%.vcf}.log"'}
version: 2`
	p := newProject(t, steps)
	p.write("r.log", "precious")
	p.fail(workflow.Options{}, "r.log is not as this workflow left it")
	p.want("r.log", "precious")
	p.must(os.Remove(p.path("r.log")))
	p.fail(workflow.Options{Output: p.path("r.vcf")}, "r.log belongs beside")
	p.want("r.log", "a\n")
	p.want("r.outliers", "a\n")
	p.wantTrace("a")

	p.must(os.RemoveAll(p.path(".bonsai"))) // now r.bam is a stranger's too, and r.log goes with it
	p.run(workflow.Options{})
	p.want("result", "a\n")
}

func TestAMovedProjectKnowsItsResults(t *testing.T) {
	p, _ := newPipeline(t, strings.Replace(pipeline, "depth: {", "depth: {result: depths, ", 1), 1)
	p.run(workflow.Options{})
	p.write("trace", "")
	moved := t.TempDir() + "/moved"
	p.must(os.Rename(p.dir, moved))
	p.dir = moved
	p.run(workflow.Options{})
	p.wantTrace("")
}

func TestOutputsOfOtherRunsCountAgainstTheLeastBudget(t *testing.T) {
	const steps = `
	big: {run: head -c 2M /dev/zero > "$OUT", output_size: 2MiB}
	other: {run: echo other >> trace; head -c 1M /dev/zero > "$OUT", output_size: 1MiB, keep: true}
	sum: {needs: big, run: md5sum < "$1" > "$OUT", output_size: 100}`
	p := newProject(t, steps)
	p.run(workflow.Options{Disk: 2500 << 10})
	p.setSteps(strings.Replace(steps, "md5sum", "sha1sum", 1))
	p.fail(workflow.Options{Disk: 2500 << 10}, "the minimum is 3.00 MiB", "outputs that wait")
	p.run(workflow.Options{DiskFactor: 1})
	p.wantTrace("other")
}
