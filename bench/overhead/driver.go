package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// buildDrivers makes the programs in drivers/, in the folder that is its argument.
const buildDrivers = `
	cd "$(dirname "$(go env GOMOD)")"
	c++ -O3 -march=native -std=c++17 bench/overhead/drivers/tbb.cpp -o "$1/tbb" -ltbb -ltbbmalloc
	make -s -C adapters/capi install BUILD="$1" PREFIX="$1"
	cc -O2 -I"$1/include" bench/overhead/drivers/bonsai.c -o "$1/bonsai" -L"$1/lib" -lbonsai -Wl,-rpath,"$1/lib"`

// A driver is a running C or C++ program that times a round when asked.
type driver struct {
	process *exec.Cmd
	ask     io.WriteCloser
	answers *bufio.Reader
}

func startDriver(dir, name string, args ...string) (*driver, error) {
	d := &driver{process: exec.Command(filepath.Join(dir, name), args...)}
	d.process.Stderr = os.Stderr
	answers, err := d.process.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if d.ask, err = d.process.StdinPipe(); err != nil {
		return nil, err
	}
	d.answers = bufio.NewReader(answers)
	return d, d.process.Start()
}

func (d *driver) round(p problem, lightweight bool) (timing, error) {
	variant := 0
	if lightweight {
		variant = 1
	}
	fmt.Fprintln(d.ask, p.tasks, p.side, workers, p.bytes, variant)
	var setup, run float64
	var count int64
	if _, err := fmt.Fscanln(d.answers, &setup, &run, &count); err != nil {
		return timing{}, err
	}
	return timing{time.Duration(setup * 1e9), time.Duration(run * 1e9)}, p.check(count)
}

func (d *driver) Close() error { return errors.Join(d.ask.Close(), d.process.Wait()) }
