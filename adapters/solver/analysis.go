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

	"github.com/bonsai-sched/bonsai/adapters/internal/matching"
	"github.com/bonsai-sched/bonsai/adapters/internal/symbolic"
	"github.com/bonsai-sched/bonsai/adapters/ordering"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/cost"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/supernode"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/planner"
)

// scope keeps the name under which the span was released.
const scope = "github.com/bonsai-sched/bonsai/adapters/cholesky"

// Options say how to analyse. The zero value is ready to use.
type Options struct {
	// Method chooses the factorization; Auto if empty.
	Method Method
	// Ordering chooses the order of elimination; ordering.Auto if empty.
	Ordering ordering.Method
	// Permutation, if not nil, gives the order instead: element k is the row that
	// is eliminated k-th. The order used may differ, but has the same fill. Under
	// LU it orders the columns, each with the row that is matched to it.
	Permutation []int32
	// Workers is the most goroutines that order at once; GOMAXPROCS if 0.
	Workers int
	// TracerProvider receives the analysis's span; the global provider if nil.
	TracerProvider trace.TracerProvider
	// Reserve, if not nil, is called before each phase of the analysis with a bound on
	// the bytes that the phase allocates. An error stops the analysis, and is returned.
	Reserve func(bytes int64) error
}

// An Analysis is what factoring needs to know of a pattern. It never changes,
// and is safe for concurrent use.
type Analysis struct {
	start, rows []int32 // the pattern, shared with the matrix
	kind        front.Kind
	auto        bool    // the method was Auto
	expanded    bool    // the fronts are of both triangles of a matrix that stores one
	scaling     scaling // that suits the analysed values; none under Cholesky
	oddMatching bool    // the rows were moved by an odd permutation
	fronts      *supernode.Tree
	tree        *planner.Tree
	nonzeros    int64
	extent      extent
}

// Analyse orders a square matrix and builds its tree of fronts.
//
// Under Cholesky it looks only at the pattern of A + Aᵀ, so it takes matrices that
// cannot be factored too. The other methods fail as [Check] does, and use the values
// to bring large entries to the diagonal, or else fail with a [*SingularError]. Other
// values can be factored later, but the more they differ, the more pivots are delayed.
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
	asked, err := ParseMethod(string(opts.Method))
	method := asked
	if asked == Cholesky {
		err = checkSquare(a)
	} else if err == nil {
		method, err = Check(a, asked)
	}
	if err != nil {
		return nil, err
	}
	an := &Analysis{kind: front.Kind(slices.Index(methods[:], method)), auto: asked == Auto}
	an.start, an.rows, _ = a.Columns()
	an.expanded = an.kind == front.LU && a.Shape().Symmetric
	steps := analyser{Analysis: an, opts: opts, a: a}
	for _, step := range []func(context.Context) error{steps.match, steps.order, steps.build} {
		if err := step(ctx); err != nil {
			return nil, fromMatching(err)
		}
	}
	return an, nil
}

// An analyser holds what the phases of an analysis pass on.
type analyser struct {
	*Analysis
	opts     Options
	a        *sparse.Matrix
	matching *matching.Matching // under LU
	pairing  *matching.Pairing  // under LDLT
	graph    *sparse.Graph
	perm     []int32
}

func (s *analyser) reserve(bytes int64) error {
	if s.opts.Reserve == nil {
		return nil
	}
	return s.opts.Reserve(bytes)
}

// match finds the large entries, and the scaling, that pivoting starts from.
func (s *analyser) match(ctx context.Context) (err error) {
	if s.kind == front.Cholesky {
		return nil
	}
	rows, entries := s.Rows(), s.a.Entries()
	if err := s.reserve(s.expandedBytes() + matching.Memory(rows, entries)); err != nil {
		return err
	}
	if s.kind == front.LDLT {
		if s.pairing, err = matching.Pair(ctx, s.a); err == nil {
			s.scaling = newScaling(s.pairing.Scale, s.pairing.Scale)
			s.pairing.Scale = nil
		}
		return err
	}
	if s.a, err = matching.Full(s.a); err != nil {
		return err
	}
	if s.matching, err = matching.Find(ctx, s.a); err == nil {
		s.scaling, s.oddMatching = newScaling(s.matching.RowScale, s.matching.ColScale), odd(s.matching.Column)
		s.matching.RowScale, s.matching.ColScale = nil, nil
	}
	return err
}

