//go:build !linux

package procmem

// Mapped returns 0: the figure is unknown on this system.
func Mapped() int64 { return 0 }

// Code returns 0: the size of the program's machine code is unknown.
func Code() int64 { return 0 }
