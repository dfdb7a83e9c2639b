package main

import (
	"fmt"
	"io"
	"math"

	"github.com/bonsai-sched/bonsai/adapters/budget"
	"github.com/bonsai-sched/bonsai/adapters/solver"
	"github.com/bonsai-sched/bonsai/internal/units"
)

// fewDigits is the number of trustworthy digits below which a solution gets a warning.
const fewDigits = 4

var methodNames = map[solver.Method]string{
	solver.Cholesky: "Cholesky", solver.LDLT: "LDLᵀ with pivoting", solver.LU: "LU with pivoting",
}

// A solveSummary is what solve says.
type solveSummary struct {
	*summary
	Matrix           solvedMatrix `json:"matrix"`
	LeastBudget      int64        `json:"least_budget_bytes,omitempty"` // in a dry run
	LeastSpillBudget int64        `json:"least_spill_budget_bytes,omitempty"`

	factoringPeak int64 // predicted, of the process
	restarted     bool  // on disk, or one front at a time
}

type solvedMatrix struct {
	*matrixSummary
	Method solver.Method `json:"method"`
	*solved
}

// solved is what is known only after solving.
type solved struct {
	NegativeEigenvalues *int    `json:"negative_eigenvalues,omitempty"` // which LU does not find
	DeterminantSign     int     `json:"determinant_sign"`
	Condition           float64 `json:"condition_estimate"`
	ScaledCondition     float64 `json:"scaled_condition_estimate"`
	DelayedPivots       int     `json:"delayed_pivots"`
	SolveSeconds        float64 `json:"solve_seconds"`
}

// predict fills in what is known before factoring.
func (s *solveSummary) predict(sys *system, plan *budget.Plan, budget int64) {
	sys.tree, sys.matrix.FactorNonzeros = plan.Schedule().Tree(), sys.analysis.FactorNonzeros()
	s.summary = newSummary(&sys.input, plan.Schedule())
	s.Budget, s.Reserve, s.Predicted.ProcessPeak, s.factoringPeak = budget, 0, plan.Peak(), plan.Plan.Peak()
	s.facts = []fact{{"Matrix", fmt.Sprintf("%s, %s", plural(sys.matrix.Rows, "row"), plural(sys.a.Entries(), "stored entry"))}, {}, {}}
	s.setFactor(sys.analysis.Method(), plan.DiskBytes(), sys.analysis.FactorBytes())
	if s.LeastBudget == 0 {
		return
	}
	note := "Nothing was factored. The least --memory is " + units.ExactSize(s.LeastBudget)
	if s.LeastSpillBudget < s.LeastBudget {
		s.notes = []string{note + " in memory, or " + units.ExactSize(s.LeastSpillBudget) + " with --spill DIR."}
	} else {
		s.notes = []string{note + ", and no less with --spill DIR."}
	}
	if s.Matrix.Method != solver.Cholesky {
		s.notes = append(s.notes, "Pivots that have to be delayed will add to that.")
	}
}

// setFactor says what the factor is, and where: on disk if it has any bytes there.
func (s *solveSummary) setFactor(method solver.Method, onDisk, inMemory int64) {
	where := units.Size(inMemory) + " in memory"
	if onDisk > 0 {
		where = units.Size(onDisk) + " on disk"
	}
	s.Matrix.Method, s.Matrix.FactorDisk = method, onDisk
	s.facts[1] = fact{"Method", methodNames[method]}
	s.facts[2] = fact{"Factor", fmt.Sprintf("%s, %s", plural(int(s.Matrix.FactorNonzeros), "nonzero"), where)}
}

// describe adds what factoring and solving found, and warns of a poor solution.
func (s *solveSummary) describe(sys *system, factor *solver.Factor, condition solver.Condition) {
	if factor.OnDisk() {
		s.setFactor(factor.Method(), factor.Bytes(), 0)
	} else {
		s.setFactor(factor.Method(), 0, factor.Bytes())
	}
	m := &s.Matrix
	logDet, sign := factor.LogDet()
	m.BackwardError, m.LogDeterminant = &sys.backwardError, &logDet
	m.solved = &solved{
		DeterminantSign: sign, Condition: condition.Estimate, ScaledCondition: condition.Scaled,
		DelayedPivots: factor.Delayed(), SolveSeconds: sys.solving.Seconds(),
	}
	_, sides := sys.b.Dims()
	s.notes = append(s.notes, fmt.Sprintf("Analysed in %s, factored in %s, solved for %s in %s.",
		seconds(m.AnalyseSeconds), seconds(*m.FactorSeconds), plural(sides, "right-hand side"), units.Duration(sys.solving)))
	if m.Method != solver.Cholesky {
		s.notes = append(s.notes, s.pivoting(factor))
	}

	found := fmt.Sprintf("Backward error %.1e; log-determinant %.12g", sys.backwardError, logDet)
	if sign < 0 {
		found += ", of a negative determinant"
	}
	if _, negative, ok := factor.Inertia(); ok {
		if m.NegativeEigenvalues = &negative; m.Method != solver.Cholesky {
			found += "; " + plural(negative, "negative eigenvalue")
		}
	}
	estimate := fmt.Sprintf("Condition estimate %.1e", condition.Estimate)
	if condition.Scaled < condition.Estimate/10 {
		estimate += fmt.Sprintf(", or %.1e with rows and columns scaled", condition.Scaled)
	}
	s.notes = append(s.notes, found+".", estimate+".")
	warnOfFewDigits(sys.name, condition.Scaled, sys.backwardError)
}

// pivoting says how far delayed pivots moved the peak from the prediction.
func (s *solveSummary) pivoting(factor *solver.Factor) string {
	if factor.Delayed() == 0 {
		return "No pivot was delayed, so pivoting did not move the peak."
	}
	if s.restarted {
		how := "one front at a time"
		if factor.OnDisk() {
			how = "on disk"
		}
		return fmt.Sprintf("Pivots were delayed %s, which moved the process peak from %s past the budget, so factoring started again %s.",
			plural(factor.Delayed(), "time"), units.Size(s.factoringPeak), how)
	}
	return fmt.Sprintf("Pivots were delayed %s, which moved the process peak while factoring from %s to %s (%+.1f%%).",
		plural(factor.Delayed(), "time"), units.Size(s.factoringPeak), units.Size(factor.Peak()),
		math.Round(1000*(float64(factor.Peak())/float64(s.factoringPeak)-1))/10+0) // which makes −0 positive
}

func warnOfFewDigits(name string, condition, backwardError float64) {
	const rounding = 0x1p-53
	digits := int(max(-math.Log10(condition*max(backwardError, rounding)), 0))
	if digits >= fewDigits {
		return
	}
	trusted := "only about " + plural(digits, "digit")
	if digits == 0 {
		trusted = "perhaps no digit"
	}
	warn("%s is ill-conditioned (condition estimate %.1e, backward error %.1e): %s of the solution can be trusted", name, condition, backwardError, trusted)
}

func (s *solveSummary) print(w io.Writer, asJSON bool) error {
	if asJSON {
		return printJSON(w, s)
	}
	return s.summary.print(w, false)
}
