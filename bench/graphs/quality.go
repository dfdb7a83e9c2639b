package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/treefile"
	"github.com/bonsai-sched/bonsai/internal/dataset"
	"github.com/bonsai-sched/bonsai/internal/plancheck"
	"github.com/bonsai-sched/bonsai/planner"
)

// optima are the filterbanks' least peaks, as proved by Fradet, Girault and Honorat, LCTES 2023.
var optima = map[string]int64{
	"qmf12-2d": 7, "qmf12-3d": 11, "qmf12-5d": 35, "qmf235-2d": 22, "qmf235-3d": 47, "qmf235-5d": 272,
}

// A baseline is what a graph's plans are compared with.
type baseline struct {
	bestKnown, bestOrder float64 // peaks
	budget               int64
	activation           float64 // its makespan within the budget
}

// A trial is what the planner made of a graph.
type trial struct {
	baseline
	name         string
	tasks        int
	least, bound int64
	makespan     float64
	fastest      float64 // a bound on the makespan
	took         time.Duration
}

func quality(paths []string, table string, effort float64) error {
	baselines, err := readBaselines(table)
	if err != nil {
		return err
	}
	fmt.Printf("%-40s %6s %12s %14s %21s %14s %9s\n", "graph", "tasks", "least ÷ best", "bound ÷ least", "makespan ÷ Activation", "bound ÷ that", "planning")
	var listed, others []trial
	for _, path := range paths {
		name, _, _ := strings.Cut(filepath.Base(path), ".")
		b, known := baselines[name]
		t, err := measure(path, b, effort)
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		if t.name = name; known {
			listed = append(listed, t)
		} else {
			others, name = append(others, t), name+" (own baseline)"
		}
		fmt.Printf("%-40s %6d %12.4f %14.4f %21.4f %14.4f %9v\n", name, t.tasks, float64(t.least)/t.bestKnown,
			float64(t.bound)/float64(t.least), t.makespan/t.activation, t.fastest/t.activation, t.took.Round(time.Millisecond))
	}
	summarise("the reference values", listed)
	summarise("the planner's own baselines", others)
	for _, t := range slices.Concat(listed, others) {
		if want, ok := optima[t.name]; ok {
			fmt.Printf("%s: least peak %d and lower bound %d in %v; target %d in a minute: %s\n", t.name, t.least, t.bound,
				t.took.Round(time.Millisecond), want, verdict(t.least == want && t.took < time.Minute))
		}
	}
	return nil
}

// measure times auto on a graph that is freshly read, so that it includes the search for the least peak.
func measure(path string, b baseline, effort float64) (t trial, err error) {
	if b.budget == 0 {
		if b, err = ownBaseline(path); err != nil {
			return t, err
		}
	}
	g, err := treefile.ReadFile(path)
	if err != nil {
		return t, err
	}
	began := time.Now()
	plan, err := planner.Schedule(g, planner.Options{Workers: workers, Memory: b.budget, Effort: effort})
	if err != nil {
		return t, err
	}
	bounds := plan.Bounds()
	return trial{
		baseline: b, tasks: g.Len(), least: bounds.SequentialPeak, bound: bounds.SequentialPeakLowerBound,
		makespan: plan.Makespan(), fastest: bounds.Makespan, took: time.Since(began),
	}, plancheck.Check(plan)
}

func ownBaseline(path string) (baseline, error) {
	g, err := treefile.ReadFile(path)
	if err != nil {
		return baseline{}, err
	}
	alone, err := planner.Schedule(g, planner.Options{Workers: 1})
	if err != nil {
		return baseline{}, err
	}
	peak := alone.Bounds().PostorderPeak
	plan, err := planner.Schedule(g, planner.Options{Workers: workers, Memory: peak + peak/2, Heuristic: planner.Activation})
	if err != nil {
		return baseline{}, err
	}
	return baseline{float64(peak), float64(peak), plan.Budget(), plan.Makespan()}, nil
}

func summarise(against string, trials []trial) {
	if len(trials) == 0 {
		return
	}
	// The table's makespans have nine digits.
	const rounding = 1e-8
	var peaks, makespans, worstPeak, worstMakespan float64
	var slowest time.Duration
	proved := 0
	for _, t := range trials {
		peaks += math.Log(float64(t.least)/t.bestKnown) / float64(len(trials))
		makespans += math.Log(t.makespan/t.activation) / float64(len(trials))
		worstPeak, worstMakespan = max(worstPeak, float64(t.least)/t.bestOrder), max(worstMakespan, t.makespan/t.activation)
		if t.tasks <= 2500 {
			slowest = max(slowest, t.took)
		}
		if t.bound == t.least {
			proved++
		}
	}
	peaks, makespans = math.Exp(peaks), math.Exp(makespans)
	fmt.Printf("\n%d graphs against %s; %d least peaks are proved. Makespans are simulated, for %d workers.\n", len(trials), against, proved, workers)
	fmt.Printf("Least peak ÷ best known, geometric mean   %.4f   target 1.00: %s\n", peaks, verdict(peaks <= 1))
	fmt.Printf("Least peak ÷ best simple order, at worst  %.4f   target 1.00: %s\n", worstPeak, verdict(worstPeak <= 1))
	fmt.Printf("Makespan ÷ Activation's, geometric mean   %.4f   target 0.90: %s\n", makespans, verdict(makespans <= 0.9))
	fmt.Printf("Makespan ÷ Activation's, at worst         %.4f   target 1.00: %s\n", worstMakespan, verdict(worstMakespan <= 1+rounding))
	fmt.Printf("Planning up to 2,500 tasks, at worst      %.2f s   target 1 s: %s\n", slowest.Seconds(), verdict(slowest <= time.Second))
}

func readBaselines(path string) (map[string]baseline, error) {
	if path == "" {
		return nil, nil
	}
	rows, err := dataset.Read(path, "graph", "best_known", "budget", "activation_makespan_8",
		"breadth_first", "depth_first", "dask_order", "least_peak_first")
	baselines := map[string]baseline{}
	for _, row := range rows {
		n := row.Number
		baselines[row.Name] = baseline{
			bestKnown: n["best_known"], budget: int64(n["budget"]), activation: n["activation_makespan_8"],
			bestOrder: min(n["breadth_first"], n["depth_first"], n["dask_order"], n["least_peak_first"]),
		}
	}
	return baselines, err
}
