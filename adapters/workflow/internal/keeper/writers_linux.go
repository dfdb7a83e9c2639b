package keeper

import (
	"bytes"
	"iter"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

var outVariable = regexp.MustCompile(`\bOUT\b`)

// mayWrite reports whether a process that a command left behind could still change the
// output in dir: it is there, or has a file there open for writing, or its arguments or
// its script speak of it. A subshell has the whole command for its arguments.
func mayWrite(pid int, dir string) bool {
	proc := "/proc/" + strconv.Itoa(pid)
	if cwd, _ := os.Readlink(proc + "/cwd"); strings.HasPrefix(cwd+"/", dir+"/") {
		return true
	}
	for _, path := range writing(pid) {
		if strings.HasPrefix(path, dir+"/") {
			return true
		}
	}
	arguments, err := os.ReadFile(proc + "/cmdline")
	if err == nil && len(arguments) == 0 || bytes.Contains(arguments, []byte(dir)) || outVariable.Match(arguments) {
		return true // it has none for a moment during exec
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