// odd reports whether a permutation takes an odd number of exchanges.
func odd(perm []int32) (odd bool) {
	seen := make([]bool, len(perm))
	for first := range int32(len(perm)) {
		seen[first] = true
		for i := perm[first]; !seen[i]; i = perm[i] {
			seen[i], odd = true, !odd
		}
	}
	return odd
}

func (s *analyser) order(ctx context.Context) (err error) {
	perEntry := int64(8)
	if !s.a.Shape().Symmetric {
		perEntry = 20 // with the matched rows, and a copy without duplicates
	}
	if err := s.reserve(8*int64(s.Rows()) + perEntry*int64(s.a.Entries())); err != nil {
		return err
	}
	if s.matching != nil {
		s.graph, err = s.matching.Graph(s.a)
	} else {
		s.graph, err = s.a.Graph()
	}
	if err != nil {
		return err
	}
	if s.perm = s.opts.Permutation; s.perm != nil {
		if s.opts.Ordering != "" && s.opts.Ordering != ordering.Auto {
			return fmt.Errorf("give either the ordering %s or a permutation, not both", s.opts.Ordering)
		}
		return ordering.Check(s.perm, s.Rows())
	}
	opts := ordering.Options{Method: s.opts.Ordering, Workers: s.opts.Workers}
	if s.reserve(s.orderingBytes(opts)) != nil {
		opts.Workers = 1 // which needs less, and gives the same order
		if err := s.reserve(s.orderingBytes(opts)); err != nil {
			return err
		}
	}
	if s.pairing != nil {
		s.perm, s.graph, err = s.pairing.Order(ctx, s.graph, opts)
	} else {
		s.perm, err = ordering.Order(ctx, s.graph, opts)
	}
	return err
}

func (s *analyser) orderingBytes(opts ordering.Options) int64 {
	if s.pairing != nil {
		return s.pairing.OrderMemory(s.graph, opts)
	}
	return ordering.Memory(s.Rows(), s.graph.Edges(), opts)
}

func (s *analyser) build(ctx context.Context) (err error) {
	if err := s.reserve(symbolic.Memory(s.Rows())); err != nil {
		return err
	}
	structure := symbolic.Analyse(s.graph, s.perm)
	s.nonzeros, s.perm = structure.Nonzeros(), nil
	var matched []int32
	if s.matching != nil {
		matched, s.nonzeros = s.matching.Column, 2*s.nonzeros-int64(s.Rows())
	}
	if s.fronts, err = supernode.Build(ctx, s.a, matched, s.graph, structure, s.opts.Workers != 1, s.reserve); err != nil {
		return err
	}
	const perTask = 1000 // for the tree, and then for planning it
	s.graph = nil
	if err := s.reserve(perTask * int64(s.fronts.Len())); err != nil {
		return err
	}
	return s.finish()
}

// finish works out what follows from the fronts and the kind.
func (an *Analysis) finish() (err error) {
	if an.tree, err = an.tasks(false, cost.Typical); err == nil {
		an.extent = an.measure()
	}
	return err
}

// Method returns the factorization that the analysis is for. It is never Auto.
func (an *Analysis) Method() Method { return methods[an.kind] }

// Rows returns the size of the matrix.
func (an *Analysis) Rows() int { return len(an.start) - 1 }

// FactorNonzeros returns the number of nonzeros in L, or in L + U, with the diagonal,
// if no pivot is delayed. It does not count the zeros that merging fronts adds.
func (an *Analysis) FactorNonzeros() int64 { return an.nonzeros }

// FactorBytes returns the size of the factor as it is kept in memory, if no pivot is
// delayed.
func (an *Analysis) FactorBytes() int64 { return an.extent.keptBytes }

// Tree returns the fronts as the tasks of a factorization in memory. Their work is
// an estimate of the seconds that each takes on a typical core.
func (an *Analysis) Tree() *planner.Tree { return an.tree }

func (an *Analysis) checkPattern(a *sparse.Matrix) error {
	start, rows, _ := a.Columns()
	if an.kind == front.LU && a.Shape().Symmetric != an.expanded || !slices.Equal(start, an.start) || !slices.Equal(rows, an.rows) {
		return errors.New("the matrix does not have the pattern that was analysed")
	}
	return nil
}
