package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/bonsai-sched/bonsai/internal/procmem"
	"github.com/bonsai-sched/bonsai/internal/race"
	"github.com/bonsai-sched/bonsai/internal/textio"
)

func TestSolveKeepsToTheBudgetsThatItsRefusalNames(t *testing.T) {
	if race.Enabled || procmem.Peak() == 0 {
		t.Skip("needs the kernel's figure for a process without the race detector")
	}
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	dir := t.TempDir()
	spill, output := filepath.Join(dir, "spill"), filepath.Join(dir, "x.mtx")
	solve := func(memory string) *exec.Cmd {
		return exec.CommandContext(t.Context(), "bonsai", "solve", "grid:32x32x32", "--json", "--memory", memory, "--spill", spill, "-o", output)
	}
	refusal, _ := solve("1MiB").CombinedOutput()
	budgets := regexp.MustCompile(`\((\d+) bytes\)`).FindAllStringSubmatch(string(refusal), -1)
	if len(budgets) != 2 {
		t.Fatalf("the refusal does not name two budgets: %s", refusal)
	}
	var solutions [2][]byte
	var predicted int64
	for i, budget := range budgets {
		var s summary
		out, err := solve(budget[1]).CombinedOutput()
		if err != nil || json.Unmarshal(out, &s) != nil {
			t.Fatalf("--memory %s: %v: %s", budget[1], err, out)
		}
		if s.Measured.ProcessPeak > s.Budget || s.Predicted.ProcessPeak > s.Budget {
			t.Errorf("the process took %d bytes, predicted %d, of %d", s.Measured.ProcessPeak, s.Predicted.ProcessPeak, s.Budget)
		}
		if (s.Matrix.FactorDisk > 0) != (i == 1) {
			t.Errorf("--memory %s: %d bytes of the factor are said to be on disk", budget[1], s.Matrix.FactorDisk)
		}
		if left, err := os.ReadDir(spill); len(left) > 0 || (err == nil) != (i == 1) {
			t.Errorf("--memory %s: the spill folder holds %v (error: %v)", budget[1], left, err)
		}
		if solutions[i], err = os.ReadFile(output); err != nil {
			t.Fatal(err)
		}
		predicted = max(predicted, s.Predicted.ProcessPeak)
	}
	if !bytes.Equal(solutions[0], solutions[1]) {
		t.Error("spilling changes the solution")
	}

	// A budget that the factor would all but fill leaves no room for chance.
	jitter := min(predicted/32, 2<<20)
	var s summary
	edge := predicted + jitter/2
	out, err := solve(strconv.FormatInt(edge, 10)).CombinedOutput()
	if err != nil || json.Unmarshal(out, &s) != nil || s.Predicted.ProcessPeak+jitter > edge {
		t.Errorf("--memory %d: %v: %s", edge, err, out)
	}
}

func TestManyRightHandSidesKeepToTheBudget(t *testing.T) {
	if race.Enabled || procmem.Peak() == 0 {
		t.Skip("needs the kernel's figure for a process without the race detector")
	}
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	// Held densely, they would take 80 MB.
	sides := "%%MatrixMarket matrix coordinate real general\n10000 1000 1000\n"
	for j := range 1000 {
		sides += fmt.Sprintln(10*j+1, j+1, 1)
	}
	cmd := exec.CommandContext(t.Context(), "bonsai", "solve", "grid:10000", "--json", "--memory", "80MB", "--rhs", "-")
	cmd.Stdin = strings.NewReader(sides)
	var s summary
	if out, err := cmd.CombinedOutput(); err != nil || json.Unmarshal(out, &s) != nil || s.Measured.ProcessPeak > s.Budget {
		t.Errorf("%v: %s", err, out)
	}
}

func TestGridThatTheMachineCannotHoldIsRefused(t *testing.T) {
	defer func(actual func() int64) { textio.Available = actual }(textio.Available)
	for available, refused := range map[int64]bool{100 << 10: true, 0: false, 1 << 20: false} {
		textio.Available = func() int64 { return available }
		if _, err := readGrid("grid:100x100"); refused && statusOf(err) != statusBudget || !refused && err != nil {
			t.Errorf("in %d bytes: %v", available, err)
		}
	}
}
