//go:build !linux

package procmem

// Resident returns 0: the figure is unknown on this system.
func Resident() int64 { return 0 }

// Peak returns 0: the figure is unknown on this system.
func Peak() int64 { return 0 }

// ResetPeak reports false: there is no figure to reset on this system.
func ResetPeak() bool { return false }

// Available returns 0: the figure is unknown on this system.
func Available() int64 { return 0 }

// Kills returns 0: the figure is unknown on this system.
func Kills() int64 { return 0 }
