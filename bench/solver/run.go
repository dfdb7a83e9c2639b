package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/budget"
)

// bonsai is the first of the contenders.
const bonsai = 0

// hugePages has malloc ask for huge pages, as Bonsai's arena does. That makes the
// peers faster but larger, so their memory is measured in runs without it.
const hugePages = "GLIBC_TUNABLES=glibc.malloc.hugetlb=1"

const (
	// A run with a larger backward error has not solved the problem.
	worstError = 1e-8
	// A peer's variant is stopped when it has taken so many times as long as its quickest.
	patience = 2
)

// A sample is what one run of a driver prints. Times are in seconds.
type sample struct {
	Analysis, Factor, Solve float64
	One, Many               float64 // further solves, for one and for 32 right-hand sides
	Peak, Predicted         float64 // bytes of the process, up to the first solve
	Error                   float64 // backward error

	// Only Bonsai's driver says these.
	Negative, Delayed int
	Singular          bool
	Refusal           *budget.Error
}

// An entry holds the samples of one variant of one contender on one problem.
type entry struct {
	contender             int
	variant               string
	timed, plain, spilled []sample // with huge pages, without, and with the factor on disk
}

// An outcome holds the entries of one problem.
type outcome struct {
	name    string
	kind    kind
	entries []*entry
}

// A bench runs each solver in a process of its own, so that each starts with no
// memory and has its own peak.
type bench struct {
	settings
	dir        string
	contenders []contender
}

func (b *bench) problemFile() string { return filepath.Join(b.dir, "problem") }

// run runs an entry's driver once.
func (b *bench) run(ctx context.Context, e *entry, env []string, folder ...string) (s sample, err error) {
	c := b.contenders[e.contender]
	cmd := exec.CommandContext(ctx, c.command[0], slices.Concat(c.command[1:], []string{b.problemFile(), e.variant}, folder)...)
	cmd.Env = append(os.Environ(), env...)
	for _, name := range []string{"GOMAXPROCS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"} {
		cmd.Env = append(cmd.Env, name+"="+strconv.Itoa(b.workers))
	}
	var complaint bytes.Buffer
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if err == nil {
		err = json.Unmarshal(out, &s)
	}
	if err != nil {
		return s, fmt.Errorf("%s %s: %w %s", c.name, e.variant, cmp.Or(context.Cause(ctx), err), bytes.TrimSpace(complaint.Bytes()))
	}
	return s, nil
}

// record adds a run to one of an entry's lists, if it solved the problem.
func (b *bench) record(ctx context.Context, e *entry, list *[]sample, env []string, folder ...string) error {
	s, err := b.run(ctx, e, env, folder...)
	switch name := b.contenders[e.contender].name; {
	case err != nil:
		return err
	case s.Refusal != nil:
		return s.Refusal
	case s.Singular:
		return errors.New("the matrix is singular")
	case s.Error > worstError:
		return fmt.Errorf("%s %s: the solution has a backward error of %.1e", name, e.variant, s.Error)
	}
	*list = append(*list, s)
	return nil
}

// compare measures one problem. Every variant runs once, and the best are then
// timed. They take turns, so that a change in the machine's speed affects them all.
func (b *bench) compare(ctx context.Context, name string) (*outcome, error) {
	a, err := loadMatrix(name)
	if err != nil {
		return nil, err
	}
	o := &outcome{name: shortName(name)}
	if o.kind, err = classify(ctx, a); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if err := writeProblem(b.problemFile(), a, o.kind); err != nil {
		return nil, err
	}
	for id := range b.contenders {
		if err := b.try(ctx, o, id); err != nil {
			return nil, err
		}
	}
	finalists := o.finalists(len(b.contenders))
	for turn := range b.rounds * len(finalists) {
		e := finalists[turn%len(finalists)]
		if err := b.record(ctx, e, &e.timed, []string{hugePages}); err != nil {
			return nil, err
		}
	}
	if name == b.onDisk {
		return o, b.spillAll(ctx, o)
	}
	return o, nil
}

// spillAll runs each contender that can keep its factor on disk: Bonsai in its least
// budget, and a peer in its smallest variant.
func (b *bench) spillAll(ctx context.Context, o *outcome) error {
	s, _, err := b.spill(ctx, 1)
	o.entries[bonsai].spilled = []sample{s}
	for id, c := range b.contenders {
		if e, _ := o.best(peak, only(id)); err == nil && c.spills && e != nil {
			err = b.record(ctx, e, &e.spilled, nil, b.dir)
		}
	}
	return err
}

// try runs each of a contender's variants once. A peer's may fail.
func (b *bench) try(ctx context.Context, o *outcome, id int) error {
	limit := time.Duration(math.MaxInt64)
	for _, variant := range b.contenders[id].variants[o.kind] {
		e, start := &entry{contender: id, variant: variant}, time.Now()
		limited, cancel := context.WithTimeoutCause(ctx, limit, fmt.Errorf("over %d times as slow as another variant", patience))
		err := b.record(limited, e, &e.plain, nil)
		cancel()
		switch {
		case err == nil:
			o.entries, limit = append(o.entries, e), min(limit, patience*time.Since(start))
		case id == bonsai || ctx.Err() != nil:
			return err
		default:
			fmt.Fprintln(os.Stderr, "  leaving out", err)
		}
	}
	return nil
}

// finalists returns each contender's quickest variant in all, and the peers'
// quickest at solving.
func (o *outcome) finalists(contenders int) (entries []*entry) {
	add := func(m metric, eligible func(*entry) bool) {
		m.samples = plain
		if e, _ := o.best(m, eligible); e != nil && !slices.Contains(entries, e) {
			entries = append(entries, e)
		}
	}
	for id := range contenders {
		add(total, only(id))
	}
	add(one, isPeer)
	add(many, isPeer)
	return entries
}

func only(contender int) func(*entry) bool {
	return func(e *entry) bool { return e.contender == contender }
}

func isPeer(e *entry) bool { return e.contender != bonsai }

// best returns the eligible entry with the least median, or nil if none has any.
func (o *outcome) best(m metric, eligible func(*entry) bool) (best *entry, least float64) {
	least = math.Inf(1)
	for _, e := range o.entries {
		if value := m.median(e); eligible(e) && value < least {
			best, least = e, value
		}
	}
	return best, least
}
