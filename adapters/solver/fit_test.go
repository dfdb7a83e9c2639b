package solver

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"math/bits"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/cost"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/factors"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/runtime"
)

var fit = flag.Int("fit", 0, "fit the weights of the model of time, with so many workers")

// A sample is the fronts of about one size in one problem.
type sample struct {
	terms   cost.Terms
	seconds float64
	whole   float64 // the problem's seconds
}

// TestFit prints cost.Weights. Its problems are none of those in bench/makespan.
func TestFit(t *testing.T) {
	if *fit == 0 {
		t.Skip("needs -fit WORKERS, and an idle machine")
	}
	best := kernel.Active
	defer func() { kernel.Active = best }()
	problems := map[string][]sample{}
	for set, grids := range map[kernel.Set][][]int{
		best:         {{450, 520}, {3000, 40}, {30, 33, 36}, {42, 43, 45}, {110, 120, 7}},
		kernel.Gonum: {{250, 280}, {24, 25, 27}},
	} {
		kernel.Active = set
		for _, sides := range grids {
			for _, method := range methods {
				a := check(sparse.Laplacian(sides...))(t)
				an := check(Analyse(t.Context(), a, Options{Method: method}))(t)
				for _, onDisk := range []bool{false, true} {
					problems[fmt.Sprint(set, sides, " ", method, " on disk: ", onDisk)] = measureFronts(t, an, a, onDisk)
				}
			}
		}
	}
	var all []sample
	for _, samples := range problems {
		all = append(all, samples...)
	}
	weights := fitWeights(all)
	var ratios []float64
	for _, samples := range problems {
		ratios = append(ratios, ratio(samples, weights))
	}
	slices.Sort(ratios)
	floats.Scale(ratios[len(ratios)/2], weights[:]) // noise and the ridge both make them low
	for _, name := range slices.Sorted(maps.Keys(problems)) {
		t.Logf("%s: %.2f times the fit, %.2f times today's prediction", name, ratio(problems[name], weights), ratio(problems[name], cost.Weights))
	}
	t.Logf("weights: %.3g", weights)
}

// ratio returns a problem's measured time over its predicted.
func ratio(samples []sample, weights cost.Terms) float64 {
	predicted := 0.0
	for _, s := range samples {
		predicted += floats.Dot(s.terms[:], weights[:])
	}
	return samples[0].whole / predicted
}

func check[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// measureFronts measures the machine, and then the fronts, three times. It returns the
// run that is in the middle against today's prediction.
func measureFronts(t *testing.T, an *Analysis, a *sparse.Matrix, onDisk bool) []sample {
	runs := map[float64][]sample{}
	for range 3 {
		opts := PlanOptions{Workers: *fit, SpillDir: t.TempDir()}.withDefaults()
		opts.Machine = check(Measure(t.Context(), MeasureOptions{Workers: *fit}))(t)
		plan, _, err := an.place(opts, onDisk)
		f := check(check(plan, err)(t).Factor(t.Context(), a, runtime.WithMeasurements()))(t)
		check(f, f.Close())(t)
		samples, rates, whole := make([]sample, 16), opts.rates(onDisk), 0.0
		an.eachFront(onDisk, func(id int, _ factors.Sizes, front cost.Front) {
			m, _ := f.Result().Measurement(id)
			s, terms, seconds := &samples[bits.Len64(uint64(front.Flops()))/4], rates.Terms(front), (m.End - m.Start + m.Borrowed).Seconds()
			floats.Add(s.terms[:], terms[:])
			s.seconds, whole = s.seconds+seconds, whole+seconds
		})
		for i := range samples {
			samples[i].whole = whole
		}
		runs[whole/plan.Schedule().Bounds().Work] = slices.DeleteFunc(samples, func(s sample) bool { return s.seconds == 0 })
	}
	return runs[slices.Sorted(maps.Keys(runs))[len(runs)/2]]
}

// fitWeights minimises the squares of the relative errors, each counted by its share of
// its problem, by coordinate descent among weights that are not negative. A ridge shares
// the weight among terms that these problems cannot tell apart.
func fitWeights(samples []sample) (weights cost.Terms) {
	const ridge = 0.03
	for range 5000 {
		for k := range weights {
			slope, curvature := 0.0, math.SmallestNonzeroFloat64
			for _, s := range samples {
				term := s.terms[k] / (s.seconds * s.whole)
				slope += term * (floats.Dot(s.terms[:], weights[:]) - s.seconds + ridge*s.terms[k]*weights[k])
				curvature += (1 + ridge) * term * s.terms[k]
			}
			weights[k] = max(0, weights[k]-slope/curvature)
		}
	}
	return weights
}
