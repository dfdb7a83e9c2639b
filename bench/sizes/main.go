// Sizes shows how runs fare when true sizes are 1.3 × lognormal(σ = 0.3) times the
// declared ones, under re-planning and with a fixed reserve.
//
// The runtime is the real one, but its clock is simulated and its bytes are only
// counted, so any number of workers can be tried. Planning and the disk take no
// simulated time.
//
//	go run ./bench/sizes [-p 8] [-seeds 1] [-v] FILE...
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	goruntime "runtime"
	"slices"
	"testing"
	"text/tabwriter"

	"github.com/bonsai-sched/bonsai/adapters/treefile"
)

var (
	workers = flag.Int("p", 8, "workers")
	seeds   = flag.Int("seeds", 1, "draws of the true sizes for each file")
	verbose = flag.Bool("v", false, "print each run")
)

func main() {
	testing.Init()
	flag.Parse()
	if flag.NArg() == 0 || *workers < 2 {
		log.Fatal("name some files of trees or graphs, and at least 2 workers")
	}
	// With more workers than processors none spins, which would stop the simulated clock.
	goruntime.GOMAXPROCS(1)
	// Only a test may simulate the clock.
	testing.Main(func(_, _ string) (bool, error) { return true, nil }, []testing.InternalTest{{Name: "Sizes", F: compare}}, nil, nil)
}

func compare(t *testing.T) {
	byKind := map[bool][][]outcome{true: make([][]outcome, len(methods)), false: make([][]outcome, len(methods))}
	for _, path := range flag.Args() {
		g, err := treefile.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for seed := range *seeds {
			p := newProblem(t, g, filepath.Base(path), seed)
			for i, m := range methods {
				o := p.try(m)
				byKind[g.IsTree()][i] = append(byKind[g.IsTree()][i], o)
				if *verbose {
					fmt.Printf("%s, seed %d, %s: %+v\n", p.name, seed, m.name, o)
				}
			}
		}
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "Simulated on %d workers. Makespans are of the runs that finished, ÷ a plan that knew the sizes.\n\n", *workers)
	fmt.Fprintln(table, "Inputs\tMethod\tRuns\tFinished\tTarget\tMakespan\tTarget\tWorst\tRe-plans\tMost\tReal µs a task")
	for i, m := range methods {
		trees, graphs := byKind[true][i], byKind[false][i]
		printRow(table, "trees", m, trees)
		printRow(table, "graphs", m, graphs)
		printRow(table, "all", m, slices.Concat(trees, graphs))
	}
	if err := table.Flush(); err != nil {
		t.Fatal(err)
	}
}

func printRow(table *tabwriter.Writer, inputs string, m method, outcomes []outcome) {
	if len(outcomes) == 0 {
		return
	}
	var finished, logs, worst, replans, most, seconds, tasks float64
	for _, o := range outcomes {
		replans, most = replans+float64(o.replans), max(most, float64(o.replans))
		if o.finished {
			finished, logs, worst = finished+1, logs+math.Log(o.makespan), max(worst, o.makespan)
			seconds, tasks = seconds+o.seconds, tasks+float64(o.tasks)
		}
	}
	n := float64(len(outcomes))
	fmt.Fprintf(table, "%s\t%s\t%.0f\t%.1f%%\t%s\t%.3f\t%s\t%.2f\t%.1f\t%.0f\t%.1f\n", inputs, m.name, n, 100*finished/n, m.finishTarget,
		math.Exp(logs/finished), m.makespanTarget, worst, replans/n, most, 1e6*seconds/tasks)
}
