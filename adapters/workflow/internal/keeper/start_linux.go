package keeper

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"
	"time"
)

// Supported says whether Start can work on this system.
const Supported = true

// name is the keeper's first argument. It lacks the program's own name, so that
// killing by that name leaves the keeper to clean up.
const name = "workflow-keeper"

// markerName is in every command's environment, with the run's token and its id.
const markerName = "BONSAI_COMMAND"

// A program that imports this package becomes the keeper here, before its main runs.
func init() {
	if len(os.Args) != 2 || os.Args[0] != name {
		return
	}
	// What the keeper holds counts against the budget.
	runtime.GOMAXPROCS(1)
	debug.SetGCPercent(25)
	go func() { // the main goroutine is tied to the first thread, whose children must all be orphans
		serve(os.Args[1])
		syscall.Exit(0)
	}()
	select {}
}

// Start starts a keeper. If lockPath is not empty, it first waits until the keeper
// of an earlier run has let go of that lock, and so until its commands are dead.
func Start(ctx context.Context, lockPath string) (*Keeper, error) {
	token := rand.Text()
	cmd := &exec.Cmd{
		Path: "/proc/self/exe", Args: []string{name, token}, Dir: "/", Stderr: os.Stderr,
		SysProcAttr: &syscall.SysProcAttr{Setpgid: true}, // out of reach of signals to the run's group
	}
	if lockPath != "" {
		lock, err := waitForLock(ctx, lockPath)
		if err != nil {
			return nil, err
		}
		defer lock.Close()
		cmd.ExtraFiles = []*os.File{lock}
	}
	requests, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	replies, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, fmt.Errorf("cannot start the process that watches the commands: %w", err)
	}
	return connect(requests, replies, func() {
		if cmd.Wait() != nil {
			killMarked(token)
		}
	}), nil
}

func waitForLock(ctx context.Context, path string) (*os.File, error) {
	lock, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	for {
		err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
		if err == nil {
			return lock, nil
		}
		if !errors.Is(err, syscall.EWOULDBLOCK) || ctx.Err() != nil {
			return nil, errors.Join(ctx.Err(), fmt.Errorf("locking %s: %w", path, err), lock.Close())
		}
		time.Sleep(poll)
	}
}

// killMarked does what it can for a keeper that was itself killed: it kills the
// processes that carry the run's token.
func killMarked(token string) {
	marked := func(pid int) bool { return strings.HasPrefix(marker(pid), token+".") }
	for found, end := true, time.Now().Add(patience); found && time.Now().Before(end); time.Sleep(poll) {
		found = false
		for _, pid := range new(table).pids() {
			if !marked(pid) {
				continue
			}
			// The handle is a pidfd, so the second look is at the process that it will signal.
			if p, err := os.FindProcess(pid); err == nil {
				found = marked(pid) && p.Kill() == nil || found
				_ = p.Release()
			}
		}
	}
}
