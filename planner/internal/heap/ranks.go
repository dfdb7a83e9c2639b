package heap

import "math/bits"

// Ranks is a set of small integers that gives up its least member first. It is a
// tree of 64-bit words, in which a bit says that the word below it is not empty:
// four steps an operation for 16 million ranks.
type Ranks struct {
	levels [][]uint64 // from the members up to a single word
}

// NewRanks returns an empty set for the ranks from 0 to n-1.
func NewRanks(n int) *Ranks {
	var r Ranks
	for {
		n = max(1, (n+63)/64)
		r.levels = append(r.levels, make([]uint64, n))
		if n == 1 {
			return &r
		}
	}
}

// Empty reports whether the set has no members.
func (r *Ranks) Empty() bool { return r.levels[len(r.levels)-1][0] == 0 }

// Push adds a rank.
func (r *Ranks) Push(rank int) {
	for _, level := range r.levels {
		level[rank>>6] |= 1 << (rank & 63)
		rank >>= 6
	}
}

// Least returns the least rank. The set must not be empty.
func (r *Ranks) Least() int {
	least := 0
	for l := len(r.levels) - 1; l >= 0; l-- {
		least = least<<6 + bits.TrailingZeros64(r.levels[l][least])
	}
	return least
}

// Pop removes and returns the least rank.
func (r *Ranks) Pop() int {
	least := r.Least()
	rank := least
	for _, level := range r.levels {
		level[rank>>6] &^= 1 << (rank & 63)
		if rank >>= 6; level[rank] != 0 {
			break
		}
	}
	return least
}
