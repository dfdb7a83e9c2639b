// Makespan compares the time that factoring takes with what its plan predicts.
//
//	go run ./bench/makespan [-workers N] [-rounds N] [-spill DIR]
//
// Each round measures the machine afresh, plans and factors, and each problem has a
// process of its own. The real matrices are read from the folder named by BONSAI_DATA,
// and left out without it. The model of time is fitted on other problems.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/matrixfile"
	"github.com/bonsai-sched/bonsai/adapters/solver"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

const leastRatio, greatestRatio = 0.8, 1.25

type problem struct {
	matrix           string // a grid, or a file under BONSAI_DATA
	method           solver.Method
	onDisk, portable bool
}

var problems = []problem{
	{matrix: "grid:1000x1000", method: solver.Cholesky},
	{matrix: "grid:800x800", method: solver.LU, onDisk: true},
	{matrix: "grid:50x50x50", method: solver.Cholesky},
	{matrix: "grid:60x60x60", method: solver.Cholesky, onDisk: true},
	{matrix: "grid:40x40x40", method: solver.LU},
	{matrix: "matrices/mdual.mtx.gz", method: solver.Cholesky},
	{matrix: "matrices/mdual.mtx.gz", method: solver.LDLT, onDisk: true},
	{matrix: "grid:700x700", method: solver.Cholesky, portable: true},
	{matrix: "matrices/copter2.mtx.gz", method: solver.Cholesky, onDisk: true, portable: true},
	{matrix: "pivoting/cvxqp3.mtx.gz", method: solver.LDLT, portable: true},
}

var (
	workers = flag.Int("workers", runtime.GOMAXPROCS(0), "the number of workers")
	rounds  = flag.Int("rounds", 5, "the number of runs of each problem")
	spill   = flag.String("spill", os.TempDir(), "the folder for factors on disk")
	only    = flag.Int("problem", 0, "run only this problem, counted from 1, in this process and on its kernel")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	var err error
	switch {
	case *rounds < 1 || *only < 0 || *only > len(problems):
		err = fmt.Errorf("-rounds must be positive, and -problem from 1 to %d", len(problems))
	case *only > 0:
		err = problems[*only-1].report(context.Background())
	default:
		err = runAll()
	}
	if err != nil {
		log.Fatal(err)
	}
}

func runAll() error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	fmt.Printf("Medians of %d on %d workers. Target: measured ÷ predicted from %g to %g.\n", *rounds, *workers, leastRatio, greatestRatio)
	fmt.Printf("%-16s %-9s %-7s %-9s %11s %10s %6s\n", "matrix", "method", "factor", "kernel", "predicted s", "measured s", "ratio")
	for i, p := range problems {
		if !p.generated() && os.Getenv("BONSAI_DATA") == "" {
			fmt.Printf("%-16s needs BONSAI_DATA\n", p.name())
			continue
		}
		child := exec.Command(self, append(os.Args[1:], "-problem", strconv.Itoa(i+1))...)
		if child.Stdout, child.Stderr = os.Stdout, os.Stderr; p.portable {
			child.Env = append(os.Environ(), "GODEBUG="+noVectors)
		}
		if err := child.Run(); err != nil {
			return fmt.Errorf("%s: %w", p.matrix, err)
		}
	}
	return nil
}

// noVectors hides the instructions that the tuned kernels need.
const noVectors = "cpu.avx2=off"

func (p problem) generated() bool { return strings.HasPrefix(p.matrix, "grid:") }

func (p problem) name() string { return strings.TrimSuffix(filepath.Base(p.matrix), ".mtx.gz") }

func (p problem) load() (*sparse.Matrix, error) {
	if !p.generated() {
		return matrixfile.ReadFile(filepath.Join(os.Getenv("BONSAI_DATA"), p.matrix))
	}
	sides, err := sparse.ParseGrid(p.matrix)
	if err != nil {
		return nil, err
	}
	return sparse.Laplacian(sides...)
}

// report prints the problem's line of the table.
func (p problem) report(ctx context.Context) error {
	a, err := p.load()
	if err != nil {
		return err
	}
	analysis, err := solver.Analyse(ctx, a, solver.Options{Method: p.method, Workers: *workers})
	if err != nil {
		return err
	}
	var predicted, measured, ratios []float64
	for range *rounds {
		plan, err := p.plan(ctx, analysis)
		if err != nil {
			return err
		}
		factor, err := plan.Factor(ctx, a)
		if err != nil {
			return err
		}
		want, got := plan.Schedule().Makespan(), factor.Result().Makespan().Seconds()
		predicted, measured, ratios = append(predicted, want), append(measured, got), append(ratios, got/want)
		if err := factor.Close(); err != nil {
			return err
		}
	}
	where, kernel, verdict := "memory", "tuned", "met"
	if p.onDisk {
		where = "disk"
	}
	if runtime.GOARCH == "amd64" && strings.Contains(os.Getenv("GODEBUG"), noVectors) {
		kernel = "portable"
	}
	if median(ratios) < leastRatio || median(ratios) > greatestRatio {
		verdict = "missed"
	}
	fmt.Printf("%-16s %-9s %-7s %-9s %11.2f %10.2f %6.2f  %s\n",
		p.name(), p.method, where, kernel, median(predicted), median(measured), median(ratios), verdict)
	return nil
}

// plan puts a factor on disk by a budget half way between the least with a disk and without.
func (p problem) plan(ctx context.Context, analysis *solver.Analysis) (*solver.Plan, error) {
	machine, err := solver.Measure(ctx, solver.MeasureOptions{Workers: *workers})
	if err != nil {
		return nil, err
	}
	opts := solver.PlanOptions{Workers: *workers, Machine: machine}
	if p.onDisk {
		inMemory, withSpill := analysis.MinMemory(opts)
		opts.Memory, opts.SpillDir = (inMemory+withSpill)/2, *spill
	}
	return analysis.Plan(opts)
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
