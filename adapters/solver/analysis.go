package solver

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/supernode"
	"github.com/bonsai-sched/bonsai/adapters/internal/symbolic"
	"github.com/bonsai-sched/bonsai/adapters/ordering"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/planner"
)

const scope = "github.com/bonsai-sched/bonsai/adapters/cholesky"

// Options say how to analyse. The zero value is ready to use.
type Options struct {
	// Ordering chooses the order of elimination; ordering.Auto if empty.
	Ordering ordering.Method
	// Permutation, if not nil, gives the order instead: element k is the row that
	// is eliminated k-th. The order used may differ, but has the same fill.
	Permutation []int32
	// Workers is the most goroutines that order at once; GOMAXPROCS if 0.
	Workers int
	// TracerProvider receives the analysis's span; the global provider if nil.
	TracerProvider trace.TracerProvider
}

// An Analysis is what factoring needs to know of a pattern. It never changes,
// and is safe for concurrent use.
type Analysis struct {
	start, rows []int32 // the pattern, shared with the matrix
	fronts      *supernode.Tree
	tree        *planner.Tree
	nonzeros    int64
	extent      extent
}

// Analyse orders a square matrix and builds its tree of fronts. It looks only at
// the pattern of A + Aᵀ, so it takes matrices that cannot be factored too.
func Analyse(ctx context.Context, a *sparse.Matrix, opts Options) (*Analysis, error) {
	if opts.TracerProvider == nil {
		opts.TracerProvider = otel.GetTracerProvider()
	}
	ctx, span := opts.TracerProvider.Tracer(scope).Start(ctx, "bonsai.analyse", trace.WithAttributes(
		attribute.Int("bonsai.matrix.rows", a.Shape().Rows),
		attribute.Int("bonsai.matrix.entries", a.Entries()),
	))
	defer span.End()
	an, err := analyse(ctx, a, opts)
	if err != nil {
		span.SetStatus(codes.Error, err.Error())
		return nil, err
	}
	span.SetAttributes(
		attribute.Int64("bonsai.matrix.factor_nonzeros", an.nonzeros),
		attribute.Int("bonsai.tasks", an.tree.Len()),
	)
	return an, nil
}

func analyse(ctx context.Context, a *sparse.Matrix, opts Options) (*Analysis, error) {
	if err := checkSquare(a); err != nil {
		return nil, err
	}
	g, err := a.Graph()
	if err != nil {
		return nil, err
	}
	perm, err := order(ctx, g, opts)
	if err != nil {
		return nil, err
	}
	structure := symbolic.Analyse(g, perm)
	an := &Analysis{nonzeros: structure.Nonzeros()}
	an.start, an.rows, _ = a.Columns()
	if an.fronts, err = supernode.Build(ctx, a, g, structure); err != nil {
		return nil, err
	}
	if an.tree, err = an.tasks(false); err != nil {
		return nil, err
	}
	an.extent = an.measure()
	return an, nil
}

func order(ctx context.Context, g *sparse.Graph, opts Options) ([]int32, error) {
	switch {
	case opts.Permutation == nil:
		return ordering.Order(ctx, g, ordering.Options{Method: opts.Ordering, Workers: opts.Workers})
	case opts.Ordering != "" && opts.Ordering != ordering.Auto:
		return nil, fmt.Errorf("give either the ordering %s or a permutation, not both", opts.Ordering)
	}
	return opts.Permutation, ordering.Check(opts.Permutation, g.Len())
}

// tasks returns a task for each front. A panel is factored where it is kept,
// unless it is to be packed or to go to disk.
func (an *Analysis) tasks(onDisk bool) (*planner.Tree, error) {
	// What the other workers cannot share is mostly the first diagonal block.
	const divisible = 0.95
	tasks, parents := make([]planner.Task, an.fronts.Len()), make([]int, an.fronts.Len())
	for id := range tasks {
		s, t := an.fronts.Shape(id), &tasks[id]
		t.Work, t.Output = supernode.Seconds(s), 8*int64(s.UpdateLen())
		if !onDisk {
			t.Keep = 8 * int64(an.fronts.KeptLen(id))
		}
		if panel := 8 * int64(s.PanelLen()); t.Keep != panel {
			t.Scratch = panel
		}
		if s.Shared() {
			t.Divisible = divisible
		}
		if parents[id] = an.fronts.Parent(id); parents[id] == supernode.NoParent {
			parents[id] = planner.NoParent
		}
	}
	return planner.FromParents(tasks, parents)
}

// Rows returns the size of the matrix.
func (an *Analysis) Rows() int { return len(an.start) - 1 }

// FactorNonzeros returns the number of nonzeros in L with its diagonal, not
// counting the zeros that merging fronts adds.
func (an *Analysis) FactorNonzeros() int64 { return an.nonzeros }

// FactorBytes returns the size of L as it is kept in memory.
func (an *Analysis) FactorBytes() int64 { return an.extent.keptBytes }

// Tree returns the fronts as the tasks of a factorization in memory. Their work
// is an estimate of the seconds that each takes on a core with AVX-512.
func (an *Analysis) Tree() *planner.Tree { return an.tree }

func (an *Analysis) checkPattern(a *sparse.Matrix) error {
	if start, rows, _ := a.Columns(); !slices.Equal(start, an.start) || !slices.Equal(rows, an.rows) {
		return errors.New("the matrix does not have the pattern that was analysed")
	}
	return nil
}
