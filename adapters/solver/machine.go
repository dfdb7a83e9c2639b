package solver

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	goruntime "runtime"
	"sync"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/cost"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"
	"github.com/bonsai-sched/bonsai/internal/textio"
)

// A Machine holds the speeds from which a plan predicts its time. They change the
// schedule at most, and never a solution. It is safe for concurrent use.
type Machine struct {
	rates cost.Rates
	disks sync.Map // seconds for a byte, by spill folder
}

// MeasureOptions say how to measure. The zero value is ready to use.
type MeasureOptions struct {
	// Workers is the number that will factor; GOMAXPROCS if 0.
	Workers int
	// CacheDir, if not empty, is a folder in which the figures are kept for a day. It
	// is made if need be. One that is damaged or cannot be written is done without.
	CacheDir string
}

// Measure times the kernels, assembly and fresh pages, for [PlanOptions.Machine]. That
// takes about 60 ms and 8 MiB. A plan that spills measures its folder too, once for each
// Machine.
func Measure(ctx context.Context, opts MeasureOptions) (*Machine, error) {
	if opts.Workers < 0 {
		return nil, fmt.Errorf("the number of workers cannot be %d", opts.Workers)
	}
	workers := min(goruntime.GOMAXPROCS(0), cost.MaxWorkers)
	if opts.Workers > 0 {
		workers = min(workers, opts.Workers)
	}
	path := cachePath(opts.CacheDir, workers)
	if rates, ok := readCache(path, time.Now()); ok {
		return &Machine{rates: rates}, nil
	}
	rates, err := cost.Measure(ctx, workers)
	if err != nil {
		return nil, err
	}
	if path != "" && os.MkdirAll(opts.CacheDir, 0o777) == nil {
		// Without the cache, the next call only measures again.
		_ = textio.WriteFile(path, func(w io.Writer) error {
			return json.NewEncoder(w).Encode(cached{Version: cacheVersion, Measured: time.Now(), Rates: rates})
		})
	}
	return &Machine{rates: rates}, nil
}

// ratesFor returns the rates for a factor in a folder, or in memory if that is empty. A
// nil or zero Machine is a typical one.
func (m *Machine) ratesFor(dir string) cost.Rates {
	if m == nil || m.rates == (cost.Rates{}) {
		return cost.Typical
	}
	rates := m.rates
	if seconds, ok := m.disks.Load(dir); ok {
		rates.Disk = seconds.(float64)
	} else if dir != "" {
		// Factoring will report a folder that cannot be used.
		if seconds, err := cost.MeasureDisk(dir); err == nil && seconds > 0 {
			rates.Disk = seconds
			m.disks.Store(dir, seconds)
		}
	}
	return rates
}

const (
	cacheVersion = 1
	cacheLife    = 24 * time.Hour
)

// cached is the format of the cache.
type cached struct {
	Version  int       `json:"version"`
	Measured time.Time `json:"measured"`
	cost.Rates
}

// cachePath returns a file for this host alone, as many may share a home folder.
func cachePath(dir string, workers int) string {
	if dir == "" {
		return ""
	}
	host, _ := os.Hostname() // the other parts still tell most machines apart
	key := sha256.Sum256(fmt.Appendln(nil, host, goruntime.GOARCH, goruntime.NumCPU(), kernel.Active, workers))
	return filepath.Join(dir, fmt.Sprintf("machine-%x.json", key[:8]))
}

// readCache reports false unless the file holds recent figures that could be true.
func readCache(path string, now time.Time) (cost.Rates, bool) {
	const longest, factor = 1 << 10, 1000
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() > longest {
		return cost.Rates{}, false
	}
	c := cached{Rates: cost.Rates{Disk: cost.Typical.Disk}}
	text, err := os.ReadFile(path)
	ok := err == nil && json.Unmarshal(text, &c) == nil && c.Version == cacheVersion &&
		!c.Measured.After(now) && now.Sub(c.Measured) < cacheLife
	typical := cost.Typical
	for _, ratio := range []float64{c.Flop / typical.Flop, c.Value / typical.Value, c.Front / typical.Front, c.Fresh / typical.Fresh} {
		ok = ok && 1.0/factor < ratio && ratio < factor
	}
	return c.Rates, ok
}
