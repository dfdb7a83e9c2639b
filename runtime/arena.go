package runtime

import (
	"errors"
	"fmt"
	"sync"

	"github.com/bonsai-sched/bonsai/runtime/internal/arena"
)

// An Arena is memory outside the Go heap, from which runs take their buffers. Fresh
// pages cost far more than reused ones, so a program that runs again and again
// should keep one and pass it to [WithArena]. Between runs it holds on to about as
// much memory as it ever had in use.
//
// The zero value is ready. An Arena is safe for concurrent runs, each of which
// counts its own bytes, and must not be copied.
type Arena struct {
	memory arena.Arena
	mu     sync.Mutex
	users  int // runs under way, and results not yet closed
}

// Close gives the arena's memory back to the system and leaves it empty, ready for
// use. It refuses while a run is under way or a result is still open.
func (a *Arena) Close() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.users > 0 {
		return fmt.Errorf("the arena is in use by %d runs or open results", a.users)
	}
	var leak error
	if held := a.memory.Held(); held != 0 {
		leak = fmt.Errorf("internal error: %d bytes never came back to the arena", held)
	}
	return errors.Join(leak, a.memory.Reset())
}

// Footprint returns the memory that an arena takes from the system when its buffers
// peak at this many bytes: those, and the idle pages that it keeps for reuse.
func Footprint(peak int64) int64 { return arena.Footprint(peak) }

// PeakWithin returns the largest peak whose [Footprint] is at most this many bytes.
// It is negative if there is none.
func PeakWithin(footprint int64) int64 { return arena.PeakWithin(footprint) }

func (a *Arena) addUsers(n int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.users += n
}
