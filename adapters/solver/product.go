package solver

import "github.com/bonsai-sched/bonsai/adapters/solver/internal/front"

// A product takes a sparse matrix times x from some rows of y. Each row takes its terms in
// the same order however the rows are shared out, and in a lane as in a vector; that is also
// why conversions forbid fusing.
type product struct {
	start, rows []int32
	values      []float64
	// A stored entry (i, j) may act on row i as itself, and on row j as its mirror image.
	direct, mirrored bool

	lanes    int
	x, y     []float64 // by rows
	from, to int       // the rows of y
}

// reach returns a range that holds the rows on which some columns act.
func (p *product) reach(first, last int) (low, high int) {
	low = len(p.start)
	if p.mirrored {
		low, high = first, last
	}
	for j := first; j < last && p.direct; j++ {
		if k, end := p.start[j], p.start[j+1]; k < end {
			low, high = min(low, int(p.rows[k])), max(high, int(p.rows[end-1])+1)
		}
	}
	return low, high
}

// subtract takes the terms of some columns.
func (p *product) subtract(first, last int) {
	if p.lanes == 1 {
		p.subtractVector(first, last)
		return
	}
	for j := first; j < last; j++ {
		rows, values := p.rows[p.start[j]:p.start[j+1]], p.values[p.start[j]:p.start[j+1]]
		for lane := 0; lane < p.lanes; lane += front.Lanes {
			if p.mirrored && j >= p.from {
				p.gather(j, lane, rows, values)
			}
			if p.direct {
				p.scatter(j, lane, rows, values)
			}
		}
	}
}

// scatters reports whether the entry (i, j) acts on row i.
func (p *product) scatters(i, j int) bool { return p.from <= i && i < p.to && (i != j || !p.mirrored) }

func (p *product) subtractVector(first, last int) {
	rows, values, x, y := p.rows, p.values, p.x, p.y
	for j := first; j < last; j++ {
		own, gathers := x[j], p.mirrored && j >= p.from
		sum := 0.0
		if gathers {
			sum = y[j]
		}
		for k, end := p.start[j], p.start[j+1]; k < end; k++ {
			i, v := int(rows[k]), values[k]
			if sum -= float64(v * x[i]); p.direct && p.scatters(i, j) {
				y[i] -= float64(v * own)
			}
		}
		if gathers {
			y[j] = sum
		}
	}
}

func (p *product) at(values []float64, row, lane int) *[front.Lanes]float64 {
	return (*[front.Lanes]float64)(values[row*p.lanes+lane:])
}

func (p *product) gather(j, lane int, rows []int32, values []float64) {
	y := p.at(p.y, j, lane)
	y0, y1, y2, y3, y4, y5, y6, y7 := y[0], y[1], y[2], y[3], y[4], y[5], y[6], y[7]
	for k, i := range rows {
		v, x := values[k], p.at(p.x, int(i), lane)
		y0, y1, y2, y3 = y0-float64(v*x[0]), y1-float64(v*x[1]), y2-float64(v*x[2]), y3-float64(v*x[3])
		y4, y5, y6, y7 = y4-float64(v*x[4]), y5-float64(v*x[5]), y6-float64(v*x[6]), y7-float64(v*x[7])
	}
	y[0], y[1], y[2], y[3], y[4], y[5], y[6], y[7] = y0, y1, y2, y3, y4, y5, y6, y7
}

func (p *product) scatter(j, lane int, rows []int32, values []float64) {
	x := p.at(p.x, j, lane)
	for k, i := range rows {
		if p.scatters(int(i), j) {
			v, y := values[k], p.at(p.y, int(i), lane)
			y[0], y[1], y[2], y[3] = y[0]-float64(v*x[0]), y[1]-float64(v*x[1]), y[2]-float64(v*x[2]), y[3]-float64(v*x[3])
			y[4], y[5], y[6], y[7] = y[4]-float64(v*x[4]), y[5]-float64(v*x[5]), y[6]-float64(v*x[6]), y[7]-float64(v*x[7])
		}
	}
}
