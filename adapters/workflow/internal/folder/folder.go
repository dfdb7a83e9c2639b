// Package folder keeps a workflow's work folder: its lock, journal, outputs and logs.
//
// An output is named for its task's key. It counts as finished if the journal has
// its stamp and the file bears that out. So a run may be killed between any two
// steps: at worst a file is left that the journal lacks, and the next run removes it.
package folder

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/stamp"
)

// All that Bonsai makes lies in these, so the folder may hold other files too.
const (
	stateDir    = stamp.WorkFolderMark // made first: it shows that the others are ours
	outputsDir  = "task-outputs"
	attemptsDir = "task-attempts"
	logsDir     = "task-logs"
)

var parts = []string{stateDir, outputsDir, attemptsDir, logsDir}

// lockGrace lets a run that has just been killed go away.
const lockGrace = 200 * time.Millisecond

// A Folder is the absolute path of a work folder, which need not exist.
type Folder string

func (f Folder) join(names ...string) string {
	return filepath.Join(append([]string{string(f)}, names...)...)
}

// Parts returns the paths that hold Bonsai's files.
func (f Folder) Parts() (paths []string) {
	if !exists(f.join(stateDir)) {
		return nil
	}
	for _, name := range parts {
		paths = append(paths, f.join(name))
	}
	return paths
}

// Lock makes the folder if need be, and takes it for this run. The kernel releases
// the lock however the process ends.
func (f Folder) Lock(ctx context.Context) (unlock func(), err error) {
	for _, name := range parts {
		if exists(f.join(name)) && !exists(f.join(stateDir)) {
			return nil, fmt.Errorf("%s cannot be the work folder: Bonsai did not make its %q", f, name)
		}
	}
	for _, name := range parts {
		if err := os.MkdirAll(f.join(name), 0o777); err != nil {
			return nil, fmt.Errorf("cannot make the work folder: %w", err)
		}
	}
	lock := flock.New(f.join(stateDir, "run.lock"), flock.SetFlag(os.O_CREATE|os.O_RDWR))
	grace, cancel := context.WithTimeout(ctx, lockGrace)
	defer cancel()
	switch locked, err := lock.TryLockContext(grace, lockGrace/10); {
	case locked:
		return func() { _ = lock.Unlock() }, nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case errors.Is(err, context.DeadlineExceeded):
		return nil, fmt.Errorf("the work folder %s is in use by another run", f)
	default:
		return nil, fmt.Errorf("cannot lock the work folder %s: %w", f, err)
	}
}

// CommandsLock returns the path of the lock that is held while any command lives,
// which after a kill is a moment longer than the run does.
func (f Folder) CommandsLock() string { return f.join(stateDir, "commands.lock") }

// holds reports whether a clean, absolute path lies among the outputs or attempts.
func (f Folder) holds(path string) bool {
	const separator = string(filepath.Separator)
	return strings.HasPrefix(path, f.join(outputsDir)+separator) || strings.HasPrefix(path, f.join(attemptsDir)+separator)
}

// Attempt returns a path that no other attempt has, in this run or any other.
func (f Folder) Attempt() string { return f.join(attemptsDir, newID()) }

// Log returns the path of a task's log.
func (f Folder) Log(task string) string {
	name := strings.Trim(unsafe.ReplaceAllString(task, "_"), "_.-")
	if name != task || len(name) > 100 { // different tasks could meet
		sum := sha256.Sum256([]byte(task))
		name = fmt.Sprintf("%s.%x", name[:min(len(name), 100)], sum[:6])
	}
	return f.join(logsDir, strings.TrimPrefix(name, ".")+".log")
}

var (
	unsafe      = regexp.MustCompile(`[^\w.-]+`)
	outputName  = regexp.MustCompile(`^([0-9a-f]{24})(\.[\w.+-]+)?$`)
	logName     = regexp.MustCompile(`^([\w.-]+\.log)$`)
	attemptName = regexp.MustCompile(`^([0-9a-f]{16})(\.args|\.script)?$`)
)

// Sweep removes what attempts left behind, empty logs, and the outputs whose keys are not
// wanted. It passes over any name that Bonsai would not have given.
func (f Folder) Sweep(wanted func(key string) bool) error {
	hasText := func(log string) bool { return stamp.Size(f.join(logsDir, log)) > 0 }
	return errors.Join(sweep(f.join(attemptsDir), attemptName, nil), sweep(f.join(outputsDir), outputName, wanted),
		sweep(f.join(logsDir), logName, hasText))
}

func sweep(dir string, ours *regexp.Regexp, wanted func(string) bool) error {
	entries, err := os.ReadDir(dir)
	for _, e := range entries {
		if m := ours.FindStringSubmatch(e.Name()); m != nil && (wanted == nil || !wanted(m[1])) {
			err = errors.Join(err, Remove(filepath.Join(dir, e.Name())))
		}
	}
	return err
}

// move is like os.Rename, but also moves a folder that a command made read-only.
func move(from, to string) error {
	if info, err := os.Lstat(from); err == nil && info.IsDir() && info.Mode()&0o200 == 0 {
		_ = os.Chmod(from, info.Mode()|0o200)
	}
	if syscall.Rename(from, to) == nil { // which does not first look at the new name
		return nil
	}
	return os.Rename(from, to)
}

// Remove is like os.RemoveAll, but also enters folders that a command made read-only.
func Remove(path string) error {
	if err := os.RemoveAll(path); !errors.Is(err, fs.ErrPermission) {
		return err
	}
	_ = filepath.WalkDir(path, func(name string, e fs.DirEntry, _ error) error {
		if e != nil && e.IsDir() {
			_ = os.Chmod(name, 0o700)
		}
		return nil
	})
	return os.RemoveAll(path)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
