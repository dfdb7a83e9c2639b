package local

import (
	"errors"
	"os"
	"syscall"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/folder"
)

// A spare is the empty folder and the empty log that a worker's last attempt left, if it
// did. The next takes them over by renaming: on ext4, making two new inodes costs about
// as much as starting a shell.
type spare struct{ dir, log string }

// give provides an attempt with its folder, and perhaps its log. Unlike os.Rename, the
// system call does not first look at the new name.
func (s *spare) give(a *attempt) error {
	dir, log := s.dir, s.log
	if s.dir = ""; log != "" && !a.again {
		s.log = ""
		_ = syscall.Rename(log, a.log) // the keeper makes a log that is missing
	}
	if dir != "" && syscall.Rename(dir, a.dir) == nil {
		return nil
	}
	return os.Mkdir(a.dir, 0o777)
}

// take removes what an attempt has left, or keeps it for the next.
func (s *spare) take(a *attempt) error {
	if !a.succeeded || a.exit.Stragglers > 0 {
		return folder.Remove(a.dir)
	}
	if info, err := os.Lstat(a.log); err == nil && info.Size() == 0 && s.log == "" {
		s.log = a.log
	}
	if len(a.entry.Output.Files) > 0 || len(a.dropped) > 0 {
		return folder.Remove(a.dir)
	}
	s.dir = a.dir
	return nil
}

// removeSpares may be called while no attempt runs.
func (e *engine) removeSpares() (err error) {
	for worker, s := range e.spares {
		err, e.spares[worker] = errors.Join(err, os.RemoveAll(s.dir), os.RemoveAll(s.log)), spare{}
	}
	return err
}
