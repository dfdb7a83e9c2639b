package keeper

import (
	"bufio"
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/bonsai-sched/bonsai/internal/procmem"
)

const (
	poll = 5 * time.Millisecond
	// linger is how long a command's processes may run on after its shell, and
	// lingerToWrite how long if they may write its output, as the ends of a process
	// substitution do.
	linger, lingerToWrite = 250 * time.Millisecond, 2 * time.Second
	// patience is how long to wait for a process that SIGKILL does not end.
	patience = 10 * time.Second
)

// server is the keeper process. One goroutine owns it, so nothing is reaped between
// finding a child and signalling it.
type server struct {
	token    string
	env      []string
	null     *os.File
	replies  *gob.Encoder
	commands map[int]*command
	table    table
	unowned  meter
}

type command struct {
	pid     int // of its shell, which leads its group
	pidfd   int // or -1, before Linux 5.3
	output  string
	ended   bool
	exit    Exit
	killAt  time.Time // zero until it ends or is stopped
	meter   meter
	writers map[int]bool // processes that outlived its shell, and may write its output
	told    map[int]bool // children, and so their groups, that have been asked to end
}

func serve(token string) {
	syscall.CloseOnExec(3) // the lock
	s := &server{token: token, env: os.Environ(), replies: gob.NewEncoder(os.Stdout), commands: map[int]*command{}}
	var err error
	if s.null, err = os.Open(os.DevNull); err == nil {
		err = unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
	}
	if err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", name, err)
		return
	}
	leaveTerminal()
	// Only the run decides when to end. Ignored signals would pass to the commands.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGINT, syscall.SIGTERM, syscall.SIGPIPE, syscall.SIGHUP)
	defer s.killAll()
	unmapProgram()
	input := bufio.NewReaderSize(os.Stdin, 32<<10)
	for requests := gob.NewDecoder(input); ; {
		if again := s.settle(); input.Buffered() == 0 && !s.wait(again) {
			continue
		}
		var r request
		if requests.Decode(&r) != nil {
			return
		}
		s.handle(r)
	}
}

// wait returns when a shell ends, or soon if asked to, or with true when a request comes.
// One system call does it: goroutines and SIGCHLD would each add a thread's waking to
// every task.
func (s *server) wait(soon bool) bool {
	fds := []unix.PollFd{{Fd: 0, Events: unix.POLLIN}}
	for _, c := range s.commands {
		if !c.ended {
			fds, soon = append(fds, unix.PollFd{Fd: int32(c.pidfd), Events: unix.POLLIN}), soon || c.pidfd < 0
		}
	}
	timeout := -1
	if soon {
		timeout = int(poll.Milliseconds())
	}
	_, _ = unix.Poll(fds, timeout) // an interruption only costs another turn
	return fds[0].Revents != 0
}

// leaveTerminal makes a command that prompts fail, where it would be suspended for
// ever. A new session would too, but Linux schedules each as a group of its own, and
// the commands would escape the run's niceness.
func leaveTerminal() {
	if fd, err := syscall.Open("/dev/tty", syscall.O_RDONLY|syscall.O_CLOEXEC, 0); err == nil {
		_ = unix.IoctlSetInt(fd, unix.TIOCNOTTY, 0)
		_ = syscall.Close(fd)
	}
}

func (s *server) handle(r request) {
	switch {
	case r.Start != nil:
		shared := s.sharedElsewhere()
		pid, err := s.start(r.ID, r.Start)
		if err != nil {
			s.reply(reply{ID: r.ID, Exit: &Exit{Failure: fmt.Sprintf("cannot start %s: %v", r.Start.Args[0], err)}})
			return
		}
		c := &command{pid: pid, output: r.Start.Output, meter: meter{sharedBefore: shared}}
		if c.pidfd, err = unix.PidfdOpen(pid, 0); err != nil {
			c.pidfd = -1
		}
		s.commands[r.ID] = c
	case r.Sample:
		s.reply(reply{Sample: s.sample()})
	case r.Stop:
		s.reap()
		c, killAt := s.commands[r.ID], time.Now().Add(r.Grace)
		if c != nil && !c.ended && (c.killAt.IsZero() || killAt.Before(c.killAt)) {
			c.exit.Stopped, c.killAt = true, killAt
		}
	}
}

