//go:build linux

package stamp_test

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/stamp"
)

func TestAnInputsStateChangesWithItsContentAlone(t *testing.T) {
	const setUp = `mkdir in far far/deep other; seq 30000 > far/deep/big; echo 1 > in/small; echo 1 > other/x
		ln -s ../far in/link; ln -s .. far/deep/loop; ln -s ../none in/dangling; ln -s far/deep/big big`
	// This changes a byte, and puts the time back.
	const quietly = `quietly() { cp -p "$1" was; printf X | dd of="$1" bs=1 seek="$2" conv=notrunc 2>/dev/null; touch -r was "$1"; rm was; }; `
	for _, c := range []struct {
		input, edit string
		changes     bool
	}{
		{"in", "echo 2 >> far/deep/big", true},
		{"in", "touch far/deep/new", true},
		{"in", "quietly far/deep/big 100000", true},
		{"in", "quietly in/small 0", true},
		{"in", "ln -sfn ../other in/link", true},
		{"in", "mkdir none", true},
		{"big", "quietly far/deep/big 100000", true},
		{"big", "cp -p big twin; quietly twin 100000; ln -sf twin big", true},
		{"in", "chmod -R g+w far in; ln far/deep/big hard", false},
		{"in", "cp -a far copy; rm -r far; mv copy far", false},
		{"big", "cp -p big copy; mv copy big", false},
	} {
		dir := t.TempDir()
		shell := func(text string) {
			cmd := exec.CommandContext(t.Context(), "sh", "-ec", text)
			if cmd.Dir = dir; cmd.Run() != nil {
				t.Fatalf("%s failed", text)
			}
		}
		inspector := stamp.Inspector{Allowance: 1 << 20}
		inspect := func() stamp.Input {
			in, err := inspector.Inspect("", filepath.Join(dir, c.input))
			if err != nil {
				t.Fatal(err)
			}
			inspector.Known = map[stamp.Path]stamp.Input{"": in}
			return in
		}
		shell(setUp)
		before := inspect()
		shell(quietly + "sleep 0.02; " + c.edit) // past a tick of the kernel's clock
		if noticed := stamp.Changed(before, filepath.Join(dir, c.input)); noticed != c.changes || (inspect().State() != before.State()) != c.changes {
			t.Errorf("%s, after %s: want a change to be %t", c.input, c.edit, c.changes)
		}
	}
}
