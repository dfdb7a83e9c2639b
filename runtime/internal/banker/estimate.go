package banker

import "math"

// The first two were chosen with bench/sizes, as a balance of failures against time.
const (
	// deviations is the margin for error, in standard deviations of true ÷ declared size.
	deviations = 2.5
	// maxHeadroom is the share of the budget kept from overtaking when errors are large.
	maxHeadroom = 0.25
	// maxRatio keeps one wild size from spoiling every estimate.
	maxRatio = 8
)

// evidence sums up how true sizes have compared with declared ones. A buffer weighs
// the root of its size: large ones decide the peak, but one should not outvote the rest.
type evidence struct{ weight, sum, squares float64 }

func (e *evidence) add(declared, actual int64) {
	if declared == 0 {
		return
	}
	w, ratio := math.Sqrt(float64(declared)), min(float64(actual)/float64(declared), maxRatio)
	e.weight, e.sum, e.squares = e.weight+w, e.sum+w*ratio, e.squares+w*ratio*ratio
}

// A correction turns declared sizes into estimates. The zero value changes nothing.
type correction struct {
	bias, margin float64 // the mean of true ÷ declared, less 1; and what to add to be safe
	scale        float64 // the declared bytes that fill the memory
}

func (e *evidence) correction(peak int64) correction {
	if e.weight == 0 {
		return correction{}
	}
	mean := e.sum / e.weight
	deviation := math.Sqrt(max(0, e.squares/e.weight-mean*mean))
	return correction{bias: mean - 1, margin: deviations * deviation, scale: float64(max(1, peak))}
}

// estimate gives a buffer the more of the margin, the larger it is. The errors of k
// buffers that fill the memory mostly cancel, and leave 1/√k of one's.
func (c correction) estimate(declared int64) int64 {
	if c == (correction{}) || declared == 0 {
		return declared
	}
	size := float64(declared)
	share := math.Sqrt(min(1, size/c.scale))
	return int64(min(size*(1+c.bias+c.margin*share), MaxSize))
}

// planPeak returns what the peak of a parallel plan comes to. Many buffers share it,
// so it takes a quarter of the margin.
func (c correction) planPeak(declared int64) float64 {
	return float64(declared) * (1 + c.bias + c.margin/4)
}

// headroom returns the bytes of a budget to leave uncommitted. Without them, tasks
// from far ahead fill the forecast to the brim, and the next error stalls the rest.
func (c correction) headroom(budget int64) int64 {
	return int64(float64(budget) * maxHeadroom * min(1, c.margin/max(1, 1+c.bias)))
}

// differs reports whether two corrections are far enough apart to matter.
func (c correction) differs(d correction) bool {
	return math.Abs(c.bias-d.bias)+math.Abs(c.margin-d.margin)/2 > 0.02
}
