package planner_test

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/bonsai-sched/bonsai/adapters/treefile"
	"github.com/bonsai-sched/bonsai/internal/dataset"
	"github.com/bonsai-sched/bonsai/internal/plancheck"
	"github.com/bonsai-sched/bonsai/internal/race"
	"github.com/bonsai-sched/bonsai/planner"
)

// A row is a line of a table of values from an independent implementation.
type row map[string]string

func (r row) number(column string) float64 {
	x, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		panic(err)
	}
	return x
}

// eachRow visits every stride-th row of a table, with its graph. Under the race
// detector it keeps to the smaller trees.
func eachRow(t *testing.T, table string, stride int, visit func(*planner.Tree, row)) {
	t.Helper()
	text, err := os.ReadFile(dataset.Path(t, "expected/"+table))
	if err != nil {
		t.Fatal(err)
	}
	lines, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil || len(lines) < 2 {
		t.Fatalf("%s has %d lines (error: %v)", table, len(lines), err)
	}
	var tree *planner.Tree
	loaded := ""
	for i := 1; i < len(lines); i += stride {
		r := row{}
		for column, name := range lines[0] {
			r[name] = lines[i][column]
		}
		file := "trees/" + r["tree"]
		if r["graph"] != "" {
			file = "graphs/" + r["graph"] + ".json.gz"
		}
		if race.Enabled && !strings.HasPrefix(file, "trees/bcsstk") {
			continue
		}
		if file != loaded {
			loaded = file
			if tree, err = treefile.ReadFile(dataset.Path(t, file)); err != nil {
				t.Fatal(err)
			}
		}
		visit(tree, r)
	}
}

func TestSequentialFiguresMatchTheReference(t *testing.T) {
	eachRow(t, "sequential.csv", 1, func(tree *planner.Tree, r row) {
		b := checked(t, tree, planner.Options{Workers: 1}).Bounds()
		for column, got := range map[string]float64{
			"total_work": b.Work, "critical_path": b.CriticalPath,
			"optimal_peak": float64(b.SequentialPeak), "postorder_peak": float64(b.PostorderPeak),
		} {
			if got != r.number(column) {
				t.Errorf("%s: %s is %v, not %s", r["tree"], column, got, r[column])
			}
		}
	})
}

// Ties may break otherwise, so most makespans must be equal and the means close.
func TestThePapersHeuristicsMatchTheReference(t *testing.T) {
	type tally struct{ rows, equal, makespan, peak float64 }
	tallies := map[string]tally{}
	eachRow(t, "heuristics.csv", 1, func(tree *planner.Tree, r row) {
		plan, err := planner.Schedule(tree, planner.Options{Workers: int(r.number("workers")), Heuristic: planner.Heuristic(r["heuristic"])})
		if err != nil {
			t.Fatal(err)
		}
		sum := tallies[r["heuristic"]]
		sum.rows++
		if plan.Makespan() == r.number("makespan") {
			sum.equal++
		}
		sum.makespan += plan.Makespan() / r.number("makespan")
		sum.peak += float64(plan.Peak()) / r.number("peak")
		tallies[r["heuristic"]] = sum
	})
	for _, h := range papers {
		sum := tallies[string(h)]
		if sum.equal <= sum.rows/2 || math.Abs(sum.makespan/sum.rows-1) > 0.02 || math.Abs(sum.peak/sum.rows-1) > 0.02 {
			t.Errorf("%s: %+v", h, sum)
		}
	}
}

// bench/paper runs every row. The stride shares no factor with the 20 rows a tree.
func TestBudgetedHeuristicsAgainstTheReference(t *testing.T) {
	var rows float64
	mean := map[planner.Heuristic]float64{}
	eachRow(t, "budgets.csv", 37, func(tree *planner.Tree, r row) {
		rows++
		for _, h := range adaptive {
			plan := checked(t, tree, planner.Options{Workers: int(r.number("workers")), Memory: int64(r.number("budget")), Heuristic: h})
			ratio := plan.Makespan() / r.number("mem_booking_makespan")
			if h == planner.Activation {
				ratio = plan.Makespan() / r.number("activation_makespan")
			}
			mean[h] += ratio
			if replayed := plancheck.Replay(plan) / plan.Makespan(); h == planner.Auto && (ratio > 1.01 || replayed > 1.01) {
				t.Errorf("%v: auto takes %.3f of the reference, and its replay %.3f of that", r, ratio, replayed)
			}
		}
	})
	for h, sum := range mean {
		if ratio := sum / rows; h == planner.Auto && ratio > 0.985 || h != planner.Auto && math.Abs(ratio-1) > 0.01 {
			t.Errorf("%s takes %.4f of the reference on average", h, ratio)
		}
	}
}

func TestGraphsAgainstTheReference(t *testing.T) {
	eachRow(t, "graphs.csv", 3, func(g *planner.Graph, r row) {
		plan := checked(t, g, planner.Options{Workers: 8, Memory: int64(r.number("budget"))})
		if least := plan.Bounds().SequentialPeak; float64(least) > r.number("best_known") {
			t.Errorf("%s: the least peak is %d, not %s or less", r["graph"], least, r["best_known"])
		}
		if plan.Makespan() > r.number("activation_makespan_8")*(1+1e-8) {
			t.Errorf("%s: the makespan is %v, and Activation's %s", r["graph"], plan.Makespan(), r["activation_makespan_8"])
		}
	})
}

func TestTheLargestFilterbankGetsItsProvenOptimum(t *testing.T) {
	g, err := treefile.ReadFile(dataset.Path(t, "graphs/qmf235-5d.json.gz"))
	if err != nil {
		t.Fatal(err)
	}
	if least := planner.MinMemory(g, planner.Options{}); least != 272 {
		t.Errorf("the least peak is %d, not 272", least)
	}
}