func (s *server) reply(r reply) {
	_ = s.replies.Encode(r) // if the run is gone, the requests end too
}

func (s *server) start(id int, c *Command) (pid int, err error) {
	flags := os.O_WRONLY | os.O_CREATE | os.O_APPEND | syscall.O_CLOEXEC
	if !c.Append {
		flags |= os.O_TRUNC
	}
	log, err := syscall.Open(c.Log, flags, 0o666) // os.OpenFile would make five more calls
	if err != nil {
		return 0, &os.PathError{Op: "open", Path: c.Log, Err: err}
	}
	defer func() { _ = syscall.Close(log) }()
	extra := append(c.Env, fmt.Sprintf("%s=%s.%d", markerName, s.token, id))
	env := slices.DeleteFunc(slices.Clone(s.env), func(old string) bool {
		return slices.ContainsFunc(extra, func(v string) bool { return strings.HasPrefix(old, v[:strings.IndexByte(v, '=')+1]) })
	})
	return syscall.ForkExec(c.Args[0], c.Args, &syscall.ProcAttr{
		Dir: c.Dir, Env: append(env, extra...), Files: []uintptr{s.null.Fd(), uintptr(log), uintptr(log)},
		Sys: &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL},
	})
}

func (s *server) sample() *Sample {
	self, _ := s.table.read(os.Getpid())
	sample := &Sample{Commands: map[int]int64{}, Keeper: self.resident}
	owned, seen, elsewhere := map[int][]process{}, map[segment]bool{}, s.sharedElsewhere()
	for _, p := range s.descendants() {
		owned[p.owner] = append(owned[p.owner], p)
	}
	sample.Commands[0] = s.unowned.anonymous(&s.table, owned[0])
	for _, id := range slices.Sorted(maps.Keys(s.commands)) { // a segment counts for the oldest that has it
		c := s.commands[id]
		sample.Commands[id] = c.meter.anonymous(&s.table, owned[id]) + c.meter.shared(&s.table, owned[id], c.output, elsewhere+c.meter.lastShared, seen)
		c.exit.Memory = max(c.exit.Memory, sample.Commands[id])
	}
	return sample
}

// sharedElsewhere returns the shared memory that no command was last seen to have.
func (s *server) sharedElsewhere() int64 {
	bytes := machineShared()
	for _, c := range s.commands {
		bytes -= c.meter.lastShared
	}
	return bytes
}

// reap collects the children that have ended, and reports whether any is left.
func (s *server) reap() bool {
	for {
		var status syscall.WaitStatus
		var usage syscall.Rusage
		pid, err := syscall.Wait4(-1, &status, syscall.WNOHANG, &usage)
		if pid <= 0 {
			return !errors.Is(err, syscall.ECHILD)
		}
		for _, c := range s.commands {
			if c.pid == pid && !c.ended {
				c.end(status, int64(usage.Maxrss)<<10) //nolint:unconvert // it is 32 bits on some systems
			} else if c.writers[pid] && c.exit.Failure == "" && describe(status) != "" && !c.wasEnded(status) {
				c.exit.Failure = `a process that it left to write "$OUT" ended with ` + describe(status)
			}
		}
	}
}

func (c *command) end(status syscall.WaitStatus, largest int64) {
	c.ended, c.exit.Failure = true, describe(status)
	_ = syscall.Close(c.pidfd)
	if c.killAt.IsZero() {
		c.killAt = time.Now().Add(linger)
	}
	// A child's high-water mark starts at its parent's, and says nothing until it is clearly
	// above. Nor does it if it is mostly of mapped files.
	const libraries = 64 << 20
	if largest > c.exit.Memory && c.meter.mostMapped < libraries && clearlyAboveOwnPeak(largest) {
		c.exit.Largest = largest - c.meter.mostMapped
	}
}

