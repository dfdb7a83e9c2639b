package budget

import (
	"errors"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/bonsai-sched/bonsai/adapters/matrixfile"
	"github.com/bonsai-sched/bonsai/adapters/ordering"
	"github.com/bonsai-sched/bonsai/adapters/solver"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/internal/race"
)

// openWithRoom opens a budget of so much more than the process holds.
func openWithRoom(t *testing.T, room int64) *Process {
	t.Helper()
	if race.Enabled {
		t.Skip("the race detector takes memory of its own")
	}
	p, err := Open(Options{Bytes: held() + room})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(p.Close)
	return p
}

func TestPagesNotYetTouchedCount(t *testing.T) {
	p := openWithRoom(t, 300<<20)
	if err := p.Reserve(200 << 20); err != nil {
		t.Fatal(err)
	}
	untouched := make([]byte, 200<<20)
	if err := p.Reserve(200 << 20); !errors.As(err, new(*Error)) {
		t.Errorf("got %v for twice 200 MiB in 300", err)
	}
	runtime.KeepAlive(untouched)
}

func TestReadingStopsBeforeTheBudget(t *testing.T) {
	file := "%%MatrixMarket matrix coordinate real general\n9 9 10000000\n" + strings.Repeat("1 1 1\n", 300_000)
	openWithRoom(t, 40<<20)
	_, err := matrixfile.Read(strings.NewReader(file))
	if refusal, ok := errors.AsType[*Error](err); !ok || refusal.AtLeast < 120_000_000 {
		t.Errorf("got %v for entries that take 120 MB", err)
	}
}

func TestOrderingTakesOneWorkerOrStops(t *testing.T) {
	a, err := sparse.Laplacian(50, 50, 50)
	if err != nil {
		t.Fatal(err)
	}
	alone := orderingBytes(a, ordering.Auto)
	t.Run("one worker fits", func(t *testing.T) {
		p := openWithRoom(t, alone+2<<20)
		if _, err := p.Analyse(t.Context(), a, solver.Options{Method: solver.Cholesky, Workers: 2}); err != nil {
			t.Error(err)
		}
	})
	t.Run("nothing fits", func(t *testing.T) {
		p := openWithRoom(t, 3<<20)
		_, err := p.Analyse(t.Context(), a, solver.Options{Method: solver.Cholesky})
		if refusal, ok := errors.AsType[*Error](err); !ok || refusal.AtLeast < p.Bytes()+alone/2 {
			t.Errorf("got %v, but ordering takes %d bytes", err, alone)
		}
	})
}

func TestOneBudgetAtATimeLeavesTheCollectorAsItWas(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(77))
	limit := debug.SetMemoryLimit(-1)
	p, err := Open(Options{Bytes: 1 << 30})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Open(Options{}); err == nil {
		t.Error("a second budget was opened")
	}
	p.Close()
	if percent := debug.SetGCPercent(77); percent != 77 || debug.SetMemoryLimit(-1) != limit {
		t.Errorf("the collector is left at %d%% and %d bytes", percent, debug.SetMemoryLimit(-1))
	}
	for _, opts := range []Options{{Bytes: -1}, {Multiple: -1}, {Bytes: 1, Multiple: 1}} {
		if _, err := Open(opts); err == nil {
			t.Errorf("%+v was taken", opts)
		}
	}
}
