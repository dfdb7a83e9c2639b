package textio

import (
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/bonsai-sched/bonsai/internal/procmem"
	"github.com/bonsai-sched/bonsai/internal/units"
)

// ErrMemory is the cause of an error about an input that the machine cannot hold.
var ErrMemory = errors.New("the input is too large for this machine's memory")

// Available returns the bytes that the process can still take, or 0 if that is
// unknown. Tests replace it.
var Available = procmem.Available

// Reserve is set while the process has a budget, and refuses the bytes that would pass it.
var Reserve atomic.Pointer[func(bytes int64) error]

// CheckMemory returns an error that wraps ErrMemory unless there is room for so many
// more bytes, which what needs. Asking the system is slow, so a parser calls it once
// in many megabytes. Under a budget, the error is that of Reserve.
func CheckMemory(bytes int64, what string) error {
	if reserve := Reserve.Load(); reserve != nil {
		if err := (*reserve)(bytes); err != nil {
			return fmt.Errorf("for %s, %w", what, err)
		}
	}
	if available := Available(); available > 0 && bytes > available {
		return fmt.Errorf("%w: %s would take another %s, and %s is available", ErrMemory, what, units.Size(bytes), units.Size(available))
	}
	return nil
}
