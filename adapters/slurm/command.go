package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"time"
)

const (
	timeLimit = 150 * time.Second // for one command; sbatch waits up to 120 s for room
	patience  = 2 * time.Minute   // for the tries at one that fails
)

var firstPause = 500 * time.Millisecond

// passing matches the errors of a controller that is busy or cannot be reached for the
// moment. It may have acted all the same.
var passing = regexp.MustCompile(`(?i)timed out|unable to contact|zero bytes|connect(ion)? (fail|re)|communication|temporarily|try again|standby|transport endpoint`)

// run runs one of Slurm's commands, and returns what it printed on each stream.
func run(ctx context.Context, input, program string, args ...string) (out, said string, _ error) {
	limited, stop := context.WithTimeout(ctx, timeLimit)
	defer stop()
	cmd := exec.CommandContext(limited, program, args...)
	var stdout, stderr bytes.Buffer
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(input), &stdout, &stderr
	cmd.Env, cmd.WaitDelay = slices.DeleteFunc(os.Environ(), isCleared), time.Second // a site's wrapper may leave children
	err := cmd.Run()
	switch said = strings.TrimSpace(stderr.String()); {
	case err == nil || errors.Is(err, exec.ErrWaitDelay):
		return stdout.String(), said, nil
	case ctx.Err() != nil:
		err = ctx.Err()
	case limited.Err() != nil:
		err = fmt.Errorf("%s timed out after %v", program, timeLimit)
	case errors.Is(err, exec.ErrNotFound):
		err = fmt.Errorf("this machine has no Slurm: %s: %w", program, exec.ErrNotFound)
	case said != "":
		err = errors.New(said)
	default:
		err = fmt.Errorf("%s: %w", program, err)
	}
	return "", said, err
}

// A backoff spaces out the tries at something.
type backoff struct {
	began time.Time
	pause time.Duration
}

// wait reports whether another try is due, once it is.
func (b *backoff) wait(ctx context.Context) bool {
	if b.began.IsZero() {
		b.began, b.pause = time.Now(), firstPause
	}
	if time.Since(b.began) >= patience {
		return false
	}
	select {
	case <-time.After(b.pause):
	case <-ctx.Done():
	}
	b.pause = min(2*b.pause, patience/8)
	return ctx.Err() == nil
}
