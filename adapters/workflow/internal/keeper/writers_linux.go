package keeper

import (
	"bytes"
	"iter"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
)

var (
	outVariable    = regexp.MustCompile(`\bOUT\b`)
	pendingSignals = regexp.MustCompile(`\nShdPnd:\s*(\w+)`)
)

// findWriters reports whether killing a command's processes could cut its output short.
func (c *command) findWriters(left []process) (found bool) {
	if c.writers == nil {
		c.writers = map[int]bool{}
	}
	for _, p := range left {
		proc := "/proc/" + strconv.Itoa(p.pid)
		arguments, err := os.ReadFile(proc + "/cmdline")
		status, _ := os.ReadFile(proc + "/status")
		switch {
		case p.zombie || err != nil:
		case len(arguments) == 0 || killed(status): // it is in the middle of exec, or ending
			found = true
		case mayWrite(p.pid, arguments, c.output):
			c.writers[p.pid], found = true, true
		}
	}
	return found
}

// wasEnded reports whether a writer ended as one does that its command kills, or that the
// keeper does because it has since turned into another program.
func (c *command) wasEnded(status syscall.WaitStatus) bool {
	return status.Signal() == syscall.SIGTERM || status.ExitStatus() == 128+int(syscall.SIGTERM) ||
		status.Signal() == syscall.SIGKILL && c.exit.Stragglers > 0
}

// mayWrite reports whether a process that a command left behind could still change the
// output in dir: it is there, or has a file there open for writing, or its arguments or
// its script speak of it. A subshell has the whole command for its arguments.
func mayWrite(pid int, arguments []byte, dir string) bool {
	proc := "/proc/" + strconv.Itoa(pid)
	if cwd, _ := os.Readlink(proc + "/cwd"); strings.HasPrefix(cwd+"/", dir+"/") {
		return true
	}
	for _, path := range writing(pid) {
		if strings.HasPrefix(path, dir+"/") {
			return true
		}
	}
	if bytes.Contains(arguments, []byte(dir)) || outVariable.Match(arguments) {
		return true
	}
	const scriptWithin, longestScript = 4, 1 << 20
	words := strings.SplitN(string(arguments), "\x00", scriptWithin+1)
	for _, path := range words[1:max(min(len(words), scriptWithin), 1)] {
		if !filepath.IsAbs(path) {
			path = proc + "/cwd/" + path
		}
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() <= longestScript {
			if text, _ := os.ReadFile(path); outVariable.Match(text) {
				return true
			}
		}
	}
	return false
}

// killed reports whether a process has been sent SIGKILL, given its status file.
func killed(status []byte) bool {
	m := pendingSignals.FindSubmatch(status)
	if m == nil {
		return false
	}
	set, _ := strconv.ParseUint(string(m[1]), 16, 64)
	return set>>(syscall.SIGKILL-1)&1 == 1
}

// writing yields the files that a process has open for writing: each one's link in
// /proc, and its path.
func writing(pid int) iter.Seq2[string, string] {
	return func(yield func(link, path string) bool) {
		fds := "/proc/" + strconv.Itoa(pid) + "/fd/"
		entries, _ := os.ReadDir(fds)
		for _, e := range entries {
			path, _ := os.Readlink(fds + e.Name())
			if info, err := e.Info(); err == nil && info.Mode()&0o200 != 0 && !yield(fds+e.Name(), path) {
				return
			}
		}
	}
}
