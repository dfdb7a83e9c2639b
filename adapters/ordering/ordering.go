// Package ordering chooses the order in which to eliminate the rows of a sparse
// symmetric matrix, so that its Cholesky factor has few nonzeros.
//
// An order is a permutation: element k is the row, counted from 0, that is
// eliminated k-th. It depends only on the graph and the method, never on the
// number of workers or on timing.
package ordering

import (
	"context"
	"fmt"
	"runtime"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/ordering/internal/dissect"
	"github.com/bonsai-sched/bonsai/adapters/ordering/internal/workspace"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

// Method names a way to order.
type Method string

const (
	// Auto gives whichever of AMD and NestedDissection makes fewer nonzeros. It
	// settles for AMD when that at most doubles the matrix's own. On a large graph it
	// dissects in about half the time, for a few percent more nonzeros, and does not
	// try AMD if the graph is a wide mesh.
	Auto Method = "auto"
	// AMD is approximate minimum degree: quick, and good for small or very
	// sparse matrices.
	AMD Method = "amd"
	// NestedDissection is multilevel nested dissection: best for large meshes,
	// and it gives trees with more parallelism.
	NestedDissection Method = "nd"
	// Natural keeps the rows in their order.
	Natural Method = "natural"
)

// ParseMethod returns the method with the given name, in any letter case. The
// empty name means [Auto].
func ParseMethod(name string) (Method, error) {
	switch m := Method(strings.ToLower(name)); m {
	case "":
		return Auto, nil
	case Auto, AMD, NestedDissection, Natural:
		return m, nil
	}
	return "", fmt.Errorf("unknown ordering %q: choose auto, amd, nd or natural", name)
}

// Options say how to order. The zero value is ready to use.
type Options struct {
	Method  Method // Auto if empty
	Workers int    // the most goroutines at work at once; GOMAXPROCS if 0
}

// resolve fills in the defaults.
func (o Options) resolve() (Options, error) {
	if o.Workers < 0 {
		return o, fmt.Errorf("the number of workers cannot be %d", o.Workers)
	}
	if o.Workers == 0 {
		o.Workers = runtime.GOMAXPROCS(0)
	}
	var err error
	o.Method, err = ParseMethod(string(o.Method))
	return o, err
}

// Order returns an elimination order for g. If ctx is cancelled it soon returns
// ctx's error. No goroutine outlives the call.
func Order(ctx context.Context, g *sparse.Graph, opts Options) ([]int32, error) {
	opts, err := opts.resolve()
	if err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	ws, done := workspace.New(words(g.Len(), g.Edges(), opts))
	defer done()
	switch opts.Method {
	case Natural:
		return natural(g.Len()), nil
	case AMD:
		return minimumDegree(ctx, ws, g)
	case NestedDissection:
		return nestedDissection(ctx, ws, g, dissect.Options{Turns: make(dissect.Turns, opts.Workers)})
	}
	return better(ctx, ws, g, opts.Workers)
}

// Memory returns a bound on the bytes that [Order] allocates in all, the result
// included, for any graph of the given size. The number of workers matters only
// to [Auto], which needs less with one: it then tries its methods in turn.
func Memory(vertices, edges int, opts Options) int64 {
	opts, err := opts.resolve()
	if err != nil {
		return 0 // Order refuses these options at once.
	}
	const (
		perVertex = 3 // words: two orders, and the stacks of waiting goroutines
		fixed     = 256 << 10
	)
	return 4*int64(words(vertices, edges, opts)+perVertex*vertices) + fixed
}

// words returns the size of the workspace.
func words(vertices, edges int, opts Options) int {
	amd, nd := minimumDegreeWords(vertices, edges), nestedDissectionWords(vertices, edges)
	switch {
	case opts.Method == Natural:
		return 0
	case opts.Method == AMD:
		return amd
	case opts.Method == NestedDissection:
		return nd
	case opts.Workers == 1:
		return max(amd, nd)
	}
	return amd + nd
}

func natural(n int) []int32 {
	perm := make([]int32, n)
	for k := range perm {
		perm[k] = int32(k)
	}
	return perm
}
