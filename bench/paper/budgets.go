package main

import (
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/treefile"
	"github.com/bonsai-sched/bonsai/internal/dataset"
	"github.com/bonsai-sched/bonsai/internal/plancheck"
	"github.com/bonsai-sched/bonsai/planner"
)

// The targets for auto's makespan ÷ the reference MemBooking's.
const (
	worstRatio = 1.01
	meanRatio  = 0.985
)

// A trial is a row of the reference table and what auto made of it.
type trial struct {
	workers   int
	budget    int64
	reference float64

	makespan, replayed, bound float64
}

func checkBudgets(w io.Writer, folder, table string, effort float64) error {
	list, from := readTrials, table
	if table == "" {
		list, from = ownTrials, folder
	}
	byTree, err := list(from)
	if err != nil {
		return err
	}
	trials, err := eachTree(slices.Sorted(maps.Keys(byTree)), func(name string) ([]trial, error) {
		return byTree[name], runTrials(filepath.Join(folder, name), byTree[name], effort)
	})
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "%d rows; every plan is valid and within its budget\n", len(trials))
	summarise := func(what string, ratio func(trial) float64) (mean, worst float64) {
		for _, t := range trials {
			mean, worst = mean+ratio(t)/float64(len(trials)), max(worst, ratio(t))
		}
		fmt.Fprintf(w, "%-44s mean %.4f  worst %.4f\n", what, mean, worst)
		return mean, worst
	}
	mean, worst := summarise("auto ÷ reference MemBooking", func(t trial) float64 { return t.makespan / t.reference })
	summarise("auto ÷ lower bound", func(t trial) float64 { return t.makespan / t.bound })
	summarise("auto as the runtime books it ÷ as predicted", func(t trial) float64 { return t.replayed / t.makespan })
	fmt.Fprintf(w, "Targets against the reference: mean %v and worst %v; met: %t\n", meanRatio, worstRatio, mean <= meanRatio && worst <= worstRatio)
	return nil
}

func runTrials(path string, trials []trial, effort float64) error {
	tree, err := treefile.ReadFile(path)
	if err != nil {
		return err
	}
	for i := range trials {
		t := &trials[i]
		plan, err := checkedPlan(path, tree, planner.Options{Workers: t.workers, Memory: t.budget, Effort: effort})
		if err != nil {
			return err
		}
		t.makespan, t.replayed, t.bound = plan.Makespan(), plancheck.Replay(plan), plan.Bounds().Makespan
	}
	return nil
}

// ownTrials runs the planner's MemBooking at 1 to 2 times each tree's best postorder's peak.
func ownTrials(folder string) (map[string][]trial, error) {
	paths, err := treeFiles(folder)
	if err != nil {
		return nil, err
	}
	byTree := map[string][]trial{}
	for _, path := range paths {
		tree, err := treefile.ReadFile(path)
		if err != nil {
			return nil, err
		}
		postorder, err := checkedPlan(path, tree, planner.Options{Workers: 1, Heuristic: planner.Postorder})
		if err != nil {
			return nil, err
		}
		for _, workers := range workerCounts {
			for _, quarters := range []int64{4, 5, 6, 8} {
				opts := planner.Options{Workers: workers, Memory: postorder.Peak() * quarters / 4, Heuristic: planner.MemBooking}
				plan, err := checkedPlan(path, tree, opts)
				if err != nil {
					return nil, err
				}
				name := filepath.Base(path)
				byTree[name] = append(byTree[name], trial{workers: workers, budget: opts.Memory, reference: plan.Makespan()})
			}
		}
	}
	return byTree, nil
}

func readTrials(path string) (map[string][]trial, error) {
	rows, err := dataset.Read(path, "tree", "workers", "budget", "mem_booking_makespan")
	byTree := map[string][]trial{}
	for _, row := range rows {
		n := row.Number
		byTree[row.Name] = append(byTree[row.Name], trial{workers: int(n["workers"]), budget: int64(n["budget"]), reference: n["mem_booking_makespan"]})
	}
	return byTree, err
}
