//go:build linux

// Package cluster_test simulates workflows of 100,000 tasks on 100 nodes:
//
//	go test ./bench/cluster -v -simulate
//
// The cut, the jobs' plans, the waves and the polling are the real ones. The cluster is a
// model, in which a job takes as long as its plan. It is a test only to get a virtual clock.
package cluster_test

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"text/tabwriter"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/workflow"
	"github.com/bonsai-sched/bonsai/planner"
)

var (
	simulate = flag.Bool("simulate", false, "run the simulation")
	only     = flag.String("only", "", "only the workflows with this text in their names")
)

const nodes, cores = 100, 16

// Each shape reads a sheet with so many rows.
var shapes = []struct {
	name  string
	rows  int
	steps string
}{
	{"Samples that share an index", 33_000, `
  genome: {run: x, time: 5m, memory: 4GiB, output_size: 5GiB, keep: true}
  map: {each_row: rows.csv, needs: genome, threads: 4, run: x, time: 2m, memory: 6GiB, output_size: 500MiB}
  sort: {each_output: map, run: x, time: 40s, memory: 1GiB, output_size: 100MiB}
  call: {each_output: sort, needs: genome, run: x, time: 90s, memory: 1GiB, output_size: 1MiB}
  merge: {needs: call, reduce: 32, run: x, time: 20s, memory: 1GiB, output_size: 10MiB}`},
	{"A tree of merges", 75_000, `
  count: {each_row: rows.csv, run: x, time: 2m, memory: 2GiB, output_size: 200MiB}
  merge: {needs: count, reduce: 4, run: x, time: 30s, memory: 1GiB, output_size: 200MiB}`},
	{"Forks, joins and a barrier", 19_500, `
  trim: {each_row: rows.csv, run: x, time: 1m, memory: 1GiB, output_size: 100MiB}
  left: {each_output: trim, run: x, time: 2m, memory: 2GiB, output_size: 50MiB}
  right: {each_output: trim, run: x, time: 30s, memory: 1GiB, output_size: 50MiB}
  both: {join: [left, right], run: x, time: 45s, memory: 1GiB, output_size: 10MiB}
  model: {needs: both, reduce: 16, run: x, time: 20s, memory: 1GiB, output_size: 10MiB}
  score: {each_output: both, needs: model, run: x, time: 1m, memory: 1GiB, output_size: 1MiB}
  report: {needs: score, reduce: 16, run: x, time: 10s, memory: 1GiB, output_size: 1MiB}`},
}

func TestSimulate(t *testing.T) {
	if !*simulate {
		t.Skip("a benchmark: give -simulate")
	}
	out := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(out, "Workflow\tTasks\tSite's limit\tJobs\tWaves\tsbatch\tscontrol\tsqueue\tMakespan\tBound\tRatio\tCPU time")
	for _, shape := range shapes {
		if !strings.Contains(shape.name, *only) {
			continue
		}
		w := write(t, shape.rows, shape.steps)
		g, _, err := w.Tree(workflow.Options{})
		if err != nil {
			t.Fatal(err)
		}
		for _, limit := range []int{1_000, nodes} {
			m, began, least := &model{limit: limit}, cpuTime(), bound(g)
			makespan := run(t, w, m)
			fmt.Fprintf(out, "%s\t%d\t%d\t%d\t%d\t%d\t%d\t%d\t%.0f s\t%.0f s\t%.3f\t%.1f s\n", shape.name, g.Len(), limit, len(m.jobs), m.waves,
				m.sbatch, m.scontrol, m.squeue, makespan.Seconds(), least, makespan.Seconds()/least, (cpuTime() - began).Seconds())
		}
	}
	if err := out.Flush(); err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, rows int, steps string) *workflow.Workflow {
	dir, sheet := t.TempDir(), []byte("sample\n")
	for row := range rows {
		sheet = fmt.Appendf(sheet, "s%06d\n", row)
	}
	if err := os.WriteFile(filepath.Join(dir, "rows.csv"), sheet, 0o666); err != nil {
		t.Fatal(err)
	}
	w, err := workflow.Read(strings.NewReader("version: 2\nsteps:"+steps), dir)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

// run returns the time until the run has seen the last job end.
func run(t *testing.T, w *workflow.Workflow, m *model) (makespan time.Duration) {
	synctest.Test(t, func(t *testing.T) {
		m.free = make(chan struct{}, nodes)
		began := time.Now()
		result, err := w.Run(context.Background(), workflow.Options{Cluster: m, Jobs: nodes, Workers: cores, Memory: 60 << 30, WorkDir: t.TempDir()})
		if result == nil || !strings.Contains(fmt.Sprint(err), "is not in the work folder") { // since no command ran
			t.Fatal(err)
		}
		if makespan = time.Since(began); m.tasks != result.Tasks || m.active() > 0 {
			t.Fatalf("the jobs had %d of %d tasks, and %d have not ended", m.tasks, result.Tasks, m.active())
		}
	})
	return makespan
}

// bound returns a time that no schedule beats: the longest path, or the work of some tasks
// on all cores, with the paths that must come before and after each of them.
func bound(g *planner.Graph) (seconds float64) {
	before, after := make([]float64, g.Len()), make([]float64, g.Len())
	for id := range g.Len() {
		for _, earlier := range g.Predecessors(id) {
			before[id] = max(before[id], before[earlier]+g.Task(int(earlier)).Work)
		}
	}
	work := map[[2]float64]float64{}
	for id := g.Len() - 1; id >= 0; id-- {
		for _, later := range g.Successors(id) {
			after[id] = max(after[id], after[later]+g.Task(int(later)).Work)
		}
		task := g.Task(id)
		work[[2]float64{before[id], after[id]}] += task.Work * float64(max(task.Workers, 1))
		seconds = max(seconds, before[id]+task.Work+after[id])
	}
	for head := range work {
		for tail := range work {
			var between float64
			for ends, w := range work {
				if ends[0] >= head[0] && ends[1] >= tail[1] {
					between += w
				}
			}
			if between > 0 {
				seconds = max(seconds, head[0]+between/(nodes*cores)+tail[1])
			}
		}
	}
	return seconds
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // cannot fail
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
