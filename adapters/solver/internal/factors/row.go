package factors

import (
	"unsafe"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
)

// A row is one row of the right-hand sides that go through the kernels together.
type row interface {
	[1]float64 | [front.Lanes]float64
}

func rowsOf[R row](values []float64) []R {
	var r R
	return unsafe.Slice((*R)(unsafe.Pointer(unsafe.SliceData(values))), len(values)/len(r))
}

// The compiler neither unrolls a loop over a row nor copies one without a call, and
// these are most of the work in a small front.

func copyRow[R row](to, from *R) {
	value := *from
	*to = value
}

func addRow[R row](to, from *R) {
	if len(*to) == 1 {
		(*to)[0] += (*from)[0]
		return
	}
	y, x := (*[front.Lanes]float64)(unsafe.Pointer(to)), (*[front.Lanes]float64)(unsafe.Pointer(from))
	y[0], y[1], y[2], y[3] = y[0]+x[0], y[1]+x[1], y[2]+x[2], y[3]+x[3]
	y[4], y[5], y[6], y[7] = y[4]+x[4], y[5]+x[5], y[6]+x[6], y[7]+x[7]
}

// scaleRow's conversions forbid fusing with a later sum, in a lane as in a vector.
func scaleRow[R row](r *R, by float64) {
	if len(*r) == 1 {
		(*r)[0] = float64((*r)[0] * by)
		return
	}
	x := (*[front.Lanes]float64)(unsafe.Pointer(r))
	x[0], x[1], x[2], x[3] = float64(x[0]*by), float64(x[1]*by), float64(x[2]*by), float64(x[3]*by)
	x[4], x[5], x[6], x[7] = float64(x[4]*by), float64(x[5]*by), float64(x[6]*by), float64(x[7]*by)
}

// rotate applies the rotations with the given sines, times sign, to pairs of rows.
func rotate[R row](x []R, sines []float64, sign float64) {
	for k, sine := range sines {
		if sine != 0 {
			rotation := front.NewRotation(sign * sine)
			for lane := range len(x[k]) {
				rotation.Apply(&x[k][lane], &x[k+1][lane])
			}
		}
	}
}
