// Paper reruns the experiment of Marchal, Sinnen and Vivien (INRIA RR-8082) on a
// folder of tree files.
//
//	go run ./bench/paper -plot scatter.svg FOLDER
//
// It prints the paper's Table 1 with the paper's figures beside ours, and the same
// columns for the heuristics that keep to a budget. With -membooking it instead compares
// auto with MemBooking under budgets: the planner's own, or a table from -budgets. Every
// plan is verified, and it exits with status 1 if one is wrong. All times are simulated.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/bonsai-sched/bonsai/internal/atomicfile"
	"github.com/bonsai-sched/bonsai/internal/plancheck"
	"github.com/bonsai-sched/bonsai/planner"
)

func main() {
	plot := flag.String("plot", "", "write the memory-against-makespan scatter plot to this SVG `file`")
	budgets := flag.String("budgets", "", "compare auto with this CSV `file` of tree,workers,budget,mem_booking_makespan")
	own := flag.Bool("membooking", false, "compare auto with the planner's own MemBooking")
	effort := flag.Float64("effort", 1, "auto's effort")
	flag.Parse()
	if flag.NArg() != 1 {
		fmt.Fprintln(os.Stderr, "usage: paper [flags] FOLDER")
		flag.PrintDefaults()
		os.Exit(2)
	}
	var err error
	if *budgets != "" || *own {
		err = checkBudgets(os.Stdout, flag.Arg(0), *budgets, *effort)
	} else {
		err = rerun(os.Stdout, flag.Arg(0), *plot, *effort)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "paper:", err)
		os.Exit(1)
	}
}

func treeFiles(folder string) (paths []string, err error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		if !e.IsDir() && e.Name()[0] != '.' {
			paths = append(paths, filepath.Join(folder, e.Name()))
		}
	}
	if len(paths) == 0 {
		return nil, fmt.Errorf("%s has no tree files", folder)
	}
	return paths, nil
}

func rerun(w io.Writer, folder, plot string, effort float64) error {
	paths, err := treeFiles(folder)
	if err != nil {
		return err
	}
	scenarios, err := eachTree(paths, func(path string) ([]scenario, error) { return runTree(path, effort) })
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "%d trees, p = %v: %d scenarios\n\n", len(paths), workerCounts, len(scenarios))
	err = printTable(w, scenarios)
	printRematches(w, scenarios)
	if plot != "" {
		err = errors.Join(err, atomicfile.Write(plot, func(w io.Writer) error { return drawScatter(w, scenarios) }))
	}
	return err
}

// eachTree works on the trees in parallel and returns the results in their order.
func eachTree[T scenario | trial](paths []string, work func(path string) ([]T, error)) ([]T, error) {
	results := make([][]T, len(paths))
	var g errgroup.Group
	g.SetLimit(runtime.GOMAXPROCS(0))
	for i, path := range paths {
		g.Go(func() (err error) {
			results[i], err = work(path)
			return err
		})
	}
	err := g.Wait()
	return slices.Concat(results...), err
}

// checkedPlan plans a tree and has the independent checker verify the result.
func checkedPlan(path string, tree *planner.Tree, opts planner.Options) (*planner.Plan, error) {
	plan, err := planner.Schedule(tree, opts)
	if err == nil {
		err = plancheck.Check(plan)
	}
	if err != nil {
		return nil, fmt.Errorf("%s with %+v: %w", path, opts, err)
	}
	return plan, nil
}
