//go:build linux

package workflow_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/bonsai-sched/bonsai/adapters/workflow"
	"github.com/bonsai-sched/bonsai/planner"
)

// within returns options that leave so many MiB for commands and files.
func (p *project) within(size int64, workers int) workflow.Options {
	overhead := p.run(workflow.Options{DryRun: true}).Overhead
	return workflow.Options{Workers: workers, Memory: overhead + size*mib}
}

func TestASmallBudgetIsRefusedWithOneThatWorks(t *testing.T) {
	p := newProject(t, copyAndMerge)
	p.numbered(4)
	result, err := p.failure(workflow.Options{Memory: mib}, "too small", "guesses", "copy.memory")
	e, ok := errors.AsType[*planner.BudgetError](err)
	if result != nil || !ok {
		t.Fatalf("got %v and %#v", result, err)
	}
	p.fail(workflow.Options{Memory: e.Minimum - 1}, "too small")
	p.wantTrace("")
	if budget := p.run(workflow.Options{MemoryFactor: 1, DryRun: true}).Budget; budget != e.Minimum {
		t.Errorf("1x is %d, but the minimum is %d", budget, e.Minimum)
	}
	p.run(workflow.Options{Memory: e.Minimum})
}

func TestRightFiguresKeepToTheBudgetWithoutStops(t *testing.T) {
	p := newProject(t, `
	make:
		each: in/*
		run: mkdir "busy/${1#in/}"; ls busy | wc -l >> trace; hold 30 0.3; head -c 4M /dev/zero > "$OUT"; rmdir "busy/${1#in/}"
		memory: 45MiB
		output_size: 4MiB
	sum: {needs: make, run: cat "$@" | wc -c > "$OUT", memory: 15MiB, output_size: 1KiB}`)
	p.numbered(6)
	p.write("busy/.keep", "")
	result := p.run(p.within(120, 4))
	if most := slices.Max(strings.Fields(p.read("trace"))); most != "2" {
		t.Errorf("%s commands ran at once, and 2 fit", most)
	}
	if result.Stops > 0 || len(result.Excesses) > 0 || result.Peak > result.Plan.Peak() || result.Peak < 34*mib {
		t.Errorf("%d stops, excesses %v, and a peak of %d against %d", result.Stops, result.Excesses, result.Peak, result.Plan.Peak())
	}
}

func TestTheNewestTaskIsStoppedAndTheOthersGoOn(t *testing.T) {
	// The first task ends only after the second has been stopped.
	p := newProject(t, `
	old:
		run: echo old >> trace; hold 60 600 & until test -s pid && ! test -e "/proc/$(cat pid)"; do sleep 0.02; done; echo old > "$OUT"
		memory: 75MiB
	first: {run: until test -s trace; do sleep 0.01; done; echo > "$OUT", memory: 5MiB}
	new:
		needs: first
		run: echo new >> trace; if test -s pid; then hold 70 1; else echo $$ > pid; hold 70 600; fi; echo new > "$OUT"
		memory: 5MiB
	both: {needs: [old, new], run: cat "$@" > "$OUT", memory: 5MiB}`)
	result := p.run(p.within(110, 2))
	p.want("result", "old\nnew\n")
	p.wantTrace("new new old")
	i := slices.IndexFunc(result.Excesses, func(e workflow.Excess) bool { return e.Step == "new" })
	if result.Stops != 1 || i < 0 || result.Excesses[i].Measured < 70*mib || !strings.Contains(result.Excesses[i].String(), "write memory: ") {
		t.Fatalf("%d stops, and the excesses are %v", result.Stops, result.Excesses)
	}

	p.write("w.yaml", strings.Replace(p.read("w.yaml"), `new > "$OUT"`+"\n    memory: 5MiB", `new > "$OUT"`+"\n    memory: "+result.Excesses[i].Write, 1))
	if slices.ContainsFunc(p.run(workflow.Options{}).Excesses, func(e workflow.Excess) bool { return e.Step == "new" }) {
		t.Error("the figure to write was not enough")
	}
}

func TestSizesAreLearned(t *testing.T) {
	p := newProject(t, `
	grow: {each: in/*, run: hold 40 0.4; head -c 1M /dev/zero > "$OUT"}
	sum: {needs: grow, run: cat "$@" | wc -c > "$OUT"}`)
	p.numbered(6)
	opts := p.within(110, 6)
	first := p.run(opts)
	p.want("result", "6291456\n")
	if step := first.Steps[0]; step.MemorySource != workflow.Guessed || first.Stops == 0 || len(first.Record.Run.Replans) == 0 {
		t.Errorf("the first run had %+v and %d stops", step, first.Stops)
	}
	p.numbered(6)
	second := p.run(opts)
	step := second.Steps[0]
	if step.MemorySource != workflow.Learned || step.Memory < 40*mib || step.Memory > 55*mib || step.OutputSize != mib {
		t.Errorf("the second run had %+v", step)
	}
	if second.Finished != 7 || second.Stops > 0 {
		t.Errorf("the second run had %d tasks and %d stops", second.Finished, second.Stops)
	}
}

func TestATaskThatCannotFitEndsTheRun(t *testing.T) {
	p := newProject(t, `
	a: {run: echo a >> trace; echo > "$OUT"}
	b: {needs: a, run: head -c 60M /dev/zero > "$OUT"; test -e roomy || sleep 600, output_size: 1MiB}`)
	opts := p.within(20, 1)
	_, err := p.failure(opts, "proved too small", "task b")
	if e, ok := errors.AsType[*planner.BudgetError](err); !ok || e.Minimum <= opts.Memory {
		t.Fatalf("got %#v", e)
	}
	p.write("roomy", "")
	opts.ExcludeFiles = true
	if result := p.run(opts); result.Peak > 20*mib {
		t.Errorf("the peak of %d counts the file", result.Peak)
	}
	p.wantTrace("a")
}

func TestAnOutputMadeTooEarlyIsMadeAgain(t *testing.T) {
	// The figures put bulky first, but hungry fits only before it.
	p := newProject(t, `
	bulky: {run: echo bulky >> trace; head -c 60M /dev/zero > "$OUT", memory: 35MiB, output_size: 60MiB}
	hungry: {run: echo hungry >> trace; hold 80 1.5; echo > "$OUT", memory: 5MiB, output_size: 10MiB}
	sum: {needs: [bulky, hungry], run: cat "$@" | wc -c > "$OUT", memory: 10MiB, output_size: 1KiB}`)
	result := p.run(p.within(108, 1))
	p.want("result", "62914561\n")
	p.wantTrace("bulky bulky hungry hungry")
	if result.Finished != 3 {
		t.Errorf("%d tasks finished", result.Finished)
	}
}

func TestMemoryOfEscapedProcessesCounts(t *testing.T) {
	p := newProject(t, "\n\ta: {run: (setsid hold 30 600 &); hold 30 1; echo > \"$OUT\"}")
	if memory := p.run(workflow.Options{}).Record.Run.Attempts[0].Scratch; memory < 60*mib || memory > 80*mib {
		t.Errorf("measured %d bytes, want a little over 60 MiB", memory)
	}
}
