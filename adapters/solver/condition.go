package solver

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/factors"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
)

const (
	epsilon = 0x1p-52
	// conditionVectors is the number of vectors that an estimate takes.
	conditionVectors = 3
)

// A Condition says how much errors in a system can grow in its solution. Each figure
// is a lower bound, nearly always within a factor of 10, and at most math.MaxFloat64.
type Condition struct {
	// Estimate is that of ‖A‖₁·‖A⁻¹‖₁.
	Estimate float64
	// Scaled is the same with A's rows and columns scaled, if that makes it less. A
	// solution loses about log₁₀ Scaled of its 16 digits.
	Scaled float64
}

// Condition estimates the matrix's condition number, in the time of three to six
// solves for one right-hand side. It fails with a [*SingularError] if it finds that the
// matrix is singular, although no pivot was small enough for [Plan.Factor] to see that.
func (f *Factor) Condition(ctx context.Context) (Condition, error) {
	c, err := f.estimate(ctx, true)
	c.Scaled = min(c.Scaled, c.Estimate)
	return c, err
}

// checkGrowth tests for a singular matrix if a solution is so many times larger than
// ‖b‖ ÷ ‖A‖, beyond what the scaling explains. Pivots do not always show one: the last may be
// in a row where the null vector is tiny.
func (f *Factor) checkGrowth(ctx context.Context, growth float64) (err error) {
	const suspicious = 1e12
	if growth > suspicious && f.scaling[0] != nil && math.Ldexp(growth, -f.scaling.spread()) > suspicious {
		_, err = f.estimate(ctx, false)
	}
	return err
}

// estimate finds the scaled condition, and the other if both are wanted, unless they
// are known.
func (f *Factor) estimate(ctx context.Context, both bool) (Condition, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.condition.Estimate > 0 || f.condition.Scaled > 0 && !both {
		return f.condition, nil
	}
	n, c := f.plan.analysis.Rows(), &f.condition
	err := f.withSession(ctx, 1, conditionVectors*n, func(s *session, vectors []float64) (err error) {
		e := estimator{session: s, b: vectors[:n], right: vectors[n : 2*n], left: vectors[2*n:]}
		scaled, toFactored := f.scaling, scaling{}
		if f.plan.analysis.kind == front.Cholesky {
			scaled = diagonalScaling(f.matrix)
			toFactored = scaled.inverse()
		}
		if c.Scaled == 0 {
			estimate, err := e.run(scaled, toFactored)
			if err == nil {
				err = e.testSingular(scaled)
			}
			if err != nil {
				return err
			}
			c.Scaled = estimate
		}
		if scaled.spread() == 0 {
			c.Estimate = c.Scaled
		} else if both {
			c.Estimate, err = e.run(scaling{}, f.scaling)
		}
		return err
	})
	if err != nil {
		return Condition{}, err
	}
	return *c, nil
}

// An estimator looks for the column of an inverse that has the largest 1-norm (Hager,
// SIAM J. Sci. Stat. Comput. 5(2), 1984). If the matrix is nearly singular, that leaves
// it with a null vector on each side.
type estimator struct {
	*session
	b, left, right []float64
}

// run returns the condition of A times a scaling. toFactored takes that on to the matrix
// that was factored.
func (e *estimator) run(scaled, toFactored scaling) (float64, error) {
	size, inverse := norm(e.matrix, 1, scaled, e.b), 0.0
	// Positive values make the estimate exact where the inverse is positive, and uneven
	// ones are not orthogonal to a null vector.
	random := rand.New(rand.NewPCG(1, 1))
	for i := range e.b {
		e.b[i] = 1 + random.Float64()
	}
	for step, x := range [][]float64{e.right, e.left, e.right} {
		p := [...]float64{1, math.Inf(1)}[step%2]
		given := floats.Norm(e.b, p)
		if err := e.substitute(factors.System{Lanes: 1, B: e.b, X: x}, step%2, toFactored); err != nil {
			return 0, err
		}
		inverse = max(inverse, floats.Norm(x, p)/given)
		if step == 0 {
			for i, v := range x {
				e.b[i] = math.Copysign(1, v)
			}
		} else {
			clear(e.b)
			e.b[largest(x)] = 1
		}
	}
	if estimate := size * inverse; finite(estimate) {
		return max(estimate, 1), nil
	}
	return math.MaxFloat64, nil
}

// largest returns the index of the first value that is not finite, or else of the
// greatest magnitude.
func largest(values []float64) (index int) {
	most := 0.0
	for i, v := range values {
		if !finite(v) {
			return i
		} else if math.Abs(v) > most {
			index, most = i, math.Abs(v)
		}
	}
	return index
}

// testSingular tries the vectors that run left as null vectors, by σ = leftᵀ·A·right. Neither
// of its two tests depends on the scaling.
//
// To first order, changing each entry by the fraction σ ÷ |left|ᵀ·|A|·|right| of itself makes
// A singular. That fails where both vectors lie in a zero block, as they do for dependent
// constraints. But the factors have a σ of their own, and if A's is far less, then only their
// rounding has kept them from being singular.
func (e *estimator) testSingular(scaled scaling) error {
	row := largest(e.left)
	leftSize, rightSize := math.Abs(e.left[row]), math.Abs(e.right[largest(e.right)])
	if e.summary.Singular || !finite(leftSize+rightSize) && e.summary.Least < suspect {
		return &SingularError{Row: row}
	}
	floats.Scale(1/leftSize, e.left)
	floats.Scale(1/rightSize, e.right)
	var sum, lost float64
	weights := e.b // of each row in the denominator
	clear(weights)
	e.matrix.DoNonZero(func(i, j int, v float64) {
		term := e.left[i] * scaled.apply(v, i, j) * e.right[j]
		weights[i] += math.Abs(term)
		// The terms cancel, so the sum keeps what it rounds off (Knuth's two-sum).
		next := sum + term
		taken := next - sum
		sum, lost = next, lost+(sum-(next-taken))+(term-taken)
	})
	const farLess = 0x1p-10
	switch sigma, total := math.Abs(sum+lost), floats.Sum(weights); {
	case sigma < farLess/rightSize: // the factors take right to a unit vector, where left is 1
		return &SingularError{Row: row}
	case sigma <= epsilon*total && total > 0:
		return &SingularError{Row: largest(weights)}
	}
	return nil
}
