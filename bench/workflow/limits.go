//go:build linux

package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"
)

// limits times "bonsai tree" on a pattern for each file, and on too many tasks.
func limits(dir, program string, runs int) error {
	fmt.Printf("limits\n\n| Workflow | Exit status | Wall | Peak |\n| --- | --- | --- | --- |\n")
	row := func(title string, files, steps int, step string) (float64, error) {
		text := "steps:\n"
		for i := range steps {
			text += fmt.Sprintf(step, i)
		}
		if err := errors.Join(writeEmptyFiles(dir, files), os.WriteFile(filepath.Join(dir, "w.yaml"), []byte(text), 0o666)); err != nil {
			return 0, err
		}
		var results []result
		var status int
		for range runs {
			cmd, began := exec.Command(program, "tree", filepath.Join(dir, "w.yaml")), time.Now()
			if err := cmd.Run(); cmd.ProcessState == nil {
				return 0, err
			}
			status = cmd.ProcessState.ExitCode()
			results = append(results, result{wall: time.Since(began), peak: int64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) << 10}) //nolint:unconvert // it is 32 bits on some systems
		}
		seconds := median(results, func(r result) float64 { return r.wall.Seconds() })
		fmt.Printf("| %s | %d | %.3f s | %s |\n", title, status, seconds, mebibytes(median(results, func(r result) int64 { return r.peak })))
		return seconds, nil
	}
	const pattern = "  s%d: {run: x, inputs: \"in/%05[1]d.*\"}\n"
	small, errSmall := row("300 patterns over 300 files", 300, 300, pattern)
	large, errLarge := row("3,000 patterns over 3,000 files", 3000, 3000, pattern)
	_, errMany := row("101 steps for each of 100,000 files", 100_000, 101, "  s%d: {run: x, each: in/*}\n")
	fmt.Printf("\nTen times the patterns and files take %.1f times as long; the target is about 10\n\n", large/small)
	return errors.Join(errSmall, errLarge, errMany)
}
