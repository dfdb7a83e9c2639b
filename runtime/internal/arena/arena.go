// Package arena hands out buffers from outside the Go heap, and counts them.
//
// An Arena lays buffers out in address space, and leaves it to package pages to
// keep resident memory close to their total. A run opens an Account on it, which
// counts that run's bytes, and each worker draws on the account through a Cache.
package arena

import (
	"fmt"
	"math"
	"sync"
	"unsafe"

	"github.com/bonsai-sched/bonsai/runtime/internal/pages"
)

const (
	// Alignment is what every buffer's address and size are rounded to.
	Alignment = 64
	// Above its peak the arena holds idle pages up to peak/idleShare, and idleLeast +
	// peak/2 more, or idleMost if that is less.
	idleLeast, idleMost = 512 << 10, 6 << 20
	idleShare           = 50
	// maxSize leaves room to round any size up.
	maxSize = math.MaxInt / 4
)

// An Arena is safe for concurrent use. The zero value is empty and ready.
type Arena struct {
	mu       sync.Mutex
	heaps    [heapCount]heap
	pool     pages.Pool
	expected int // the largest peak that an account announced
	held     int // bytes in buffers, rounded, cached ones included
	peak     int // the most that held has been, or is sure to be
}

// Buffers lie apart by size and lifetime, so that a few long-lived ones do not pin
// the pages between others. Large ones share too few pages for that to matter.
const (
	tiny = iota
	small
	smallKept
	large
	heapCount
)

func (a *Arena) heapFor(size int, kept bool) *heap {
	switch {
	case size > 256<<10 || size > 32<<10 && !kept:
		return &a.heaps[large]
	case kept:
		return &a.heaps[smallKept]
	case size > 1<<10:
		return &a.heaps[small]
	}
	return &a.heaps[tiny]
}

// Held returns the bytes in buffers that have not come back.
func (a *Arena) Held() int {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.held
}

// Trim gives the system the pages that hold no buffer.
func (a *Arena) Trim() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.pool.Trim()
}

// Reset gives all memory back to the system. No buffer may be used afterwards.
func (a *Arena) Reset() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.heaps, a.expected, a.held, a.peak = [heapCount]heap{}, 0, 0, 0
	return a.pool.Close()
}

// take returns a buffer of size bytes, a multiple of Alignment.
func (a *Arena) take(size int, kept bool) (*Buffer, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	b, err := a.place(size, kept)
	if err != nil {
		return nil, err
	}
	a.hold(size)
	if err := a.warm(b, b.offset); err != nil {
		return nil, err
	}
	return b, nil
}

// place finds addresses for a buffer, in a new region if need be.
func (a *Arena) place(size int, kept bool) (*Buffer, error) {
	h := a.heapFor(size, kept)
	if b := h.take(size); b != nil {
		return b, nil
	}
	// Few large regions are best, as free space joins up only within one. Heaps of
	// small buffers seldom need much, so they start small and double.
	wish := max(size, h.mapped, 4*pages.HugeSize)
	if h == &a.heaps[large] {
		wish = max(size, h.mapped/2, a.expected+a.expected/2)
	}
	region, err := a.pool.Map(wish)
	for err != nil && wish > size { // Linux refuses a mapping larger than the machine
		wish = max(size, wish/2)
		region, err = a.pool.Map(wish)
	}
	if err != nil {
		return nil, err
	}
	h.addRegion(region)
	return h.take(size), nil
}

func (a *Arena) hold(size int) {
	a.held += size
	a.peak = max(a.peak, a.held)
}

// warm readies the pages of b from offset from on. If that fails the addresses
// cannot be trusted, so b is written off rather than freed.
func (a *Arena) warm(b *Buffer, from int) error {
	spare := b.end()
	if b.after.isFree() {
		spare = b.after.end()
	}
	err := a.pool.Use(b.region.Region, from, b.end(), spare, a.peak+a.idleAllowance())
	if err != nil {
		a.held -= b.end() - from
	}
	return err
}

// Footprint returns the most bytes that are resident in an arena with this peak.
func Footprint(peak int64) int64 {
	return peak + peak/idleShare + min(idleLeast+peak/2, idleMost)
}

// PeakWithin returns the largest peak whose Footprint is at most this.
func PeakWithin(footprint int64) int64 {
	peak := int64(-1)
	for step := int64(1) << 61; step > 0; step /= 2 {
		if Footprint(peak+step) <= footprint {
			peak += step
		}
	}
	return peak
}

// idleAllowance returns the bytes that may be resident beyond the peak. Buffers'
// records on the Go heap come out of it, as far as leaves room to work.
func (a *Arena) idleAllowance() int {
	allowance := int(Footprint(int64(a.peak))) - a.peak
	least := min(allowance, pages.HugeSize)
	for i := range a.heaps {
		allowance -= a.heaps[i].records * int(unsafe.Sizeof(Buffer{}))
	}
	return max(allowance, least)
}

// free takes back a list of buffers linked through next.
func (a *Arena) free(list *Buffer) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for list != nil {
		b := list
		list = b.next
		a.held -= b.size
		b.region.heap.release(b)
	}
}

func roundSize(n int64) (int, error) {
	if n > maxSize {
		return 0, fmt.Errorf("%d bytes are more than this system can address", n)
	}
	return (int(n) + Alignment - 1) &^ (Alignment - 1), nil
}
