package keeper

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"syscall"
	"time"
)

// A process is one line of /proc/PID/stat.
type process struct {
	pid, parent, group int
	forked             bool // and has not called exec since
	zombie             bool
	born, faults       int64
	size, resident     int64
	anonymous          int64 // once a meter has read it
	owner              int   // its command, or 0
}

// A table finds this process's descendants. Not every kernel lists children, so it
// reads all of /proc, and remembers for a while which processes are strangers.
type table struct {
	self      int
	strangers map[int]bool
	since     time.Time
	known     map[int]process // from the last scan
	children  *os.File        // the kernel's list of the first thread's
	buffer    [16 << 10]byte
}

func (t *table) forget() { t.strangers = nil }

// scan returns the descendants. It asks identify about new children of this process;
// the others belong to their parent's command.
func (t *table) scan(identify func(process) int) []process {
	if t.strangers == nil || time.Since(t.since) > time.Second { // an id may have been reused
		t.self, t.strangers, t.since = os.Getpid(), map[int]bool{0: true}, time.Now()
	}
	children := map[int][]process{}
	for _, pid := range t.pids() {
		if t.strangers[pid] || pid == t.self {
			continue
		}
		if p, ok := t.read(pid); ok && t.strangers[p.parent] {
			t.strangers[pid] = true
		} else if ok {
			children[p.parent] = append(children[p.parent], p)
		}
	}
	found := children[t.self]
	known := make(map[int]process, len(found))
	for i := 0; i < len(found); i++ {
		p := &found[i]
		if before := t.known[p.pid]; before.born == p.born && before.owner != 0 {
			p.owner = before.owner
		} else if p.parent == t.self {
			p.owner = identify(*p)
		} else {
			p.owner = known[p.parent].owner
		}
		known[p.pid] = *p
		found = append(found, children[p.pid]...)
		delete(children, found[i].pid)
	}
	t.known = known
	return found
}

// adopted reports whether this process may have children that it did not start. The
// kernel gives orphans to the first thread, which starts no command.
func (t *table) adopted() bool {
	if t.children == nil {
		t.children, _ = os.Open(fmt.Sprintf("/proc/self/task/%d/children", os.Getpid()))
	}
	n, err := t.children.ReadAt(t.buffer[:16], 0)
	return n > 0 || !errors.Is(err, io.EOF)
}

func (t *table) pids() (pids []int) {
	fd, err := syscall.Open("/proc", syscall.O_RDONLY|syscall.O_DIRECTORY|syscall.O_CLOEXEC, 0)
	if err != nil {
		return nil
	}
	defer func() { _ = syscall.Close(fd) }()
	for {
		n, err := syscall.ReadDirent(fd, t.buffer[:])
		if err != nil || n <= 0 {
			return pids
		}
		_, _, names := syscall.ParseDirent(t.buffer[:n], -1, nil)
		for _, name := range names {
			if name[0] <= '9' {
				pids = append(pids, int(number([]byte(name))))
			}
		}
	}
}

// file returns the start of a file in /proc/PID, valid until the next call.
func (t *table) file(pid int, name string) []byte {
	fd, err := syscall.Open("/proc/"+strconv.Itoa(pid)+"/"+name, syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
	if err != nil {
		return nil
	}
	n, _ := syscall.Read(fd, t.buffer[:])
	_ = syscall.Close(fd)
	return t.buffer[:max(n, 0)]
}

// read numbers the fields as proc(5) does. The second, a name, may hold anything.
func (t *table) read(pid int) (process, bool) {
	text := t.file(pid, "stat")
	fields := bytes.Fields(text[bytes.LastIndexByte(text, ')')+1:])
	if len(fields) < 22 {
		return process{}, false
	}
	field := func(n int) int64 { return number(fields[n-3]) }
	const forkedNoExec = 0x40
	p := process{
		pid: pid, parent: int(field(4)), group: int(field(5)), zombie: fields[0][0] == 'Z', faults: field(10),
		forked: field(9)&forkedNoExec != 0, born: field(22), size: field(23), resident: field(24) * int64(os.Getpagesize()),
	}
	return p, true
}

func number(text []byte) int64 {
	n, _ := strconv.ParseInt(string(text), 10, 64)
	return n
}

// marker returns the value of markerName in a process's environment.
func marker(pid int) string {
	environment, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/environ")
	for variable := range bytes.SplitSeq(environment, []byte{0}) {
		if value, ok := bytes.CutPrefix(variable, []byte(markerName+"=")); ok {
			return string(value)
		}
	}
	return ""
}
