//go:build linux

// Package variants_test checks the example workflow against the plain script beside it.
package variants_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/bonsai-sched/bonsai/adapters/workflow"
)

// The header has dates and paths in it.
var header = regexp.MustCompile(`(?m)^##.*\n`)

func TestTheCallsAreThePlainScripts(t *testing.T) {
	for _, tool := range []string{"bwa", "samtools", "bcftools", "wgsim"} {
		if _, err := exec.LookPath(tool); err != nil && os.Getenv("CI") == "true" {
			t.Fatal(err)
		} else if err != nil {
			t.Skip(err)
		}
	}
	dir := t.TempDir()
	script := func(name string, args ...string) string {
		path, _ := filepath.Abs(name)
		cmd := exec.CommandContext(t.Context(), "bash", append([]string{path}, args...)...)
		cmd.Dir = dir
		out, err := cmd.Output()
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		return string(out)
	}
	script("simulate.sh", "3", "10000", "500")
	want := header.ReplaceAllString(script("plain.sh"), "")
	if !strings.Contains(want, "FORMAT\ts01\ts02\ts03\n") || strings.Count(want, "\nchr1\t") < 10 {
		t.Fatalf("the script called too little:\n%s", want)
	}

	text, err := os.ReadFile("variants.yaml")
	if err != nil {
		t.Fatal(err)
	}
	run := func(text string, opts workflow.Options, tasks int) {
		w, err := workflow.Read(strings.NewReader(text), dir)
		if err != nil {
			t.Fatal(err)
		}
		result, err := w.Run(t.Context(), opts)
		if err != nil {
			t.Fatal(err)
		}
		if got, _ := os.ReadFile(filepath.Join(dir, "calls.vcf")); header.ReplaceAllString(string(got), "") != want || result.Finished != tasks {
			t.Errorf("%d tasks, not %d, gave\n%s\nwant\n%s", result.Finished, tasks, got, want)
		}
	}
	run(string(text), workflow.Options{Workers: 2, Memory: 1 << 30, DiskFactor: 1.2}, 1+3*3+1)
	run(strings.Replace(string(text), "call -mv", "call -m -v", 1), workflow.Options{Workers: 2}, 1) // the rest was kept
}
