//go:build linux

package workflow_test

import (
	"context"
	"errors"
	"flag"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow"
)

func TestResumeNoticesWhatChanged(t *testing.T) {
	const steps = `
	a: {inputs: a.txt, run: echo a >> trace; cat "$1" > "$OUT"}
	b: {uses: b.txt, run: echo b >> trace; cat b.txt > "$OUT"}
	c: {needs: [a, b], run: echo c >> trace; test -e ok && cat "$@" > "$OUT"}`
	p := newProject(t, steps)
	p.write("a.txt", "1")
	p.write("b.txt", "2")
	again := func(want string) {
		t.Helper()
		p.fail(workflow.Options{}, "task c failed")
		p.wantTrace(want)
	}
	again("a b c")
	again("c")

	info, err := os.Stat(p.path("a.txt"))
	p.must(err)
	p.write("a.txt", "3") // with its size and time as they were
	p.must(os.Chtimes(p.path("a.txt"), info.ModTime(), info.ModTime()))
	again("a c")
	p.write("b.txt", "44")
	again("b c")
	p.setSteps(strings.Replace(steps, `cat "$1"`, `cat "$1" "$1"`, 1))
	again("a c")
	p.setSteps(strings.NewReplacer(`cat "$1"`, `cat "$1" "$1"`, "{uses", "{memory: 9MiB, uses").Replace(steps))
	again("c")

	outputs, _ := filepath.Glob(p.path(".bonsai/w/task-outputs/*"))
	for _, output := range outputs {
		p.must(os.Truncate(output, 0)) // as a power cut may leave them
	}
	p.write("ok", "")
	p.run(workflow.Options{})
	p.wantTrace("a b c")
	p.must(os.Remove(p.path("result")))
	p.run(workflow.Options{})
	p.wantTrace("")
	p.want("result", "3344")
}

var kills = flag.Int("kills", 8, "how often TestKillAtAnyPointGivesTheSameResult kills a run")

func TestKillAtAnyPointGivesTheSameResult(t *testing.T) {
	const samples, tasks, workers = 6, 2 + 3*6, 3
	p, want := newPipeline(t, strings.NewReplacer(
		`cat "$@" > "$OUT"`, `for f; do cat "$f" >> "$OUT"; done`, "depth: {", "depth: {result: depths, ", "index: {", "index: {keep: true, ",
		"run: echo", "run: echo $$ >> pids; echo").Replace(pipeline), samples)
	random := rand.New(rand.NewPCG(1, 2))
	started := func() int { return strings.Count(p.read("trace"), "\n") }
	for total := 0; total < *kills; {
		for _, name := range []string{".bonsai", "result", "depths", "trace"} {
			p.must(os.RemoveAll(p.path(name)))
		}
		killed := 0
		for finished := false; !finished; {
			p.write("pids", "")
			before, cmd := started(), p.spawn()
			ended := make(chan error, 1)
			go func() { ended <- cmd.Wait() }()
			// Most kills land among the tasks, and some while the run opens or closes.
			further := random.IntN(7)
			p.await("tasks to start", func() bool { return started() >= before+further || len(ended) > 0 })
			time.Sleep(time.Duration(random.IntN(15_000)) * time.Microsecond)
			_ = cmd.Process.Kill()
			if err := <-ended; cmd.ProcessState.Exited() && err != nil {
				t.Fatalf("%v: %s", err, cmd.Stderr)
			}
			if finished = cmd.ProcessState.Success(); !finished {
				killed++
			}
			if got := p.read("result"); got != "" || finished {
				p.want("result", want)
			}
			p.await("its processes to end", func() bool { return len(p.survivors()) == 0 })
		}
		if total += killed; started() > tasks+workers*killed {
			t.Errorf("%d commands ran for %d tasks and %d kills", started(), tasks, killed)
		}
		p.want("depths/in/06", "2\n")
		state, _ := filepath.Glob(p.path(".bonsai/w/bonsai-state/*"))
		staged, _ := filepath.Glob(p.path(".bonsai?*"))
		logs, _ := filepath.Glob(p.path(".bonsai/w/task-logs/*"))
		if n := p.leftovers(); n != 2+samples || len(state) != 3 || len(staged)+len(logs) > 0 {
			t.Errorf("%d outputs are left, want the kept one and the results; and %q, %q, %q", n, state, staged, logs)
		}
	}
}

func TestATornJournalOnlyCostsWork(t *testing.T) {
	p := newProject(t, strings.Replace(copyAndMerge, `cat "$@"`, `test -e ok && cat "$@"`, 1))
	want := p.numbered(3)
	p.fail(workflow.Options{}, "task merge failed")
	p.write("trace", "")
	const journal = ".bonsai/w/bonsai-state/journal.jsonl"
	text := p.read(journal)
	p.write(journal, text[:len(text)-20])
	p.write("ok", "")
	if result := p.run(workflow.Options{}); result.Resumed != 2 || result.Finished != 2 {
		t.Errorf("resumed %d tasks and ran %d, want 2 and 2", result.Resumed, result.Finished)
	}
	p.want("result", want)
}

// escapes starts processes that leave their group, session, parent and environment.
const escapes = `
	escape:
		run: |
			stay='echo $$ >> pids; exec sleep 600'
			sh -c "$stay" &
			timeout 600 sh -c "$stay" &
			(setsid sh -c "trap '' TERM HUP; $stay" &)
			(setsid env -i /bin/sh -c "$stay" &)
			echo $$ >> pids; echo $PPID > keeper; echo > "$OUT"
			until test "$(wc -l < pids)" = 5; do sleep 0.01; done
			test -e end || sleep 600`

