//go:build linux

package workflow_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/bonsai-sched/bonsai/adapters/workflow"
)

const mib = 1 << 20

// timeLimit is how long to wait for what should take a moment.
const timeLimit = time.Minute

// With this variable set, the test binary runs the workflow in that folder.
const runVariable = "WORKFLOW_TEST_RUN"

func TestMain(m *testing.M) {
	for _, name := range []string{"SLURM_JOB_ID", "PBS_JOBID", "LSB_JOBID"} { // the tests may themselves be a job
		_ = os.Unsetenv(name)
	}
	if dir := os.Getenv(runVariable); dir != "" {
		if _, err := (&project{dir: dir}).start(context.Background(), workflow.Options{Workers: 3, Memory: 512 * mib}); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
		return
	}
	_ = flag.Set("test.parallel", "4") // the tests mostly wait, and the command line still has the last word
	goleak.VerifyTestMain(m, goleak.IgnoreCurrent())
}

// A project is a folder with a workflow. Its commands leave a line in "trace".
type project struct {
	t       *testing.T
	dir     string
	notices []string
}

func newProject(t *testing.T, steps string) *project {
	t.Parallel()
	p := &project{t: t, dir: t.TempDir()}
	p.setSteps(steps)
	return p
}

// setSteps writes the workflow. In it "hold N SECONDS" keeps N MiB resident.
func (p *project) setSteps(steps string) {
	p.write("hold", `dd if=/dev/zero bs="$1"M count=1 2>/dev/null | sleep "$2"`)
	p.write("w.yaml", "steps:"+strings.ReplaceAll(strings.ReplaceAll(steps, "\t", "  "), "hold ", "sh hold ")+"\n")
}

func (p *project) path(name string) string { return filepath.Join(p.dir, name) }

func (p *project) write(name, text string) {
	p.t.Helper()
	p.must(errors.Join(os.MkdirAll(filepath.Dir(p.path(name)), 0o777), os.WriteFile(p.path(name), []byte(text), 0o666)))
}

// numbered writes in/01 and so on, each with its number, and returns them joined.
func (p *project) numbered(n int) (joined string) {
	for i := 1; i <= n; i++ {
		p.write(fmt.Sprintf("in/%02d", i), fmt.Sprintln(i))
		joined += fmt.Sprintln(i)
	}
	return joined
}

// read returns "" for a file that is missing.
func (p *project) read(name string) string {
	text, _ := os.ReadFile(p.path(name))
	return string(text)
}

func (p *project) must(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

func (p *project) start(ctx context.Context, opts workflow.Options) (*workflow.Result, error) {
	w, err := workflow.ReadFile(p.path("w.yaml"))
	if err != nil {
		return nil, err
	}
	if opts.Output == "" {
		opts.Output = p.path("result")
	}
	if opts.Workers == 0 {
		opts.Workers = 2
	}
	opts.Notify = func(text string) { p.notices = append(p.notices, text) }
	return w.Run(ctx, opts)
}

func (p *project) run(opts workflow.Options) *workflow.Result {
	p.t.Helper()
	result, err := p.start(p.t.Context(), opts)
	if err != nil {
		p.t.Fatalf("%v\nafter %q", err, p.notices)
	}
	if result.Record != nil {
		p.must(result.Record.Check())
	}
	return result
}

func (p *project) fail(opts workflow.Options, words ...string) {
	p.t.Helper()
	_, _ = p.failure(opts, words...)
}

// failure runs a workflow that must fail with all the given words in its error.
func (p *project) failure(opts workflow.Options, words ...string) (*workflow.Result, error) {
	p.t.Helper()
	result, err := p.start(p.t.Context(), opts)
	if err == nil || slices.ContainsFunc(words, func(w string) bool { return !strings.Contains(err.Error(), w) }) {
		p.t.Fatalf("got the error %v, want one with %q", err, words)
	}
	return result, err
}

func (p *project) want(name, text string) {
	p.t.Helper()
	if got := p.read(name); got != text {
		p.t.Fatalf("%s holds %.200q, want %.200q", name, got, text)
	}
}

// wantTrace checks which commands ran since the last call, in any order.
func (p *project) wantTrace(words string) {
	p.t.Helper()
	got := strings.Join(slices.Sorted(slices.Values(strings.Fields(p.read("trace")))), " ")
	if got != words {
		p.t.Fatalf("these ran: %q, want %q; notices %q", got, words, p.notices)
	}
	p.write("trace", "")
}

// leftovers counts the outputs and attempts in the work folder.
func (p *project) leftovers() int {
	outputs, _ := filepath.Glob(p.path(".bonsai/w/task-outputs/*"))
	attempts, _ := filepath.Glob(p.path(".bonsai/w/task-attempts/*"))
	return len(outputs) + len(attempts)
}

// spawn runs the workflow in a process of its own.
func (p *project) spawn() *exec.Cmd {
	cmd := exec.CommandContext(p.t.Context(), os.Args[0])
	cmd.Env = append(os.Environ(), runVariable+"="+p.dir, "GORACE=atexit_sleep_ms=0")
	cmd.Stderr = new(strings.Builder)
	cmd.WaitDelay = time.Minute
	p.must(cmd.Start())
	return cmd
}

func (p *project) await(what string, happened func() bool) {
	p.t.Helper()
	for end := time.Now().Add(timeLimit); !happened(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(end) {
			p.t.Fatalf("waited in vain for %s", what)
		}
	}
}

// survivors returns the processes, of those listed in "pids", that still exist.
func (p *project) survivors() (alive []string) {
	for _, pid := range strings.Fields(p.read("pids")) {
		_, err := strconv.Atoi(pid)
		p.must(err)
		if stat, err := os.ReadFile("/proc/" + pid + "/stat"); !errors.Is(err, fs.ErrNotExist) && !strings.Contains(string(stat), ") Z ") {
			alive = append(alive, string(stat))
		}
	}
	return alive
}
