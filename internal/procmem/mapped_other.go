//go:build !linux

package procmem

// Mapped returns 0: the figure is unknown on this system.
func Mapped() int64 { return 0 }
