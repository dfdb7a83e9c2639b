// Command solver runs Bonsai's sparse solver beside oneMKL's PARDISO, MUMPS and
// SuiteSparse, and prints tables of time and memory with their targets.
//
//	go run ./bench/solver [flags] [grid:AxBxC | shifted:AxB | convective:AxB | MATRIX]...
//
// By default it takes two grids of each family, and four real matrices if
// BONSAI_DATA names a folder that has them. Each peer orders for itself, and is
// tried with several settings, of which the best counts.
//
// With -pivoting it checks errors, inertia and budgets on the real matrices that need
// pivoting, against their reference values.
//
// It needs Linux and a C compiler, and takes the peers that it finds in the system
// or under -prefix. conda-forge has them all:
//
//	micromamba create -p PREFIX -c conda-forge mkl-devel mumps-seq suitesparse
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
)

type settings struct {
	workers, rounds int
	prefix, onDisk  string
	pivoting        bool
}

func main() {
	var s settings
	flag.IntVar(&s.workers, "workers", 2, "workers, and threads for the peers")
	flag.IntVar(&s.rounds, "rounds", 3, "timed processes for each solver and problem")
	flag.StringVar(&s.prefix, "prefix", os.Getenv("CONDA_PREFIX"), "a `folder` with the peers' include and lib")
	flag.StringVar(&s.onDisk, "spill", "grid:44x48x52", "the `problem` to factor to disk as well")
	flag.BoolVar(&s.pivoting, "pivoting", false, "check Bonsai alone on the matrices in $BONSAI_DATA/pivoting")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	var err error
	if flag.Arg(0) == "drive" {
		err = drive(ctx, flag.Args()[1:])
	} else {
		err = compareAll(ctx, os.Stdout, s, flag.Args())
	}
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "solver:", err)
		os.Exit(1)
	}
}

func defaultProblems() []string {
	problems := []string{"grid:700x700", "grid:44x48x52", "shifted:500x500", "shifted:36x36x36", "convective:500x500", "convective:36x36x36"}
	if data := os.Getenv("BONSAI_DATA"); data != "" {
		for _, name := range []string{"matrices/copter2", "matrices/mdual", "pivoting/bratu3d", "pivoting/cvxqp3"} {
			problems = append(problems, filepath.Join(data, name+".mtx.gz"))
		}
	}
	return problems
}

func compareAll(ctx context.Context, w io.Writer, s settings, problems []string) (err error) {
	if s.workers < 1 || s.rounds < 1 {
		return errors.New("-workers and -rounds must be at least 1")
	}
	if len(problems) == 0 {
		problems = defaultProblems()
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	b := bench{settings: s, contenders: []contender{
		bonsai: {name: "Bonsai", variants: forAllKinds("default"), command: []string{self, "drive"}},
	}}
	if b.dir, err = os.MkdirTemp("", "bonsai-bench-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	if s.pivoting {
		return b.checkPivoting(ctx, w, os.Getenv("BONSAI_DATA"))
	}
	if err := b.buildPeers(ctx); err != nil {
		return err
	}
	outcomes := make([]*outcome, len(problems))
	for i, name := range problems {
		fmt.Fprintln(os.Stderr, "measuring", name)
		if outcomes[i], err = b.compare(ctx, name); err != nil {
			return err
		}
	}
	fmt.Fprintf(w, "%s; %d workers; times are medians of %d rounds\n", processor(), s.workers, s.rounds)
	for _, m := range metrics {
		m.print(w, b.contenders, outcomes)
	}
	printPredictions(w, outcomes)
	return nil
}

// processor names the processor, on which the ratios depend: oneMKL is tuned for Intel's.
func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // Without it there is no match.
	model := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info)
	if model == nil {
		return "an unknown processor"
	}
	if vectors := regexp.MustCompile(`(?s).*\b(avx2|avx512f)\b`).FindSubmatch(info); vectors != nil {
		return fmt.Sprintf("%s with %s", model[1], vectors[1])
	}
	return string(model[1])
}
