package runtime

import "testing"

func TestPeakWithinIsTheInverseOfFootprint(t *testing.T) {
	for extra := range int64(500) {
		footprint := Footprint(0) + extra*extra
		if peak := PeakWithin(footprint); Footprint(peak) > footprint || Footprint(peak+1) <= footprint {
			t.Fatalf("a peak of %d is not the largest within %d", peak, footprint)
		}
	}
	if peak := PeakWithin(Footprint(0) - 1); peak >= 0 {
		t.Errorf("a peak of %d fits in less than an empty arena", peak)
	}
}
