package workspace

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// useHugePages asks for huge pages beneath s, or no longer does. Faulting a block in
// by small ones takes a fifth of the time of an ordering.
func useHugePages(s Stack, huge bool) {
	const size = 2 << 20
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), 4*len(s))
	if len(bytes) < 4*size {
		return
	}
	bytes = bytes[-uintptr(unsafe.Pointer(&bytes[0]))%size:]
	advice := unix.MADV_NOHUGEPAGE
	if huge {
		advice = unix.MADV_HUGEPAGE
	}
	_ = unix.Madvise(bytes[:len(bytes)/size*size], advice) // It is only a hint.
}
