package matching

import "context"

// auction matches all but a few columns, and returns those. A free column takes
// its cheapest row from whichever holds it, and makes that row dearer than its
// second choice by a step (Bertsekas, Ann. Oper. Res. 14, 1988). Large steps
// settle the duals roughly, and smaller ones refine them.
//
// The last step is the least that costs can tell apart. It is taken off the costs
// of the entries won, which leaves them no reduced cost.
func (s *assignment) auction(ctx context.Context, free []int32) []int32 {
	for step := int64(octave); step > 0 && ctx.Err() == nil; step /= 4 {
		free = s.bid(s.release(free[:0], step), step)
	}
	for j := range int32(s.len()) {
		_, s.colDual[j], _ = s.cheapest(j)
		for k := s.start[j]; k < s.start[j+1]; k++ {
			if s.rows[k] == s.row[j] {
				s.cost[k] -= int16(s.reducedCost(k, j))
			}
		}
	}
	return free
}

// release frees the columns that pay more than step over their cheapest row, and
// appends all the free ones to free.
func (s *assignment) release(free []int32, step int64) []int32 {
	for j := range int32(s.len()) {
		_, least, _ := s.cheapest(j)
		for k := s.start[j]; k < s.start[j+1]; k++ {
			if i := s.rows[k]; i == s.row[j] && int64(s.cost[k])-s.rowDual[i] > least+step {
				s.column[i], s.row[j] = none, none
			}
		}
		if s.row[j] == none {
			free = append(free, j)
		}
	}
	return free
}

// bid lets the free columns bid in turn, and returns those still free. It stops
// when they are few, or after some sweeps' worth of entries, since the bids for a
// singular matrix never end.
func (s *assignment) bid(free []int32, step int64) []int32 {
	const sweeps, share = 30, 10_000
	for limit := sweeps * int64(len(s.rows)); limit > 0 && len(free) > s.len()/share; {
		outbid := free[:0]
		for _, j := range free {
			limit -= int64(s.start[j+1]-s.start[j]) + 1
			i, least, second := s.cheapest(j)
			if i == none {
				outbid = append(outbid, j)
				continue
			}
			// A higher bid would only spread the scales.
			s.rowDual[i] -= min(second-least, 4*octave) + step
			if loser := s.column[i]; loser != none {
				s.row[loser], outbid = none, append(outbid, loser)
			}
			s.column[i], s.row[j] = j, i
		}
		free = outbid
	}
	return free
}

// cheapest returns the row of column j whose cost less its dual is least, or
// none, with that amount and the next.
func (s *assignment) cheapest(j int32) (row int32, least, second int64) {
	row, least, second = none, unreached, unreached
	rows, dual := s.rows[s.start[j]:s.start[j+1]], s.rowDual
	for k, cost := range s.cost[s.start[j]:s.start[j+1]] {
		i := rows[k]
		price := int64(cost) - dual[i]
		second = min(second, max(least, price))
		if price < least {
			row, least = i, price
		}
	}
	return row, least, second
}
