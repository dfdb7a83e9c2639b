// Graphs measures the planner on task graphs: the least peak that it finds, the makespan
// within a budget, and the time and memory that planning takes.
//
//	go run ./bench/graphs "$BONSAI_DATA"/graphs/*
//
// It takes any files that bonsai plan does. Those that have a row in -expected are compared
// with it; the others with the planner's own depth-first order and Activation. Without files,
// it plans large generated graphs. Every plan is checked.
package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
)

const workers = 8

func main() {
	table := ""
	if data := os.Getenv("BONSAI_DATA"); data != "" {
		table = filepath.Join(data, "expected", "graphs.csv")
	}
	flag.StringVar(&table, "expected", table, "reference values, if not those in BONSAI_DATA")
	effort := flag.Float64("effort", 1, "the planner's effort")
	only := flag.String("only", "", "plan the generated graphs whose name matches this regular expression")
	flag.Parse()
	var err error
	if flag.NArg() == 0 {
		err = scale(*only, *effort)
	} else {
		err = quality(flag.Args(), table, *effort)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "graphs:", err)
		os.Exit(1)
	}
}

func verdict(met bool) string {
	if met {
		return "met"
	}
	return "MISSED"
}
