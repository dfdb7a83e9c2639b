//go:build linux

package workflow_test

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/bonsai-sched/bonsai/adapters/workflow"
)

func TestAnOldMeasurementDoesNotRefuseAChangedTask(t *testing.T) {
	for _, input := range []string{"inputs", "uses"} {
		t.Run(input, func(t *testing.T) {
			p := newProject(t, "\n\ta: {"+input+": size, run: hold $(cat size); echo > \"$OUT\"}")
			opts := func() workflow.Options { return p.within(30, 1) }
			p.write("size", "60 600")
			p.fail(opts(), "proved too small")
			p.fail(opts(), "is too small") // nothing has changed
			p.write("size", "1 0.01")
			p.run(opts())

			p.write("size", "60 0.5")
			p.run(workflow.Options{})
			p.write("size", "1 0.001")
			p.run(opts())
		})
	}
}

// python makes a workflow of one script, which may use M for a MiB.
func python(t *testing.T, lines string) *project {
	if _, err := exec.LookPath("/usr/bin/python3"); err != nil && os.Getenv("CI") != "true" {
		t.Skip(err)
	}
	lines = "#!/usr/bin/python3 -S\nimport mmap, os, sys, time\nM = 1 << 20" + strings.ReplaceAll(lines, "\n\t", "\n") + "\nopen(os.environ['OUT'], 'w')"
	return newProject(t, "\n\ta:\n\t\tinputs: data\n\t\tmemory: 20MiB\n\t\toutput_size: 1\n\t\trun: |\n\t\t\t"+strings.ReplaceAll(lines, "\n", "\n\t\t\t"))
}

func TestSharedMemoryCounts(t *testing.T) {
	const fill = `
	for half in 0, 1:
		if os.fork() == 0:
			for i in range(40):
				m[(40 * half + i) * M:(40 * half + i + 1) * M] = b'x' * M
			os._exit(0)
		os.wait()
	time.sleep(600)`
	for name, lines := range map[string]string{
		"anonymous": "\n\tm = mmap.mmap(-1, 80 * M)" + fill,
		"memfd":     "\n\tf = os.memfd_create('m')\n\tfor i in range(80): os.write(f, b'x' * M)\n\ttime.sleep(600)",
	} {
		t.Run(name, func(t *testing.T) {
			p := python(t, lines)
			p.write("data", "")
			opts := p.within(30, 1)
			opts.Timeout = timeLimit
			p.fail(opts, "proved too small")
		})
	}
}

func TestEachPageCountsOnceWhileWorkersComeAndGo(t *testing.T) {
	p := python(t, `
	own, m = bytearray(b'x') * (40 * M), mmap.mmap(-1, 20 * M)
	for i in range(20): m.write(b'x' * M)
	for i in range(40):
		if os.fork() == 0:
			m.find(b'y', 0)
			time.sleep(0.002 * (i % 7))
			os._exit(0)
		if i >= 3: os.wait()
	for i in range(3): os.wait()
	time.sleep(0.3)`)
	p.write("data", "")
	if memory := p.run(workflow.Options{}).Record.Run.Attempts[0].Scratch; memory < 60*mib || memory > 85*mib {
		t.Errorf("measured %d MiB, want a little over 60", memory/mib)
	}
}

func TestAMappedInputDoesNotCount(t *testing.T) {
	for _, pause := range []string{"0", "0.2"} {
		t.Run(pause, func(t *testing.T) {
			p := python(t, `
	f = open(sys.argv[1])
	m = mmap.mmap(f.fileno(), 0, mmap.MAP_SHARED | mmap.MAP_POPULATE, mmap.PROT_READ)
	time.sleep(`+pause+`)`)
			p.write("data", "")
			p.must(os.Truncate(p.path("data"), 100*mib))
			if result := p.run(p.within(25, 1)); result.Stops > 0 || len(result.Excesses) > 0 {
				t.Errorf("%d stops, and the excesses are %v", result.Stops, result.Excesses)
			}
		})
	}
}