// ownPeak is the keeper's high-water mark when it was last read. It only rises.
var ownPeak int64

func clearlyAboveOwnPeak(bytes int64) bool {
	const margin = 1 << 20
	if bytes > ownPeak+margin {
		ownPeak = procmem.Peak()
	}
	return bytes > ownPeak+margin
}

func describe(status syscall.WaitStatus) string {
	switch {
	case status.Signaled():
		return fmt.Sprintf("signal %d (%v)", int(status.Signal()), status.Signal())
	case status.ExitStatus() != 0:
		return fmt.Sprintf("exit status %d", status.ExitStatus())
	}
	return ""
}

// settle signals the commands that are ending and reports those that have ended.
// It returns true if it must be called again soon.
func (s *server) settle() (again bool) {
	anyLeft := s.reap()
	var processes []process
	for id, c := range s.commands {
		if c.killAt.IsZero() {
			continue
		}
		if processes == nil && anyLeft && (!c.ended || s.table.adopted()) {
			processes = s.descendants()
		}
		left := slices.DeleteFunc(slices.Clone(processes), func(p process) bool { return p.owner != id })
		late := time.Since(c.killAt)
		if c.ended && (len(left) == 0 || late > patience) {
			delete(s.commands, id)
			s.reply(reply{ID: id, Exit: &c.exit})
			continue
		}
		if again = true; c.ended && !c.exit.Stopped && c.exit.Failure == "" && c.exit.Stragglers == 0 && c.findWriters(left) {
			if late < lingerToWrite-linger {
				continue
			}
			c.exit.Failure = `the command ended while a process that it started was still writing "$OUT", or might yet; make it wait for that process, or kill it`
		}
		// Processes further down become the keeper's children as those above them die.
		c.signal(slices.DeleteFunc(left, func(p process) bool { return p.parent != s.table.self }), late >= 0)
	}
	return again
}

func (c *command) signal(children []process, kill bool) {
	if c.told == nil {
		c.told = map[int]bool{}
	}
	for _, p := range children {
		switch {
		case kill:
			p.signal(syscall.SIGKILL)
			if !c.exit.Stopped && !p.zombie {
				c.exit.Stragglers = max(c.exit.Stragglers, len(children))
			}
		case c.exit.Stopped && !c.told[p.pid] && !c.told[p.group]:
			c.told[p.pid] = true
			p.signal(syscall.SIGTERM)
		}
	}
}

// signal reaches a child of the keeper, and its group if it leads one.
func (p process) signal(sig syscall.Signal) {
	if p.group == p.pid {
		_ = syscall.Kill(-p.pid, sig)
	} else {
		_ = syscall.Kill(p.pid, sig)
	}
}

func (s *server) killAll() {
	for end := time.Now().Add(patience); s.reap() && time.Now().Before(end); time.Sleep(poll / 5) {
		s.table.forget()
		for _, p := range s.descendants() {
			if p.parent == s.table.self {
				p.signal(syscall.SIGKILL)
			}
		}
	}
}

// descendants lists them with their commands. An orphan's is known by its group,
// or else by its arguments or environment.
func (s *server) descendants() []process {
	return s.table.scan(func(p process) int {
		for id, c := range s.commands {
			if c.pid == p.group {
				return id
			}
		}
		for id, c := range s.commands {
			if bytes.Contains(s.table.file(p.pid, "cmdline"), []byte(c.output)) {
				return id
			}
		}
		var id int
		if _, err := fmt.Sscanf(marker(p.pid), s.token+".%d", &id); err != nil || s.commands[id] == nil {
			return 0
		}
		return id
	})
}
