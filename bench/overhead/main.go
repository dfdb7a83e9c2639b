// Overhead measures what the runtime costs for each task with default options, from Go
// and from C, beside oneTBB's flow graph, and how well it uses a second worker.
// It needs make, a C++ compiler and oneTBB (Debian: libtbb-dev).
//
//	go run ./bench/overhead
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/bonsai-sched/bonsai/planner"
)

const workers = 2

var (
	rounds    = flag.Int("rounds", 9, "rounds to take the median of")
	tasks     = flag.Int("tasks", 1<<20-1, "tasks in the binary tree; odd")
	side      = flag.Int("side", 1000, "tasks along each side of the wavefront")
	bytes     = flag.Int("bytes", 64, "the size of each output")
	goPeers   = flag.Bool("go", false, "also time a goroutine and an ants Submit for each task of the tree")
	heuristic = flag.String("heuristic", string(planner.Auto), "Bonsai's heuristic")
)

// A timing is one round of one contender. Setup is building and planning.
type timing struct{ setup, run time.Duration }

type contender struct {
	name   string
	round  func() (timing, error)
	target string // for its ratios to oneTBB
}

func main() {
	flag.Parse()
	if err := measure(); err != nil {
		log.Fatal(err)
	}
}

func measure() error {
	dir, err := os.MkdirTemp("", "bonsai-overhead-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if out, err := exec.Command("sh", "-ec", buildDrivers, "sh", dir).CombinedOutput(); err != nil {
		return fmt.Errorf("building the drivers: %w\n%s", err, out)
	}
	tbb, err := startDriver(dir, "tbb")
	if err != nil {
		return err
	}
	defer tbb.Close()
	fromC, err := startDriver(dir, "bonsai", *heuristic)
	if err != nil {
		return err
	}
	defer fromC.Close()
	for _, p := range []problem{{*tasks, 0, *bytes}, {*side * *side, *side, *bytes}} {
		if err := compare(tbb, fromC, p); err != nil {
			return err
		}
	}
	return speedups()
}

func compare(tbb, fromC *driver, p problem) error {
	target := "0.40, 1.00"
	if p.side > 0 {
		target = "0.70, 1.00"
	}
	contenders := []contender{
		{"oneTBB", func() (timing, error) { return tbb.round(p, false) }, ""},
		{"oneTBB, lightweight nodes", func() (timing, error) { return tbb.round(p, true) }, ""},
		{"Bonsai", func() (timing, error) { return bonsaiRound(p, 0) }, target},
	}
	if p.side == 0 {
		contenders = append(contenders,
			contender{"Bonsai, budget 2x", func() (timing, error) { return bonsaiRound(p, 2) }, target},
			contender{"Bonsai from C", func() (timing, error) { return fromC.round(p, false) }, ""})
	}
	if p.side == 0 && *goPeers {
		contenders = append(contenders,
			contender{"a goroutine for each task", func() (timing, error) { return goroutineRound(p.tasks, p.bytes) }, ""},
			contender{"an ants Submit for each task", func() (timing, error) { return antsRound(p.tasks, p.bytes) }, ""})
	}
	run, total, err := race(contenders)
	if err != nil {
		return err
	}
	fmt.Printf("%v, %d workers\n", p, workers)
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "ns a task\trun\twith setup\t÷ oneTBB, run\twith setup\ttargets\t")
	for i, c := range contenders {
		fmt.Fprintf(table, "%s\t%.1f\t%.1f\t%.2f\t%.2f\t%s\t\n",
			c.name, run[i]/float64(p.tasks), total[i]/float64(p.tasks), run[i]/run[0], total[i]/total[0], c.target)
	}
	fmt.Fprintln(table)
	return table.Flush()
}

// race returns each contender's median nanoseconds, without and with setup. They
// take turns, so that noise falls on all alike, and the first round only warms up.
func race(contenders []contender) (run, total []float64, err error) {
	runs, totals := make([][]float64, len(contenders)), make([][]float64, len(contenders))
	for round := range *rounds + 1 {
		for i, c := range contenders {
			runtime.GC()
			time.Sleep(10 * time.Millisecond) // lets the last one's threads stop spinning
			t, err := c.round()
			if err != nil {
				return nil, nil, fmt.Errorf("%s: %w", c.name, err)
			}
			if round > 0 {
				runs[i], totals[i] = append(runs[i], float64(t.run)), append(totals[i], float64(t.setup+t.run))
			}
		}
	}
	for i := range contenders {
		run, total = append(run, median(runs[i])), append(total, median(totals[i]))
	}
	return run, total, nil
}

func median(x []float64) float64 { return slices.Sorted(slices.Values(x))[len(x)/2] }
