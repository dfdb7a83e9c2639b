//go:build linux

package main

import (
	"compress/gzip"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
)

const samples, emptyTasks = 24, 10_000

// writeReads simulates the example's data, and copies its workflow.
func writeReads(dir string) error {
	root, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}").Output()
	if err != nil {
		return fmt.Errorf("finding the examples: %w", err)
	}
	example := filepath.Join(strings.TrimSpace(string(root)), "examples", "variants")
	simulate := exec.Command("sh", filepath.Join(example, "simulate.sh"), strconv.Itoa(samples))
	simulate.Dir, simulate.Stderr = dir, os.Stderr
	text, err := os.ReadFile(filepath.Join(example, "variants.yaml"))
	return errors.Join(err, simulate.Run(), os.WriteFile(filepath.Join(dir, "variants.yaml"), text, 0o666))
}

// leastForVariants is what no order can go below: the joint call needs every sample's
// BAM, so the last sort holds them all, with its SAM and the genome.
func leastForVariants(sizes map[string]int64) (bytes int64) {
	var smallest int64
	for path, size := range sizes {
		switch ext := filepath.Ext(path); {
		case ext == ".sam" && (smallest == 0 || size < smallest):
			smallest = size
		case ext == ".bam" || strings.HasPrefix(filepath.Base(path), "genome.fa"):
			bytes += size
		}
	}
	return bytes + smallest
}

// writeShards writes 64 compressed lists of addresses that overlap, as days of logs do.
func writeShards(dir string) error {
	const lines, addresses = 100_000, 150_000
	random := rand.New(rand.NewPCG(1, 1))
	for shard := range 64 {
		var text []byte
		for range lines {
			text = fmt.Appendf(text, "/catalogue/items/%08x/details?language=en&currency=EUR&source=newsletter\n", uint32(random.IntN(addresses))*2654435761)
		}
		f, err := os.Create(filepath.Join(dir, "in", fmt.Sprintf("%03s.gz", strconv.FormatInt(int64(shard), 4))))
		if err != nil {
			return err
		}
		w, _ := gzip.NewWriterLevel(f, gzip.BestSpeed)
		_, err = w.Write(text)
		if err = errors.Join(err, w.Close(), f.Close()); err != nil {
			return err
		}
	}
	return nil
}

func writeEmptyFiles(dir string, n int) error {
	for i := range n {
		if err := os.WriteFile(filepath.Join(dir, "in", fmt.Sprintf("%05d.txt", i)), nil, 0o666); err != nil {
			return err
		}
	}
	return nil
}
