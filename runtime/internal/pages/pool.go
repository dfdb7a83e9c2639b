// Package pages keeps the memory that the kernel charges to the process close to
// the memory in use.
//
// Address space is plentiful and resident pages are not, so the two are managed
// apart. The caller lays out its buffers in regions of address space, and says
// which pages it is using. A page that it has stopped using stays resident, as
// the next buffer there would pay dearly for a fresh one. When a buffer needs
// pages that are not resident and the pool is at its limit, idle pages from
// elsewhere are moved under it, or failing that given back to the kernel.
//
// A pool is not safe for concurrent use.
package pages

import (
	"errors"
	"fmt"
	"math/bits"
	"os"
	"sync/atomic"
)

const (
	// HugeSize is the size of a transparent huge page on common systems.
	HugeSize = 2 << 20
	// minMove is the size below which moving pages costs more than it saves.
	minMove = 32 << 10
	// minRelease spreads the cost of looking for idle pages over many buffers.
	minRelease = 1 << 20
	// maxSeams stays well under the 65,530 mappings that Linux allows a process.
	maxSeams = 20_000
)

var (
	pageSize  = os.Getpagesize()
	pageShift = uint(bits.TrailingZeros(uint(pageSize)))
	hugePages = HugeSize / pageSize
)

// allSeams counts the seams of every pool, as the limit is on the process.
var allSeams atomic.Int64

// A Pool is a set of regions that share resident pages. The zero value is empty.
type Pool struct {
	regions  []*Region
	resident int  // pages
	faulted  int  // pages that were ever taken fresh from the kernel
	seams    int  // set bits in its regions' seam
	noMoves  bool // the kernel refused a move
	idle     idleRuns
}

// A Region is a range of address space, aligned to HugeSize.
type Region struct {
	Bytes   []byte
	mapping []byte
	used    bitmap // holds part of a buffer
	warm    bitmap // resident, or will be when touched
	seam    bitmap // a kernel mapping may start here, as it may at any huge page
}

// Map adds a region of at least size bytes, none of them used or resident.
func (p *Pool) Map(size int) (*Region, error) {
	size = roundUp(size, HugeSize)
	mapping, err := reserve(size + HugeSize)
	if err != nil {
		return nil, fmt.Errorf("the system refused %d bytes of memory: %w", size, err)
	}
	skip := int(-address(mapping) % HugeSize)
	n := size / pageSize
	r := &Region{
		Bytes: mapping[skip : skip+size], mapping: mapping,
		used: newBitmap(n), warm: newBitmap(n), seam: newBitmap(n),
	}
	p.regions = append(p.regions, r)
	return r, nil
}

// Close unmaps every region and leaves the pool empty.
func (p *Pool) Close() error {
	var err error
	for _, r := range p.regions {
		err = errors.Join(err, unreserve(r.mapping))
	}
	p.addSeams(-p.seams)
	*p = Pool{}
	return err
}

// Resident returns an upper bound on the pool's bytes in memory.
func (p *Pool) Resident() int { return p.resident * pageSize }

// Faulted returns the bytes that the pool has ever taken fresh from the kernel.
func (p *Pool) Faulted() int { return p.faulted * pageSize }

// Use marks the pages that hold bytes [from, to) of r as used, and keeps the pool
// within limit resident bytes if idle pages allow. The bytes from to up to spare
// hold nothing, and may be made resident ahead of need.
//
// After an error the range is not safe to touch.
func (p *Pool) Use(r *Region, from, to, spare, limit int) error {
	need := r.covering(from, to)
	r.used.set(need.from, need.to)
	if r.warm.nextClear(need.from, need.to) == need.to {
		return nil
	}
	// Warming on to the end of a huge page spares the next small buffers a call
	// each, and lets the kernel use a huge page. Small pools stay small.
	ahead := run{r, need.to, need.to}
	if p.Resident() >= HugeSize && limit >= 3*HugeSize && !r.warm.has(need.to-1) {
		ahead.to = max(ahead.to, min(roundUp(need.to, hugePages), spare/pageSize))
	}
	r.used.set(ahead.from, ahead.to)
	defer r.used.clear(ahead.from, ahead.to)
	return p.warm(run{r, need.from, ahead.to}, limit/pageSize)
}

// UseCold is like Use, but leaves it to the caller to make room with Release.
func (p *Pool) UseCold(r *Region, from, to int) {
	need := r.covering(from, to)
	r.used.set(need.from, need.to)
	p.fault(need)
}

// Vacate records that bytes [from, to) of r are no longer used, and now lie in
// the unused bytes [freeFrom, freeTo).
func (r *Region) Vacate(from, to, freeFrom, freeTo int) {
	touched, whole := r.covering(from, to), r.within(freeFrom, freeTo)
	r.used.clear(max(touched.from, whole.from), min(touched.to, whole.to))
}

// Release gives the kernel the pages that lie wholly in bytes [from, to) of r.
// Their contents are lost.
func (p *Pool) Release(r *Region, from, to int) error {
	return p.release(r.within(from, to))
}

// Trim gives the kernel every idle page.
func (p *Pool) Trim() error {
	p.idle.reset()
	p.idle.collect(p.regions)
	return p.releaseIdle(p.resident)
}

func (p *Pool) release(s run) error {
	if s.len() <= 0 {
		return nil
	}
	if err := discard(s.bytes()); err != nil {
		return fmt.Errorf("giving memory back to the system: %w", err)
	}
	p.cool(s)
	return nil
}

// cool records that s has lost its pages. It forbids huge pages there, or the
// kernel would fill the hole again behind our back.
func (p *Pool) cool(s run) {
	p.resident -= s.warm.clear(s.from, s.to)
	forbidHuge(run{s.Region, s.from / hugePages * hugePages, roundUp(s.to, hugePages)}.bytes())
}

// fault records that the kernel will supply the pages that s lacks.
func (p *Pool) fault(s run) {
	fresh := s.warm.set(s.from, s.to)
	p.resident += fresh
	p.faulted += fresh
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }
