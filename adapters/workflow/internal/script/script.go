// Package script turns a step's command and a task's arguments into a program to run.
package script

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
)

const (
	posixShell = "/bin/sh"
	// direct is the most argument bytes that are passed to a program as such. Linux
	// allows 128 KiB with the environment, however small the stack limit is.
	direct = 64 << 10
	// Linux gives arguments a quarter of the stack limit, up to 6 MiB.
	stackKiB, mostArguments = "24576", 6 << 20
	// longestText is what fits in one argument, beside the words that come before it.
	longestText = 127 << 10
)

// A Script is a step's command, ready for any arguments.
type Script struct {
	name, text string
	words      []string // the interpreter and its options
	inline     bool     // it is a shell, which takes the text after -c
}

var bash = sync.OnceValues(func() (string, error) { return exec.LookPath("bash") })

// New prepares a command, which is called name in its messages. It runs under the
// interpreter if there is one, and otherwise under bash if it is strict and sh if not.
// Strictness applies to bash alone.
func New(name, text string, interpreter []string, strict bool) (*Script, error) {
	s := &Script{name: name, text: text, words: interpreter}
	switch {
	case len(interpreter) > 0:
		s.text = strings.TrimLeft(text, " \t\r\n")
	case strict:
		path, err := bash()
		if err != nil {
			return nil, fmt.Errorf(`a workflow of version 2 needs bash: %w`, err)
		}
		s.words = []string{path}
	default:
		s.words = []string{posixShell}
	}
	if !strings.Contains(s.words[0], "/") {
		s.words = append([]string{"/usr/bin/env"}, s.words...)
	}
	program := filepath.Base(s.words[len(s.words)-1])
	if i := programAt(s.words); i >= 0 {
		program = filepath.Base(s.words[i])
		if s.inline = program == "sh" || program == "bash" || program == "dash"; program == "bash" {
			// Without this, bash reads ~/.bashrc if it seems to have come from sshd.
			s.words = append(append(s.words[:i+1:i+1], "--norc"), s.words[i+1:]...)
		}
	}
	if strict && program == "bash" {
		s.text = makeStrict(s.text)
	}
	s.inline = s.inline && len(s.text) <= longestText && s.words[len(s.words)-1] != "-" && s.words[len(s.words)-1] != "--"
	return s, nil
}

// programAt looks past env and its options.
func programAt(words []string) int {
	for i, word := range words {
		if filepath.Base(word) != "env" && word[0] != '-' && !strings.Contains(word, "=") {
			return i
		}
	}
	return -1
}

// Command returns the program and its arguments, from the first. What they cannot hold
// goes into files whose names start with spare, which cleanUp removes.
func (s *Script) Command(args []string, spare string) (argv []string, cleanUp func(), err error) {
	var files []string
	write := func(extension string, content []byte) string {
		files, err = append(files, spare+extension), errors.Join(err, os.WriteFile(spare+extension, content, 0o666))
		return spare + extension
	}
	cleanUp = func() {
		for _, file := range files {
			_ = os.Remove(file) // or the next run will
		}
	}
	argv = append(make([]string, 0, len(s.words)+len(args)+3), s.words...)
	if !s.inline {
		argv = append(argv, write(".script", []byte(s.text)))
	}
	switch few := size(args) <= direct; {
	case few && s.inline:
		argv = append(append(argv, "-c", s.text, s.name), args...)
	case few:
		argv = append(argv, args...)
	case s.inline:
		argv = append(argv, "-c", `. "$1"; `+s.text, s.name, write(".args", setArguments(args)))
	default:
		argv = []string{posixShell, "-c", `. "$1"; exec "$@"`, s.name, write(".args", setArguments(append(argv, args...)))}
	}
	return argv, cleanUp, err
}

// setArguments also raises the stack limit, so that the script can pass "$@" on.
func setArguments(args []string) []byte {
	file := bytes.NewBufferString(`[ "$(ulimit -s)" = unlimited ] || [ "$(ulimit -s)" -ge ` + stackKiB + ` ] || ulimit -S -s ` + stackKiB + " 2>/dev/null || :\nset --")
	for _, arg := range args {
		file.WriteString(" '" + strings.ReplaceAll(arg, "'", `'\''`) + "'")
	}
	file.WriteByte('\n')
	return file.Bytes()
}

// Hint returns words to add to the reason for a failure, if the arguments may be it.
func Hint(args []string) string {
	if size(args) < mostArguments/4 {
		return ""
	}
	return `; if "$@" was too long for a program, use "reduce", or printf '%s\0' "$@" | xargs -0`
}

// size is what the kernel counts: each argument, its end and a pointer.
func size(args []string) (bytes int) {
	for _, arg := range args {
		bytes += len(arg) + 9
	}
	return bytes
}
