//go:build linux

package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"syscall"
	"time"
)

const interval = 40 * time.Millisecond

type result struct {
	wall, cpu time.Duration
	// The peaks are of the intermediate files, and of those with the tool's processes.
	files, peak int64
	sizes       map[string]int64 // the most that each intermediate file held
	sum         [sha256.Size]byte
	summary     summary
}

// A summary is what Bonsai says of a run. The peers print none.
type summary struct {
	Predicted, Measured struct {
		Seconds float64 `json:"makespan_seconds"`
	}
}

// Headers of a VCF have dates and paths in them.
var header = regexp.MustCompile(`(?m)^##.*\n`)

// measure runs a tool from a clean start, or with only what Bonsai has learned.
func measure(dir string, cmd *exec.Cmd, sampled, learned bool) (r result, err error) {
	old := []string{"work", "result", ".snakemake"}
	if learned {
		old[0] = "work/task-outputs"
	}
	for _, name := range old {
		if err := os.RemoveAll(filepath.Join(dir, name)); err != nil {
			return r, err
		}
	}
	syscall.Sync() // so that this run does not pay for the last one's files
	r.sizes = map[string]int64{}
	var stdout, stderr bytes.Buffer
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = dir, append(os.Environ(), "LC_ALL=C"), &stdout, &stderr
	began := time.Now()
	if err := cmd.Start(); err != nil {
		return r, err
	}
	ended := make(chan error, 1)
	go func() {
		err := cmd.Wait()
		r.wall = time.Since(began)
		ended <- err
	}()
	for ; sampled && len(ended) == 0; time.Sleep(interval) {
		files := intermediates(filepath.Join(dir, "work"), r.sizes)
		r.files, r.peak = max(r.files, files), max(r.peak, resident(cmd.Process.Pid)+files)
	}
	if err := <-ended; err != nil {
		return r, errors.Join(err, fmt.Errorf("%s", stderr.Bytes()))
	}
	r.cpu = cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	_ = json.Unmarshal(stdout.Bytes(), &r.summary)
	output, err := os.ReadFile(filepath.Join(dir, "result"))
	r.sum = sha256.Sum256(header.ReplaceAll(output, nil))
	return r, err
}

// resident adds up a process and its descendants. It shares no code with Bonsai's sampler.
func resident(root int) (total int64) {
	paths, _ := filepath.Glob("/proc/[0-9]*")
	children, pages := map[int][]int{}, map[int]int64{}
	for _, path := range paths {
		stat, _ := os.ReadFile(path + "/stat")
		if fields := bytes.Fields(stat[bytes.LastIndexByte(stat, ')')+1:]); len(fields) > 21 {
			pid, _ := strconv.Atoi(filepath.Base(path))
			parent, _ := strconv.Atoi(string(fields[1]))
			pages[pid], _ = strconv.ParseInt(string(fields[21]), 10, 64)
			children[parent] = append(children[parent], pid)
		}
	}
	for queue := []int{root}; len(queue) > 0; queue = append(queue[1:], children[queue[0]]...) {
		total += pages[queue[0]] * int64(os.Getpagesize())
	}
	return total
}

// intermediates counts a file with two names once. It leaves out logs and journals.
func intermediates(dir string, sizes map[string]int64) (total int64) {
	seen := map[uint64]bool{}
	_ = filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		switch {
		case err != nil:
		case info.Name() == "task-logs" || info.Name() == "bonsai-state":
			return filepath.SkipDir
		case info.Mode().IsRegular() && !seen[info.Sys().(*syscall.Stat_t).Ino]:
			seen[info.Sys().(*syscall.Stat_t).Ino] = true
			total, sizes[path] = total+info.Size(), max(sizes[path], info.Size())
		}
		return nil
	})
	return total
}
