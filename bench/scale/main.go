// Scale measures the time and memory that planning takes on very large trees.
//
//	go run ./bench/scale
//
// Each heuristic plans each shape at two sizes, on a new tree and from a heap that
// has been handed back to the system. Those that adapt to a budget get 1.5 times the
// least; auto also runs without one.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"regexp"
	"runtime/debug"
	"slices"
	"time"

	"github.com/bonsai-sched/bonsai/internal/procmem"
	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
)

// The targets, at a million tasks.
const (
	fixedTime    = 2 * time.Second
	autoTime     = 10 * time.Second
	bytesPerTask = 400
	growth       = 15 // in time, for ten times the tasks
)

func main() {
	tasks := flag.Int("tasks", 1_000_000, "tasks in the larger trees")
	workers := flag.Int("p", 32, "workers")
	runs := flag.Int("runs", 3, "runs to take the median of")
	only := flag.String("only", "", "run the cases whose `shape/heuristic` matches this regular expression")
	flag.Parse()
	if err := run(*tasks, *workers, *runs, *only); err != nil {
		fmt.Fprintln(os.Stderr, "scale:", err)
		os.Exit(1)
	}
}

type family struct {
	name  string
	build func(n int) *planner.Tree
}

func families() []family {
	var all []family
	for _, s := range treegen.Shapes() {
		all = append(all, family{s.Name, func(n int) *planner.Tree {
			return treegen.Build(s.Parents(n), treegen.Varied(1<<20, 1))
		}})
	}
	return append(all, family{"staircase", func(n int) *planner.Tree {
		return treegen.Build(treegen.Caterpillar(n), treegen.Staircase(n))
	}})
}

type setting struct {
	name      string
	heuristic planner.Heuristic
	budgeted  bool
}

func settings() []setting {
	all := []setting{{"auto, no budget", planner.Auto, false}}
	for _, h := range planner.Heuristics() {
		all = append(all, setting{string(h), h, h == planner.Auto || h == planner.Activation || h == planner.MemBooking})
	}
	return all
}

func run(tasks, workers, runs int, only string) error {
	chosen, err := regexp.Compile(only)
	if err != nil {
		return err
	}
	if tasks < 10 || runs < 1 {
		return errors.New("-tasks must be at least 10 and -runs at least 1")
	}
	const row = "%-12s %-19s %9v %9v %7v %11v  %s\n"
	fmt.Printf(row, "shape", "heuristic", tasks/10, tasks, "growth", "bytes/task", "")
	missed := 0
	for _, f := range families() {
		for _, s := range settings() {
			if !chosen.MatchString(f.name + "/" + s.name) {
				continue
			}
			small, err1 := measure(f, s, tasks/10, workers, runs)
			large, err2 := measure(f, s, tasks, workers, runs)
			if err := errors.Join(err1, err2); err != nil {
				return err
			}
			ratio, verdict := float64(large.time)/float64(small.time), ""
			if large.time > s.allowed() || ratio > growth || large.bytesPerTask >= bytesPerTask {
				verdict = "MISSED"
				missed++
			}
			fmt.Printf(row, f.name, s.name, small.time.Round(100*time.Microsecond), large.time.Round(time.Millisecond),
				fmt.Sprintf("%.1f", ratio), large.bytesPerTask, verdict)
		}
	}
	fmt.Printf("Targets: %v, or %v for auto; growth %d; %d bytes a task. %d cases missed one.\n",
		fixedTime, autoTime, growth, bytesPerTask, missed)
	return nil
}

func (s setting) allowed() time.Duration {
	if s.heuristic == planner.Auto {
		return autoTime
	}
	return fixedTime
}

type cost struct {
	time         time.Duration // the median
	bytesPerTask int64         // the highest rise in resident memory, with the tree; 0 where unknown
}

func measure(f family, s setting, tasks, workers, runs int) (cost, error) {
	opts := planner.Options{Workers: workers, Heuristic: s.heuristic}
	if s.budgeted {
		opts.Memory = planner.MinMemory(f.build(tasks), opts) * 3 / 2
	}
	var c cost
	times := make([]time.Duration, runs)
	for i := range times {
		debug.FreeOSMemory()
		before := procmem.Resident()
		tree := f.build(tasks)
		debug.FreeOSMemory()
		known := procmem.ResetPeak()
		start := time.Now()
		if _, err := planner.Schedule(tree, opts); err != nil {
			return cost{}, err
		}
		times[i] = time.Since(start)
		if known {
			c.bytesPerTask = max(c.bytesPerTask, (procmem.Peak()-before)/int64(tasks))
		}
	}
	slices.Sort(times)
	c.time = times[runs/2]
	return c, nil
}
