package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/bonsai-sched/bonsai/internal/dataset"
)

const (
	errorTarget = 1e-14
	// Above this condition number, the reference's inertia may itself be wrong.
	sureInertia = 1e12
)

// A reference is a row of expected/pivoting.csv.
type reference struct{ name, condition, negative, mumpsStatus string }

func readReferences(data string) ([]reference, error) {
	if data == "" {
		return nil, errors.New("-pivoting needs the folder that BONSAI_DATA names")
	}
	rows, err := dataset.Read(filepath.Join(data, "expected", "pivoting.csv"), "matrix")
	var references []reference
	for _, row := range rows {
		references = append(references, reference{row.Name, row.Text["condition"], row.Text["negative_eigenvalues"], row.Text["mumps_status"]})
	}
	return references, err
}

// checkPivoting solves each real matrix that needs pivoting. Those on which MUMPS runs
// out of workspace are solved under budgets too.
func (b *bench) checkPivoting(ctx context.Context, w io.Writer, data string) error {
	references, err := readReferences(data)
	if err != nil {
		return err
	}
	var budgets strings.Builder
	fmt.Fprintf(w, "| Matrix | Backward error | Negative eigenvalues | Expected | Delays | Peak ÷ predicted | Target of %.0e |\n", errorTarget)
	fmt.Fprintln(w, "| --- | --: | --: | --: | --: | --: | --- |")
	for _, r := range references {
		a, err := loadMatrix(filepath.Join(data, "pivoting", r.name+".mtx.gz"))
		if err != nil {
			return err
		}
		k := unsymmetric
		if a.Shape().Symmetric {
			k = indefinite
		}
		if err := writeProblem(b.problemFile(), a, k); err != nil {
			return err
		}
		s, err := b.solveWithin(ctx, 0, false)
		if err != nil {
			return fmt.Errorf("%s: %w", r.name, err)
		}
		fmt.Fprintln(w, r.judge(s))
		if r.mumpsStatus == "-9" && !s.Singular {
			if err := b.checkBudgets(ctx, &budgets, r.name, s.Peak); err != nil {
				return fmt.Errorf("%s: %w", r.name, err)
			}
		}
	}
	fmt.Fprint(w, "\n| MiB | Peak | Peak in 1.1, 1.25 and 2 times that | Target | Least budget with spilling | Peak in that |\n")
	fmt.Fprint(w, "| --- | --: | --: | --- | --: | --: |\n", &budgets)
	return nil
}

// judge returns the table's row for a sample.
func (r reference) judge(s sample) string {
	if singular := r.condition == "singular"; singular || s.Singular {
		found := map[bool]string{true: "singular", false: "not found singular"}[s.Singular]
		return fmt.Sprintf("| %s | %s | | | | | %s |", r.name, found, verdict(singular == s.Singular))
	}
	negative := ""
	if r.negative != "" {
		negative = strconv.Itoa(s.Negative)
	}
	condition, _ := strconv.ParseFloat(r.condition, 64) // 0 asks for the exact inertia
	met := s.Refusal == nil && s.Error <= errorTarget && (negative == r.negative || condition > sureInertia)
	return fmt.Sprintf("| %s | %.1e | %s | %s | %d | %.2f | %s |", r.name, s.Error, negative, r.negative, s.Delayed, s.Peak/s.Predicted, verdict(met))
}

// checkBudgets writes the table's row for the problem that took the given peak.
func (b *bench) checkBudgets(ctx context.Context, w io.Writer, name string, peak float64) error {
	var peaks []string
	met := true
	for _, multiple := range []float64{1.1, 1.25, 2} {
		s, err := b.solveWithin(ctx, int64(multiple*peak), false)
		if err != nil {
			return err
		}
		met = met && s.Refusal == nil && s.Peak <= multiple*peak
		if peaks = append(peaks, "refused"); s.Refusal == nil {
			peaks[len(peaks)-1] = fmt.Sprintf("%.0f", s.Peak/mib)
		}
	}
	s, least, err := b.spill(ctx, 1)
	if err == nil {
		fmt.Fprintf(w, "| %s | %.0f | %s | %s | %d | %.0f |\n", name, peak/mib, strings.Join(peaks, ", "), verdict(met), least/mib, s.Peak/mib)
	}
	return err
}

// spill solves with a spill folder, starting from the given budget and then taking the
// advice of each refusal. It returns the budget that worked.
func (b *bench) spill(ctx context.Context, bytes int64) (sample, int64, error) {
	for {
		s, err := b.solveWithin(ctx, bytes, true)
		if err != nil || s.Refusal == nil {
			return s, bytes, err
		}
		bytes = max(bytes+mib, s.Refusal.AtLeast, s.Refusal.WithSpill)
	}
}

// solveWithin runs Bonsai on the problem in the file, under a budget unless that is 0.
func (b *bench) solveWithin(ctx context.Context, bytes int64, spill bool) (sample, error) {
	var folder []string
	if spill {
		folder = []string{b.dir}
	}
	return b.run(ctx, &entry{contender: bonsai, variant: strconv.FormatInt(bytes, 10)}, nil, folder...)
}
