// Package budget keeps a whole process within a memory budget while it reads,
// analyses, factors and solves a sparse system, as the command bonsai solve does.
//
// Package solver budgets for factoring and solving, and has to be told what else
// the process holds. A [Process] measures that, and also stops reading and analysis
// before they would pass the budget.
//
// It uses the system's figure for the process on Linux, and an estimate elsewhere.
// What other goroutines allocate meanwhile is outside its control.
package budget

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"runtime/debug"

	"github.com/bonsai-sched/bonsai/internal/procmem"
	"github.com/bonsai-sched/bonsai/internal/textio"
)

// graceBytes is what reading and analysis may take under a budget that the process
// was over from the start. A small job is then told exactly what it needs.
const graceBytes = 32 << 20

// jitter returns how much the resident size of a job of this size varies from run to run.
func jitter(bytes int64) int64 { return min(bytes/32, 2<<20) }

func withJitter(bytes int64) int64 { return bytes + jitter(bytes) }

// Options give the budget. The zero value takes what the machine, or the container,
// has available.
type Options struct {
	// Bytes is the budget, if it is not 0.
	Bytes int64
	// Multiple, if it is not 0, makes the budget that many times the least that works
	// without spilling. That is known only after the analysis, which until then is
	// bounded by the machine.
	Multiple float64
}

// A Process is the budget of this process. Only one may be open at a time, and its
// methods must not be called concurrently.
type Process struct {
	opts    Options
	bytes   int64 // 0 while there is no budget
	ceiling int64 // for reading and analysis; 0 if there is none
	machine bool  // bytes is what the machine has

	earlierPeak int64 // of the process, before Open
	reserved    int64 // the most that Reserve has allowed the process
	roomy       bool  // free pages were kept, so the peak so far is more than the job needs

	gcPercent   int // the collector's settings, to restore
	memoryLimit int64
}

// Open starts to keep to a budget. Until [Process.Close], package matrixfile refuses
// a file that would not fit, and the collector keeps garbage small. That costs little
// if the heap is a few large arrays without pointers.
func Open(opts Options) (*Process, error) {
	if opts.Bytes < 0 || !(opts.Multiple >= 0) || opts.Bytes > 0 && opts.Multiple > 0 {
		return nil, fmt.Errorf("a budget is a number of bytes or a multiple, not %d bytes and %v times", opts.Bytes, opts.Multiple)
	}
	p := &Process{opts: opts, bytes: opts.Bytes, ceiling: opts.Bytes, earlierPeak: procmem.Peak()}
	if reserve := p.Reserve; !textio.Reserve.CompareAndSwap(nil, &reserve) {
		return nil, errors.New("the process has a budget already")
	}
	now := held()
	if available := procmem.Available(); opts.Bytes == 0 && available > 0 {
		p.bytes, p.ceiling, p.machine = now+available, now+available, true
	} else if opts.Bytes > 0 && opts.Bytes < now {
		p.ceiling = now + graceBytes
	}
	p.gcPercent, p.memoryLimit = debug.SetGCPercent(10), debug.SetMemoryLimit(-1)
	if p.bytes > 2*programBytes {
		debug.SetMemoryLimit(min(p.bytes-programBytes, p.memoryLimit))
	}
	return p, nil
}

// Close ends the budget, and restores the collector's settings. Call it once.
func (p *Process) Close() {
	textio.Reserve.Store(nil)
	debug.SetGCPercent(p.gcPercent)
	debug.SetMemoryLimit(p.memoryLimit)
}

// Bytes returns the budget, or 0 if there is none. A multiple counts from
// [Process.Plan] on.
func (p *Process) Bytes() int64 { return p.bytes }

// Reserve returns an [*Error] unless the process has room for so many more bytes.
// Call it before a large allocation. It collects garbage, so it takes a millisecond
// or more.
func (p *Process) Reserve(bytes int64) error {
	needed, err := p.fit(bytes)
	if err == nil {
		p.reserved = max(p.reserved, needed)
	}
	return err
}

// fit makes room for so many more bytes, and returns the budget that this takes.
func (p *Process) fit(bytes int64) (needed int64, err error) {
	bytes = min(bytes, math.MaxInt64/2)
	// Free pages take time to give back and to get again. Keep them while the machine is far from full.
	if p.machine && p.opts.Multiple == 0 && procmem.Resident()+bytes < p.ceiling/4 {
		p.roomy = true
		runtime.GC()
		return withJitter(inUse() + bytes), nil
	}
	if needed = withJitter(held() + bytes); p.ceiling > 0 && needed > p.ceiling {
		return 0, &Error{Budget: p.bytes, Machine: p.machine, AtLeast: roundUp(withJitter(needed))}
	}
	return needed, nil
}

// peak returns the most that the process has held since Open, or 0 if that is unknown.
func (p *Process) peak() int64 {
	if peak := procmem.Peak(); peak > p.earlierPeak {
		return peak
	}
	return 0
}

// least turns the least budget for factoring into one that covers reading and analysis
// too, and that will work when the job is run again.
func (p *Process) least(factoring int64) int64 {
	least := max(withJitter(factoring), p.reserved)
	if !p.roomy {
		least = max(least, p.peak()+p.peak()/20)
	}
	return roundUp(withJitter(least + unmappedBytes()))
}

func roundUp(bytes int64) int64 {
	const mebibyte = 1 << 20
	return (bytes + mebibyte - 1) / mebibyte * mebibyte
}
