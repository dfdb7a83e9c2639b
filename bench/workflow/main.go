//go:build linux

// Workflow runs the same workflows under Bonsai, make and Snakemake, and measures all
// three from outside. The workflows are in the peers folder, and in examples/variants.
// "limits" times Bonsai alone on very large workflows.
//
//	go run ./bench/workflow [-runs 3] [variants] [merge] [empty] [empty-bash] [limits]
package main

import (
	"cmp"
	"embed"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

//go:embed peers
var peers embed.FS

// A contest is one workflow, and how each tool runs it.
type contest struct {
	tasks    int
	generate func(dir string) error
	sampled  bool // sampling would distort the time of tasks that do nothing
	// bonsai has the arguments after "run". Variations add to them.
	bonsai     string
	variations []string
	peers      []string // make comes first

	timeTarget float64                            // against make
	least      func(sizes map[string]int64) int64 // of the files, given those that make had
}

var contests = map[string]contest{
	"variants": {
		tasks: 2 + 3*samples, generate: writeReads, sampled: true, timeTarget: 1.03, least: leastForVariants,
		bonsai: "variants.yaml --result call=result", variations: []string{"--disk 1x"},
		peers: []string{"make -j2 -f variants.mk", "snakemake --cores 2 --snakefile variants.smk"},
	},
	"merge": {
		tasks: 64 + 16 + 4 + 1, generate: writeShards, sampled: true, bonsai: "merge.yaml --memory 1.5x -o result",
		peers: []string{"make -j2 -f merge.mk", "snakemake --cores 2 --snakefile merge.smk"},
	},
	"empty": {
		tasks: emptyTasks, generate: func(dir string) error { return writeEmptyFiles(dir, emptyTasks-1) }, timeTarget: 1.05,
		bonsai: "empty.yaml -o result", peers: []string{"make -j2 -f empty.mk"},
	},
	"empty-bash": {
		tasks: emptyTasks, generate: func(dir string) error { return writeEmptyFiles(dir, emptyTasks-1) }, timeTarget: 1.05,
		bonsai: "empty-bash.yaml -o result", peers: []string{"make -j2 -f empty.mk SHELL=/bin/bash"},
	},
}

// An entrant is one row of a contest's table.
type entrant struct {
	name    string
	args    []string
	learned bool // it follows a run of Bonsai, and has its measurements
	results []result
}

func (c contest) entrants(program string) (list []*entrant) {
	for _, peer := range c.peers {
		list = append(list, &entrant{name: strings.Fields(peer)[0], args: strings.Fields(peer)})
	}
	bonsai := func(more string) []string {
		return append([]string{program}, strings.Fields("run -p 2 --workdir work --json "+c.bonsai+" "+more)...)
	}
	list = append(list, &entrant{name: "bonsai", args: bonsai("")}, &entrant{name: "bonsai, second run", args: bonsai(""), learned: true})
	for _, more := range c.variations {
		list = append(list, &entrant{name: "bonsai " + more + ", learned", args: bonsai(more), learned: true})
	}
	return list
}

var all = []string{"variants", "merge", "empty", "empty-bash", "limits"}

func main() {
	log.SetFlags(0)
	runs := flag.Int("runs", 3, "runs of each tool, of which the median counts")
	program := flag.String("bonsai", "", "the program to measure; built from this module by default")
	flag.Parse()
	names := flag.Args()
	if len(names) == 0 {
		names = all
	}
	if err := compare(names, max(*runs, 1), *program); err != nil {
		log.Fatal(err)
	}
}

func compare(names []string, runs int, program string) (err error) {
	top, err := os.MkdirTemp("", "bonsai-bench")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(top)) }()
	if program == "" {
		program = filepath.Join(top, "bonsai")
		if out, err := exec.Command("go", "build", "-o", program, "github.com/bonsai-sched/bonsai/cmd/bonsai").CombinedOutput(); err != nil {
			return fmt.Errorf("building bonsai: %w\n%s", err, out)
		}
	}
	files, _ := fs.Sub(peers, "peers")
	for _, name := range names {
		c, ok := contests[name]
		if !ok && name != "limits" {
			return fmt.Errorf("there is no workflow %q; choose from %s", name, strings.Join(all, ", "))
		}
		dir := filepath.Join(top, name)
		if err := errors.Join(os.CopyFS(dir, files), os.Mkdir(filepath.Join(dir, "in"), 0o777)); err != nil {
			return err
		}
		if !ok {
			err = limits(dir, program, runs)
		} else if err = c.generate(dir); err == nil {
			err = c.run(name, dir, program, runs)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// run takes the tools in turn, so that a busy spell falls on all of them.
func (c contest) run(name, dir, program string, runs int) error {
	entrants := c.entrants(program)
	for range runs {
		for _, e := range entrants {
			r, err := measure(dir, exec.Command(e.args[0], e.args[1:]...), c.sampled, e.learned)
			if err != nil {
				return fmt.Errorf("%s: %w", e.name, err)
			}
			if e.results = append(e.results, r); r.sum != entrants[0].results[0].sum {
				return fmt.Errorf("%s and make gave different results", e.name)
			}
		}
	}
	c.print(name, entrants)
	return nil
}

func (c contest) print(name string, entrants []*entrant) {
	fmt.Printf("%s, %d tasks\n\n| Tool | Wall | ÷ make | CPU a task | Files | Files and processes |\n|%s\n", name, c.tasks, strings.Repeat(" --- |", 6))
	wall := func(e *entrant) float64 { return median(e.results, func(r result) float64 { return r.wall.Seconds() }) }
	files := func(e *entrant) int64 { return median(e.results, func(r result) int64 { return r.files }) }
	for _, e := range entrants {
		fmt.Printf("| %s | %.2f s | %.3f | %.2f ms | %s | %s |\n", e.name, wall(e), wall(e)/wall(entrants[0]),
			median(e.results, func(r result) float64 { return r.cpu.Seconds() })*1000/float64(c.tasks),
			mebibytes(files(e)), mebibytes(median(e.results, func(r result) int64 { return r.peak })))
	}
	peers, first, second := entrants[:len(c.peers)], entrants[len(c.peers)], entrants[len(c.peers)+1]
	fmt.Println()
	if c.timeTarget > 0 {
		fmt.Printf("Time ÷ make's: %.3f; the target is at most %.2f\n", wall(first)/wall(peers[0]), c.timeTarget)
	}
	if c.least != nil {
		best := float64(files(slices.MinFunc(peers, func(a, b *entrant) int { return cmp.Compare(files(a), files(b)) })))
		least := c.least(peers[0].results[0].sizes)
		fmt.Printf("Files ÷ the better peer's: %.2f; the target is at most 0.50, and the least possible is %.2f (%s)\n",
			float64(files(first))/best, float64(least)/best, mebibytes(least))
	}
	fmt.Printf("The second run's measured ÷ predicted makespan: %.3f; the target is 0.90 to 1.10\n\n",
		median(second.results, func(r result) float64 { return r.summary.Measured.Seconds / r.summary.Predicted.Seconds }))
}

func median[T cmp.Ordered](results []result, figure func(result) T) T {
	values := make([]T, len(results))
	for i, r := range results {
		values[i] = figure(r)
	}
	slices.Sort(values)
	return values[len(values)/2]
}

func mebibytes(n int64) string {
	if n == 0 {
		return "-"
	}
	return fmt.Sprintf("%.1f MiB", float64(n)/(1<<20))
}
