package main

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/bonsai-sched/bonsai/adapters/assembly"
	"github.com/bonsai-sched/bonsai/adapters/cholesky"
	"github.com/bonsai-sched/bonsai/adapters/matrixfile"
	"github.com/bonsai-sched/bonsai/adapters/ordering"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/bonsai-sched/bonsai/planner"
)

func init() {
	inputKinds = append(inputKinds, inputKind{matches: isMatrix, load: loadMatrix})
}

// readMatrix returns the matrix that a MATRIX argument names: a file or a grid.
func readMatrix(arg string) (*sparse.Matrix, error) {
	if isGrid(arg) {
		return readGrid(arg)
	}
	return matrixfile.ReadFile(arg)
}

// readGrid generates a grid's matrix, unless that alone takes more memory than there
// is. One digit too many can ask for gigabytes.
func readGrid(name string) (*sparse.Matrix, error) {
	sides, err := sparse.ParseGrid(name)
	if err != nil {
		return nil, withStatus(statusUsage, err)
	}
	const startBytes, entryBytes = 4, 12
	bytes := int64(startBytes + entryBytes*(1+len(sides)))
	for _, side := range sides {
		bytes *= int64(side)
	}
	if err := textio.CheckMemory(bytes, "the matrix alone"); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	m, err := sparse.Laplacian(sides...)
	return m, withStatus(statusUsage, err)
}

// isMatrix also goes by the name, so that a damaged matrix is refused as one.
func isMatrix(r *textio.Reader) bool {
	switch textio.Ext(r.Name()) {
	case ".mtx", ".mm", ".rb", ".hb", ".rsa", ".rua", ".psa", ".pua":
		return true
	}
	return matrixfile.Detect(r.RawHead())
}

func loadMatrix(ctx context.Context, r *textio.Reader, flags *inputFlags) (*input, error) {
	m, err := matrixfile.Read(r)
	if err != nil {
		return nil, err
	}
	return matrixInput(ctx, r.Name(), m, flags)
}

func loadGrid(ctx context.Context, name string, flags *inputFlags) (*input, error) {
	m, err := readMatrix(name)
	if err != nil {
		return nil, err
	}
	return matrixInput(ctx, name, m, flags)
}

// matrixInput makes the task tree of m's factorization, from the pattern of A + Aᵀ.
func matrixInput(ctx context.Context, name string, m *sparse.Matrix, flags *inputFlags) (*input, error) {
	rows, cols := m.Dims()
	if rows != cols || rows == 0 {
		return nil, usageErrorf("%s: the matrix is %d×%d, and only a square one with rows has a task tree", name, rows, cols)
	}
	method, permutation, err := flags.choose(m)
	if err != nil {
		return nil, err
	}
	in := &input{name: name, matrix: &matrixSummary{Rows: rows}}
	opts := cholesky.Options{Ordering: method, Permutation: permutation, Workers: min(flags.workers, runtime.GOMAXPROCS(0))}
	about := plural(rows, "row") + ", " + plural(m.Entries(), "stored entry")
	start := time.Now()
	if flags.merges > 0 {
		in.tree, err = paperTree(ctx, m, opts, flags.merges)
		in.facts = []fact{{"Matrix", about}, {"Tasks", "the paper's assembly tree; work is in operations"}}
	} else {
		var analysis *cholesky.Analysis
		if analysis, err = cholesky.Analyse(ctx, m, opts); err != nil {
			return nil, err
		}
		in.tree, in.seconds, in.matrix.FactorNonzeros = analysis.Tree(), true, analysis.FactorNonzeros()
		in.facts = []fact{
			{"Matrix", fmt.Sprintf("%s, %s in the factor", about, units.Count(analysis.FactorNonzeros()))},
			{"Tasks", "the fronts of 'bonsai solve', which keep " + units.Size(analysis.FactorBytes()) + " of factor"},
		}
	}
	in.facts = append(in.facts, flags.orderFacts()...)
	in.matrix.AnalyseSeconds = time.Since(start).Seconds()
	return in, err
}

// paperTree makes the assembly tree with the weights of the paper's experiments.
func paperTree(ctx context.Context, m *sparse.Matrix, opts cholesky.Options, merges int) (*planner.Tree, error) {
	graph, err := m.Graph()
	if err != nil {
		return nil, err
	}
	permutation := opts.Permutation
	if permutation == nil {
		if permutation, err = ordering.Order(ctx, graph, ordering.Options{Method: opts.Ordering, Workers: opts.Workers}); err != nil {
			return nil, err
		}
	}
	return assembly.Tree(graph, permutation, assembly.Options{Merges: merges})
}
