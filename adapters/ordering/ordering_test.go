package ordering_test

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"github.com/bonsai-sched/bonsai/adapters/internal/graphgen"
	"github.com/bonsai-sched/bonsai/adapters/internal/symbolic"
	"github.com/bonsai-sched/bonsai/adapters/ordering"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/internal/race"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var methods = []ordering.Method{ordering.Auto, ordering.AMD, ordering.NestedDissection}

// order returns a checked permutation.
func order(t rapid.TB, g *sparse.Graph, method ordering.Method, workers int) []int32 {
	t.Helper()
	perm, err := ordering.Order(context.Background(), g, ordering.Options{Method: method, Workers: workers})
	if err == nil {
		err = ordering.Check(perm, g.Len())
	}
	if err != nil {
		t.Fatalf("%s: %v", method, err)
	}
	return perm
}

func nonzeros(t rapid.TB, g *sparse.Graph, method ordering.Method) int64 {
	t.Helper()
	return symbolic.Analyse(g, order(t, g, method, 2)).Nonzeros()
}

// awkward returns a graph large enough to fork: two meshes, isolated vertices,
// a clique, a star, and a dense row, the last, that is joined to a third of them.
func awkward() *sparse.Graph {
	const n = 24_000
	var e graphgen.Edges
	e.AddGraph(graphgen.Grid(22, 22, 22), 0)
	e.AddGraph(graphgen.Grid(100, 100), 11_000)
	for k := range 150 * 150 {
		e.Add(21_000+k/150, 21_000+k%150)
	}
	for v := range 1000 {
		e.Add(22_000, 22_000+v)
	}
	for v := range n / 3 {
		e.Add(n-1, 3*v)
	}
	return e.Graph(n)
}

func TestAutoGivesTheBetterOrder(t *testing.T) {
	check := func(t rapid.TB, g *sparse.Graph) {
		want := ordering.AMD
		amd, nd := nonzeros(t, g, ordering.AMD), nonzeros(t, g, ordering.NestedDissection)
		if nd < amd && amd > 2*int64(g.Len()+g.Edges()) {
			want = ordering.NestedDissection
		}
		for workers := 1; workers <= 2; workers++ {
			if !slices.Equal(order(t, g, ordering.Auto, workers), order(t, g, want, 1)) {
				t.Fatalf("amd has %d nonzeros and nd %d, but auto did not give %s", amd, nd, want)
			}
		}
	}
	check(t, graphgen.Grid(16, 16, 16))
	most := 700
	if race.Enabled {
		most = 200
	}
	rapid.Check(t, func(t *rapid.T) { check(t, graphgen.Draw(t, most)) })
}

func TestAutoStaysCloseToTheBetterOrderOnLargeGraphs(t *testing.T) {
	for _, sides := range [][]int{{170, 170}, {30, 30, 30}, {3, 9000}} {
		g := graphgen.Grid(sides...)
		best := min(nonzeros(t, g, ordering.AMD), nonzeros(t, g, ordering.NestedDissection))
		if auto := nonzeros(t, g, ordering.Auto); auto > best+best/8 {
			t.Errorf("grid %v: auto has %d nonzeros, and the better method %d", sides, auto, best)
		}
		if !slices.Equal(order(t, g, ordering.Auto, 1), order(t, g, ordering.Auto, 3)) {
			t.Errorf("grid %v: the order depends on the workers", sides)
		}
	}
}

func TestOrderDoesNotDependOnWorkers(t *testing.T) {
	g := awkward()
	for _, method := range methods {
		want := order(t, g, method, 1)
		for _, workers := range []int{0, 64} {
			if !slices.Equal(order(t, g, method, workers), want) {
				t.Errorf("%s differs with %d workers", method, workers)
			}
		}
		if last := want[len(want)-1]; int(last) != g.Len()-1 {
			t.Errorf("%s ends with row %d, not the dense one", method, last)
		}
	}
}

func TestNaturalKeepsTheRowsInOrder(t *testing.T) {
	if perm := order(t, graphgen.Grid(3, 3), ordering.Natural, 1); !slices.IsSorted(perm) {
		t.Errorf("got %v", perm)
	}
}

func TestMemoryBoundsWhatIsAllocatedClosely(t *testing.T) {
	for _, g := range []*sparse.Graph{graphgen.Grid(1), awkward(), new(graphgen.Edges).Graph(100_000)} {
		for _, method := range methods {
			for _, workers := range []int{1, 16} {
				var before, after runtime.MemStats
				opts := ordering.Options{Method: method, Workers: workers}
				runtime.ReadMemStats(&before)
				_, err := ordering.Order(t.Context(), g, opts)
				runtime.ReadMemStats(&after)
				used, bound := int64(after.TotalAlloc-before.TotalAlloc), ordering.Memory(g.Len(), g.Edges(), opts)
				if err != nil || used > bound || bound > used+used/4+1<<20 {
					t.Errorf("%d vertices, %+v: allocated %d bytes, bound %d (error: %v)", g.Len(), opts, used, bound, err)
				}
			}
		}
	}
}

// A countdown is cancelled when it has been asked about it so many times.
type countdown struct {
	context.Context
	cancel context.CancelFunc
	left   atomic.Int64
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		c.cancel()
	}
	return c.Context.Err()
}

func TestCancellingAtAnyPointIsAnError(t *testing.T) {
	g := graphgen.Grid(70, 70)
	for _, method := range methods {
		for checks := int64(0); ; checks += 1 + checks/2 {
			ctx := new(countdown)
			ctx.Context, ctx.cancel = context.WithCancel(t.Context())
			ctx.left.Store(checks)
			perm, err := ordering.Order(ctx, g, ordering.Options{Method: method, Workers: 3})
			ctx.cancel()
			if err == nil {
				if checks < 10 || !slices.Equal(perm, order(t, g, method, 1)) {
					t.Errorf("%s: cancelled after %d checks, it gave no error or a wrong order", method, checks)
				}
				break
			}
			if !errors.Is(err, context.Canceled) || perm != nil {
				t.Fatalf("%s: got %d rows and %v", method, len(perm), err)
			}
		}
	}
}

func TestBadInputNamesItsCause(t *testing.T) {
	_, badMethod := ordering.Order(t.Context(), graphgen.Grid(2), ordering.Options{Method: "best"})
	_, badWorkers := ordering.Order(t.Context(), graphgen.Grid(2), ordering.Options{Workers: -1})
	for want, err := range map[string]error{
		"choose auto, amd, nd or natural": badMethod,
		"workers cannot be -1":            badWorkers,
		"2 entries but the matrix has 3":  ordering.Check([]int32{0, 1}, 3),
		"position 2 is outside":           ordering.Check([]int32{0, 2}, 2),
		"position 1 is outside":           ordering.Check([]int32{-1, 0}, 2),
		"positions 1 and 3":               ordering.Check([]int32{1, 0, 1}, 3),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
