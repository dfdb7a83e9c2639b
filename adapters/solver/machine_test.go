package solver

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/cost"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

func TestCacheIsReadOnlyWhileItCanBeTrusted(t *testing.T) {
	good := check(os.ReadFile("testdata/machine-v1.json"))(t)
	now, path := time.Date(2026, 1, 2, 12, 0, 0, 0, time.UTC), filepath.Join(t.TempDir(), "cache")
	read := func(text []byte) (cost.Rates, bool) {
		check(path, os.WriteFile(path, text, 0o600))(t)
		return readCache(path, now)
	}
	if got, ok := read(good); !ok || got != (cost.Rates{Flop: 2e-11, Value: 1e-9, Front: 5e-7, Fresh: 8e-11, Disk: cost.Typical.Disk}) {
		t.Errorf("version 1 reads as %+v, %v", got, ok)
	}
	for from, to := range map[string]string{
		`"version":1`: `"version":2`, "01-02": "01-01", "T03": "T13", "2e-11": "-2e-11", "1e-9": "1", `"front_seconds"`: `"other"`, "}": "",
	} {
		if _, ok := read(bytes.Replace(good, []byte(from), []byte(to), 1)); ok {
			t.Errorf("%s in place of %s is accepted", to, from)
		}
	}
}

func TestMeasureDoesWithoutABadCache(t *testing.T) {
	opts := MeasureOptions{Workers: 1, CacheDir: filepath.Join(t.TempDir(), "new")}
	first := check(Measure(t.Context(), opts))(t)
	if again := check(Measure(t.Context(), opts))(t); again.rates != first.rates && first.rates.Flop < 100*cost.Typical.Flop {
		t.Errorf("measured %+v, but read %+v", first.rates, again.rates)
	}
	path := cachePath(opts.CacheDir, 1)
	check(path, os.WriteFile(path, []byte("\x00rot"), 0o600))(t)
	opts.CacheDir = path // a file, in which nothing can be written
	if r := check(Measure(t.Context(), opts))(t).rates; !(min(r.Flop, r.Value, r.Front, r.Fresh) > 0) {
		t.Errorf("measured %+v", r)
	}
}

func TestTheMachineChangesTheTimeAndNotTheBits(t *testing.T) {
	a := check(sparse.Laplacian(16, 16, 16))(t)
	an := check(Analyse(t.Context(), a, Options{Method: Cholesky}))(t)
	var want mat.Dense
	typical := 0.0
	for _, slow := range []string{"nothing", "kernels", "assembly", "pages", "disk"} {
		opts := PlanOptions{Workers: 2, SpillDir: t.TempDir(), Machine: &Machine{rates: cost.Typical}}
		r, disk := &opts.Machine.rates, cost.Typical.Disk
		*map[string]*float64{"nothing": new(float64), "kernels": &r.Flop, "assembly": &r.Value, "pages": &r.Fresh, "disk": &disk}[slow] *= 1000
		opts.Machine.disks.Store(opts.SpillDir, disk)
		_, opts.Memory = an.MinMemory(opts)
		plan := check(an.Plan(opts))(t)
		f := check(plan.Factor(t.Context(), a))(t)
		var x mat.Dense
		b := mat.NewDense(an.Rows(), 1, nil)
		b.Set(7, 0, 1)
		check(f.SolveTo(t.Context(), &x, b))(t)
		check(f, f.Close())(t)
		if seconds := plan.Schedule().Makespan(); slow == "nothing" {
			want, typical = x, seconds
		} else if !mat.Equal(&x, &want) || seconds < 2*typical {
			t.Errorf("slow %s: %g s against %g s, same bits: %v", slow, seconds, typical, mat.Equal(&x, &want))
		}
	}
}
