package main

import (
	"fmt"
	"math"
	"regexp"
	"runtime/debug"
	"time"

	"github.com/bonsai-sched/bonsai/internal/plancheck"
	"github.com/bonsai-sched/bonsai/internal/procmem"
	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
)

const allowedBytes = 1 << 30

// A generated graph has tasks too large for batches, which would be far quicker to plan.
type generated struct {
	name    string
	build   func() *planner.Graph
	allowed time.Duration
}

func generatedGraphs() (all []generated) {
	varied := func() func(int) planner.Task { return treegen.Varied(1<<20, 1) }
	for _, size := range []struct {
		tasks   int
		allowed time.Duration
	}{{100_000, 3 * time.Second}, {1_000_000, 20 * time.Second}} {
		side := int(math.Ceil(math.Sqrt(float64(size.tasks))))
		all = append(all,
			generated{fmt.Sprint("wavefront ", size.tasks), func() *planner.Graph { return treegen.Wavefront(side, varied()) }, size.allowed},
			generated{fmt.Sprint("layered ", size.tasks), func() *planner.Graph { return treegen.Layered(size.tasks, side, varied()) }, size.allowed},
			generated{fmt.Sprint("samples ", size.tasks), func() *planner.Graph { return treegen.Samples(size.tasks/4, varied()) }, size.allowed})
	}
	return append(all,
		generated{"all-to-all, shared", func() *planner.Graph { return treegen.AllToAll(1000, true, varied()) }, 20 * time.Second},
		generated{"all-to-all, in pieces", func() *planner.Graph { return treegen.AllToAll(1000, false, varied()) }, 20 * time.Second})
}

// scale finds each graph's minimum and plans within 1.5 times that. It also plans with no budget.
func scale(only string, effort float64) error {
	chosen, err := regexp.Compile(only)
	if err != nil {
		return err
	}
	fmt.Printf("%-22s %-7s %8s %6s %17s  %s\n", "graph", "budget", "seconds", "MiB", "makespan ÷ bound", "targets")
	for _, c := range generatedGraphs() {
		if !chosen.MatchString(c.name) {
			continue
		}
		for _, budget := range []string{"1.5x", "none"} {
			debug.FreeOSMemory()
			procmem.ResetPeak()
			g, opts := c.build(), planner.Options{Workers: workers, Effort: effort}
			began := time.Now()
			if least := planner.MinMemory(g, opts); budget != "none" {
				opts.Memory = least + least/2
			}
			plan, err := planner.Schedule(g, opts)
			took, peak := time.Since(began), procmem.Peak()
			if err == nil {
				err = plancheck.Check(plan)
			}
			if err != nil {
				return fmt.Errorf("%s: %w", c.name, err)
			}
			fmt.Printf("%-22s %-7s %8.2f %6d %17.3f  %v and 1 GiB: %s\n", c.name, budget, took.Seconds(), peak>>20,
				plan.Makespan()/plan.Bounds().Makespan, c.allowed, verdict(took <= c.allowed && peak <= allowedBytes))
		}
	}
	return nil
}
