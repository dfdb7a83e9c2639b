package budget

import (
	"runtime"
	"runtime/debug"

	"github.com/bonsai-sched/bonsai/internal/procmem"
)

// programBytes is about what a program's own code and data take.
const programBytes = 16 << 20

// unmappedBytes returns how much more of the program's file another run may have in memory.
// The kernel maps the neighbours of a touched page only if they are cached and not in use, so
// one run can have several MiB less than the usual: about 1.6 times the code, with its constants.
func unmappedBytes() int64 {
	mapped := procmem.Mapped()
	return min(max(procmem.Code()*8/5-mapped, 0), mapped/4)
}

// held returns garbage to the system, and says what the process still holds.
func held() int64 {
	debug.FreeOSMemory()
	return inUse()
}

// inUse returns the bytes of the process, without the free pages of its heap. The system
// does not count pages that are allocated and not yet touched, but they soon will be.
func inUse() int64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	resident := procmem.Resident()
	if resident == 0 {
		return int64(stats.Sys-stats.HeapIdle) + programBytes
	}
	return max(resident-int64(stats.HeapIdle-stats.HeapReleased), procmem.Mapped()+int64(stats.HeapInuse+stats.StackInuse))
}
