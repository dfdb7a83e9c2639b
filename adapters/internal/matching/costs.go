package matching

import (
	"math"

	"github.com/bonsai-sched/bonsai/adapters/sparse"
)

// octave is the cost of halving an entry. Costs are whole numbers, so sums of
// them are exact, and entries within 4% tie, which shortens the searches.
const (
	octave     = 1 << octaveBits
	octaveBits = 4
)

// costs holds −log |a| for each nonzero a of a matrix, in compressed columns. A
// matching of least cost is one of maximum product.
type costs struct {
	start, rows []int32
	cost        []int16
}

func (c *costs) len() int { return len(c.start) - 1 }

// mantissaLogs holds the logarithms of the numbers from 1 to 2, in 256 steps.
var mantissaLogs = func() (logs [256]int16) {
	for k := range logs {
		logs[k] = int16(math.Round(octave * math.Log2(1+float64(k)/256)))
	}
	return logs
}()

// costOf returns the cost of an entry, and false for a zero. Subnormal numbers
// all cost about the same.
func costOf(v float64) (int16, bool) {
	bits := math.Float64bits(v)
	exponent := int16(bits>>52&0x7ff) - 1023
	return -octave*exponent - mantissaLogs[uint8(bits>>44)], v != 0
}

func generalCosts(a *sparse.Matrix) costs {
	start, rows, values := a.Columns()
	c := costs{make([]int32, len(start)), make([]int32, 0, len(rows)), make([]int16, 0, len(rows))}
	for j := range c.len() {
		for k := start[j]; k < start[j+1]; k++ {
			if cost, ok := costOf(values[k]); ok {
				c.rows, c.cost = append(c.rows, rows[k]), append(c.cost, cost)
			}
		}
		c.start[j+1] = int32(len(c.rows))
	}
	return c
}

func symmetricCosts(a *sparse.Matrix) (c costs) {
	c.start, c.rows, c.cost = mirror(a, costOf)
	return c
}
