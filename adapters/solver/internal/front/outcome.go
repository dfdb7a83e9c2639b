package front

import "math"

// An Outcome sums up the pivots that a front eliminated.
type Outcome struct {
	LogDet   float64 // of the product of their magnitudes
	Least    float64 // the smallest magnitude; under Cholesky, over the matrix's own entry
	Negative int
	Odd      bool // rows were exchanged an odd number of times more than columns
	Moved    bool // the Pivoting holds an exchange or a rotation
	Singular bool // a column was zero, and its pivot is made up
}

// Outcome describes the front between Eliminate and Finish.
func (f *Factorer) Outcome() (o Outcome) {
	if f.pivoter != nil {
		o = f.outcome
	}
	// One logarithm for a front costs less than one for each pivot.
	mantissa, exponent, most := 1.0, 0, 0.0
	for j := range f.Eliminated() {
		reciprocal := *f.panels[1].at(j, j)
		if reciprocal < 0 || f.kind == LDLT && f.Pivoting.Signs[j] < 0 {
			o.Negative++
		}
		reciprocal = math.Abs(reciprocal)
		if mantissa *= reciprocal; mantissa < 1e-30 || mantissa > 1e30 {
			fraction, power := math.Frexp(mantissa)
			mantissa, exponent = fraction, exponent+power
		}
		switch f.kind {
		case Cholesky:
			reciprocal *= f.Entries[0].diagonal(j) * reciprocal
		case LDLT:
			reciprocal *= reciprocal
		}
		if reciprocal > most {
			most = reciprocal
		}
	}
	o.LogDet, o.Least = -(math.Log(mantissa) + float64(exponent)*math.Ln2), 1/most
	if f.kind != LU {
		o.LogDet *= 2
	}
	return o
}

// diagonal returns the matrix's own entry in the place of pivot j, unscaled.
func (e *Entries) diagonal(j int) float64 {
	for k := e.Start[j]; k < e.Start[j+1]; k++ {
		if int(e.Positions[k]) == j {
			return e.Values[e.Sources[k]]
		}
	}
	return 0
}
