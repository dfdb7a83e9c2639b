package keeper

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// A command's memory is what the kernel cannot take back from it: anonymous pages and
// shared memory, each page once. Pages of files do not count, as they can be read again.

// worthAsking is the least anonymous memory that a fork must have for its pages to be
// walked. Below it, what it shares with its parent counts twice.
const worthAsking = 4 << 20

// A meter measures one command.
type meter struct {
	sharedBefore int64 // on the whole machine, outside the run, when the command began
	lastShared   int64
	signature    string // of the processes whose pages were last walked
	walked       int64  // and what they held
	mostMapped   int64  // pages of files and of shared memory in any one process
}

// anonymous adds up the anonymous memory of a command's processes.
func (m *meter) anonymous(t *table, processes []process) (bytes int64) {
	var large []process
	for _, p := range processes {
		p.anonymous = t.anonymous(p.pid)
		m.mostMapped = max(m.mostMapped, p.resident-p.anonymous)
		if p.anonymous < worthAsking {
			bytes += p.anonymous
		} else if !t.borrowsMemory(p) {
			large = append(large, p)
		}
	}
	if slices.ContainsFunc(large, func(p process) bool { return p.forked }) {
		return bytes + m.proportional(t, large)
	}
	for _, p := range large {
		bytes += p.anonymous
	}
	return bytes
}

// proportional gives each process its share of the pages that forks have in common. If
// one leaves after it was read, those read later have larger shares of the same pages. So
// only those that stayed throughout count, and their shares cannot add up to over one.
func (m *meter) proportional(t *table, processes []process) int64 {
	var signature []byte
	for _, p := range processes {
		signature = fmt.Append(signature, p.pid, p.faults, p.anonymous, " ")
	}
	if string(signature) == m.signature { // a walk takes milliseconds for each GiB
		return m.walked
	}
	shares := make([]int64, len(processes))
	for i, p := range processes {
		shares[i] = t.share(p)
	}
	var sum, largest int64
	for i, p := range processes {
		if now, ok := t.read(p.pid); ok && now.born == p.born && now.forked == p.forked && now.size > 0 {
			sum, largest = sum+shares[i], max(largest, p.anonymous)
		}
	}
	m.signature, m.walked = string(signature), max(sum, largest)
	return m.walked
}

func (t *table) anonymous(pid int) int64 {
	fields := bytes.Fields(t.file(pid, "statm"))
	if len(fields) < 3 {
		return 0
	}
	return max(number(fields[1])-number(fields[2]), 0) * int64(os.Getpagesize())
}

func (t *table) share(p process) int64 {
	text := t.file(p.pid, "smaps_rollup")
	for _, label := range []string{"\nPss_Anon:", "\nPss:"} { // the first is from Linux 5.3
		if bytes.Contains(text, []byte(label)) {
			return min(kibibytes(text, label), p.anonymous)
		}
	}
	return p.anonymous
}

// kibibytes returns the size after a label, or 0.
func kibibytes(text []byte, label string) int64 {
	_, rest, _ := bytes.Cut(text, []byte(label))
	figure, _, _ := bytes.Cut(bytes.TrimSpace(rest), []byte(" "))
	return number(figure) << 10
}

// borrowsMemory reports whether a process is between vfork and exec, when its memory
// is its parent's; or has got past that since it was listed.
func (t *table) borrowsMemory(p process) bool {
	if !p.forked || p.parent == t.self {
		return false
	}
	const compareMemory = 1 // KCMP_VM
	differs, _, errno := unix.Syscall6(unix.SYS_KCMP, uintptr(p.pid), uintptr(p.parent), compareMemory, 0, 0, 0)
	parent, _ := t.read(p.parent)
	now, _ := t.read(p.pid)
	if errno != 0 { // a true fork lacks the pages of files that its parent has
		return !now.forked || now.size == parent.size && now.resident == parent.resident
	}
	return !now.forked || differs == 0
}

// machineShared returns the shared memory of the whole machine.
func machineShared() int64 {
	var info unix.Sysinfo_t
	_ = unix.Sysinfo(&info)
	return int64(info.Sharedram) * int64(info.Unit)
}

// A segment is shared memory, which lives on when the process that filled it has ended.
type segment struct {
	name  string
	inode uint64
}

// shared adds up the segments that a command can write and that are not in seen. It
// leaves out files below output, which count as such. Machine is the shared memory of all
// but the other commands.
func (m *meter) shared(t *table, processes []process, output string, machine int64, seen map[segment]bool) int64 {
	grown := machine - m.sharedBefore
	for _, p := range processes {
		if m.mostMapped > 4*worthAsking { // others may have freed as much meanwhile
			grown = max(grown, kibibytes(t.file(p.pid, "status"), "\nRssShmem:"))
		}
	}
	if grown < 1<<20 && m.lastShared == 0 { // the usual case
		return 0
	}
	m.lastShared = segments(processes, output, grown, seen)
	return m.lastShared
}

func segments(processes []process, output string, grown int64, seen map[segment]bool) (bytes int64) {
	unmeasured := map[segment]int64{} // as much as is mapped of each
	measure := func(s segment, paths ...string) bool {
		for _, path := range paths {
			var stat syscall.Stat_t
			if !seen[s] && syscall.Stat(path, &stat) == nil && stat.Ino == s.inode {
				bytes, seen[s] = bytes+stat.Blocks*512, true
				delete(unmeasured, s)
			}
		}
		return seen[s]
	}
	for _, p := range processes {
		dir := "/proc/" + strconv.Itoa(p.pid)
		for link, path := range writing(p.pid) {
			var stat syscall.Stat_t
			if isShared(path, output) && syscall.Stat(link, &stat) == nil && stat.Mode&syscall.S_IFMT == syscall.S_IFREG {
				measure(segment{path, stat.Ino}, link)
			}
		}
		for _, r := range sharedRanges(dir, output) {
			if !measure(r.segment, fmt.Sprintf("%s/map_files/%x-%x", dir, r.from, r.to), r.name) {
				unmeasured[r.segment] = max(unmeasured[r.segment], int64(r.to-r.from))
			}
		}
	}
	// Only a privileged process may ask how full a segment without a name is. It holds no
	// more than its size, nor than the machine has gained.
	var most int64
	for s, size := range unmeasured {
		most, seen[s] = most+size, true
	}
	return bytes + min(most, max(grown-bytes, 0))
}

func isShared(path, output string) bool {
	starts := func(prefix string) bool { return strings.HasPrefix(path, prefix) }
	return !starts(output+"/") && slices.ContainsFunc([]string{"/dev/zero", "/dev/shm/", "/memfd:", "/SYSV", "[anon_shmem:"}, starts)
}

type mapping struct {
	segment
	from, to uint64
}

func sharedRanges(dir, output string) (ranges []mapping) {
	text, _ := os.ReadFile(dir + "/maps")
	for line := range strings.Lines(string(text)) {
		if !strings.Contains(line, "w-s ") && !strings.Contains(line, "wxs ") {
			continue
		}
		fields := strings.SplitN(strings.TrimSuffix(line, "\n"), " ", 6)
		if len(fields) < 6 {
			continue
		}
		r := mapping{segment: segment{name: strings.TrimLeft(fields[5], " ")}}
		_, errRange := fmt.Sscanf(fields[0], "%x-%x", &r.from, &r.to)
		_, errInode := fmt.Sscan(fields[4], &r.inode)
		if errors.Join(errRange, errInode) == nil && isShared(r.name, output) {
			ranges = append(ranges, r)
		}
	}
	return ranges
}
