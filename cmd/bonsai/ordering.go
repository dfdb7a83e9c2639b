package main

import (
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/matrixfile"
	"github.com/bonsai-sched/bonsai/adapters/ordering"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/internal/units"
	"github.com/spf13/cobra"
)

// orderingFlags choose the order in which a matrix's rows are eliminated.
type orderingFlags struct {
	method      string
	permutation string
	inverse     bool
	given       func(flag string) bool
}

func (f *orderingFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.method, "ordering", "", "for a matrix: order its rows by `METHOD`: auto (default), amd, nd or natural")
	flags.StringVar(&f.permutation, "permutation", "", "for a matrix: eliminate rows in the order listed in `FILE`, counted from 0 or 1")
	flags.BoolVar(&f.inverse, "inverse-permutation", false, "that file lists each row's place in the order instead (default for METIS's .iperm)")
	f.given = flags.Changed
	completeWith(cmd, "ordering", ordering.Auto, ordering.AMD, ordering.NestedDissection, ordering.Natural)
}

// isInverse goes by the flag or else the file's name, since the content cannot tell.
func (f *orderingFlags) isInverse() bool {
	if f.given("inverse-permutation") {
		return f.inverse
	}
	return textio.Ext(strings.TrimSuffix(f.permutation, ".txt")) == ".iperm"
}

// choose returns the user's permutation for a square matrix, or else nil and the method.
func (f *orderingFlags) choose(m *sparse.Matrix) (ordering.Method, []int32, error) {
	switch {
	case f.permutation == "" && f.inverse:
		return "", nil, usageErrorf("--inverse-permutation needs --permutation FILE")
	case f.permutation == "":
		method, err := ordering.ParseMethod(f.method)
		return method, nil, withStatus(statusUsage, err)
	case f.method != "":
		return "", nil, usageErrorf("--ordering and --permutation both choose the order; give one")
	}
	r, err := textio.Open(f.permutation)
	if err != nil {
		return "", nil, err
	}
	permutation, err := matrixfile.ReadPermutation(r, m.Shape().Rows)
	if err != nil {
		return "", nil, err
	}
	if f.isInverse() {
		permutation = ordering.Invert(permutation)
	}
	return "", permutation, f.warnIfInverted(m, permutation)
}

// warnIfInverted tells of an order that was probably meant the other way round.
func (f *orderingFlags) warnIfInverted(m *sparse.Matrix, permutation []int32) error {
	graph, err := m.Graph()
	if err != nil {
		return err
	}
	given, err := ordering.FactorNonzeros(graph, permutation)
	if err != nil {
		return err
	}
	inverted, err := ordering.FactorNonzeros(graph, ordering.Invert(permutation))
	if err != nil || given < inverted+inverted/2+1 {
		return err
	}
	advice := "if it lists each row's place, as METIS's .iperm does, give --inverse-permutation"
	if f.isInverse() {
		advice = "if it lists the rows in their order, give --inverse-permutation=false"
	}
	warn("%s gives a factor of %s nonzeros, and its inverse one of %s; %s", f.permutation, units.Count(given), units.Count(inverted), advice)
	return nil
}

// orderFacts say which way round the user's permutation was read, if there is one.
func (f *orderingFlags) orderFacts() []fact {
	switch {
	case f.permutation == "":
		return nil
	case f.isInverse():
		return []fact{{"Order", "from " + f.permutation + ", as an inverse: line k is the place of row k"}}
	}
	return []fact{{"Order", "from " + f.permutation + ": line k is the row eliminated k-th"}}
}
