package keeper

import (
	"bytes"
	"fmt"
	"os"

	"golang.org/x/sys/unix"

	"github.com/bonsai-sched/bonsai/internal/procmem"
)

// unmapProgram unmaps the pages of the program's file that starting up touched. The keeper
// needs few of them, they count against the budget, and a command's high-water mark
// is hidden below the keeper's. Those that are needed come back from the page cache.
func unmapProgram() {
	text, _ := os.ReadFile("/proc/self/smaps")
	var from, to uintptr
	var readOnlyFile bool
	for line := range bytes.Lines(text) {
		switch fields := bytes.Fields(line); {
		case len(fields) >= 5 && bytes.ContainsRune(fields[0], '-'):
			_, err := fmt.Sscanf(string(fields[0]), "%x-%x", &from, &to)
			readOnlyFile = err == nil && fields[1][1] == '-' && len(fields) > 5 && fields[5][0] == '/'
		case len(fields) == 3 && string(fields[0]) == "Anonymous:" && string(fields[1]) != "0":
			readOnlyFile = false // the loader wrote to it before it protected it
		case len(fields) == 3 && string(fields[0]) == "Swap:" && string(fields[1]) == "0" && readOnlyFile:
			_, _, _ = unix.Syscall(unix.SYS_MADVISE, from, to-from, unix.MADV_DONTNEED)
		}
	}
	procmem.ResetPeak()
}