func (p *project) awaitEscapes() {
	p.await("five processes", func() bool { return len(strings.Fields(p.read("pids"))) == 5 && p.read("keeper") != "" })
}

func TestNoProcessOutlivesAKilledRun(t *testing.T) {
	p := newProject(t, escapes)
	bystander := exec.CommandContext(t.Context(), "sleep", "600")
	p.must(bystander.Start())
	defer func() { _, _ = bystander.Process.Kill(), bystander.Wait() }()
	cmd := p.spawn()
	p.awaitEscapes()
	p.fail(workflow.Options{}, "in use by another run")
	p.must(cmd.Process.Kill())
	_ = cmd.Wait()
	p.await("them all to die", func() bool { return len(p.survivors()) == 0 })
	p.write("pids", strconv.Itoa(bystander.Process.Pid))
	if len(p.survivors()) != 1 {
		t.Error("a process that the run did not start was killed")
	}
}

func TestNoProcessOutlivesARunThatEndsOrIsInterrupted(t *testing.T) {
	p := newProject(t, escapes)
	ctx, cancel := context.WithCancel(t.Context())
	_, err := p.start(ctx, workflow.Options{Progress: func(workflow.Progress) {
		if len(strings.Fields(p.read("pids"))) == 5 {
			cancel()
		}
	}})
	if alive := p.survivors(); !errors.Is(err, context.Canceled) || len(alive) > 0 {
		t.Fatalf("ended with %v, leaving %q", err, alive)
	}
	p.write("pids", "")
	p.write("end", "")
	p.run(workflow.Options{})
	if alive := p.survivors(); len(alive) > 0 || !strings.Contains(strings.Join(p.notices, ""), "left processes running") {
		t.Fatalf("left %q, saying %q", alive, p.notices)
	}
}

func TestARunCleansUpIfItsKeeperIsKilled(t *testing.T) {
	p := newProject(t, strings.Replace(escapes, "env -i ", "", 1))
	cmd := p.spawn()
	p.awaitEscapes()
	keeper, err := strconv.Atoi(strings.TrimSpace(p.read("keeper")))
	p.must(err)
	p.must(syscall.Kill(keeper, syscall.SIGKILL))
	if err := cmd.Wait(); err == nil || len(p.survivors()) > 0 {
		t.Errorf("ended with %v, leaving %q", err, p.survivors())
	}
}

func TestOnlyBonsaisFilesAreDeleted(t *testing.T) {
	p := newProject(t, `
	link: {inputs: in, run: ln -s "$PWD/in" "$OUT"}
	list: {needs: link, run: cat "$1"/* > "$OUT"}`)
	want := p.numbered(2)
	p.write("other/task-outputs/mine", "precious")
	p.fail(workflow.Options{WorkDir: p.path("other")}, "Bonsai did not make")

	here := workflow.Options{WorkDir: p.dir}
	p.run(here)
	mine := []string{"other/task-outputs/mine", "task-outputs/mine", "task-attempts/mine", "bonsai-state/mine", "task-logs/mine"}
	for _, name := range mine {
		p.write(name, "precious")
	}
	p.write("in/02", "2\n")
	p.run(here)
	p.want("result", want)
	for _, name := range mine {
		p.want(name, "precious")
	}
	for _, output := range []string{"in/01", "in/new", "task-outputs/x", "."} {
		p.fail(workflow.Options{WorkDir: p.dir, Output: p.path(output)}, "overlaps")
	}
	p.want("in/01", "1\n")
}

func TestAnOldResultStaysUntilANewOneIsComplete(t *testing.T) {
	p := newProject(t, "\n\ta: {run: echo old > \"$OUT\"}")
	old := p.run(workflow.Options{}).Outputs[0]
	p.setSteps("\n\ta: {run: exit 1}")
	p.fail(workflow.Options{})
	if _, err := os.Stat(old); err != nil {
		t.Fatal(err)
	}
	p.setSteps("\n\ta: {run: echo new > \"$OUT\"}")
	if p.run(workflow.Options{}); p.leftovers() != 1 {
		t.Error("the old result is still there")
	}
}

func TestAResultThatIsALinkLeavesItsFileAlone(t *testing.T) {
	p := newProject(t, "\n\ta: {run: ln -s \"$PWD/mine\" \"$OUT\"}")
	p.write("mine", "precious")
	for range 2 {
		p.run(workflow.Options{})
		p.want("result", "precious")
	}
	p.setSteps("\n\ta: {run: echo new > \"$OUT\"}")
	p.run(workflow.Options{})
	p.want("mine", "precious")

	p.setSteps("\n\ta: {run: ln -s \"$PWD\" \"$OUT\"}")
	p.fail(workflow.Options{}, "which holds it")
}

func TestAFileWhereAResultOnceWasIsAnInput(t *testing.T) {
	p := newProject(t, "\n\ta: {inputs: in/*, run: cat \"$@\" > \"$OUT\"}")
	p.numbered(1)
	there := workflow.Options{Output: p.path("in/02")}
	p.run(there)
	p.run(workflow.Options{})
	p.want("result", "1\n")

	p.must(os.Remove(there.Output))
	p.write("in/02", "precious")
	p.fail(there, "overlaps the input")
	p.run(workflow.Options{})
	p.want("result", "1\nprecious")
}

func TestAnInputMayNotHoldTheWorkFolder(t *testing.T) {
	p := newProject(t, "\n\ta: {uses: ., run: echo > \"$OUT\"}")
	elsewhere := workflow.Options{Output: filepath.Join(t.TempDir(), "result")}
	p.fail(elsewhere, "holds the work folder")
	elsewhere.WorkDir = t.TempDir()
	p.run(elsewhere)
}
