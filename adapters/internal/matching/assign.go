package matching

import (
	"context"
	"math"
	"slices"
)

const (
	none      = -1
	unreached = math.MaxInt64 / 2

	// nearby is how many entries a search from one column may look at.
	nearby = 256
	// manyFree columns are worth an auction.
	manyFree = 30
)

// An assignment is a matching with dual variables that prove its cost least:
// rowDual[i] + colDual[j] is at most the cost of each entry (i, j), and equal to
// it for the matched ones. What is left over is the entry's reduced cost.
type assignment struct {
	costs
	column, row      []int32 // the mate of each row and of each column, or none
	rowDual, colDual []int64
}

// assign finds a perfect matching of least cost, to within a unit for each column.
//
// Most columns have a free row nearby, which a shortest augmenting path finds. Each
// of the rest might have to look through much of the matrix. If they are many, an
// auction thins them out, and those that are left then share their searches.
func assign(ctx context.Context, c costs) (*assignment, error) {
	s, f := &assignment{costs: c}, newForest(c.len())
	free := s.searchNearby(ctx, f, s.matchGreedily())
	if len(free) > manyFree {
		free = s.searchNearby(ctx, f, s.auction(ctx, free))
	}
	for ; len(free) > 0; free = slices.DeleteFunc(free, s.matched) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if !s.augment(f, free, len(c.rows)) {
			return nil, &SingularError{Row: slices.Index(s.column, none)}
		}
	}
	return s, nil
}

func (s *assignment) matched(j int32) bool { return s.row[j] != none }

// searchNearby makes a short search from each free column, and returns those still free.
func (s *assignment) searchNearby(ctx context.Context, f *forest, free []int32) []int32 {
	for k := 0; k < len(free) && ctx.Err() == nil; k++ {
		s.augment(f, free[k:k+1], nearby)
	}
	return slices.DeleteFunc(free, s.matched)
}

// matchGreedily sets the duals so that each row and column has an entry of no
// reduced cost, and matches along such entries: first those on the diagonal,
// which keep a symmetric pattern symmetric. It returns the columns left free.
func (s *assignment) matchGreedily() (free []int32) {
	n := s.len()
	s.column, s.row = slices.Repeat([]int32{none}, n), slices.Repeat([]int32{none}, n)
	s.rowDual, s.colDual = slices.Repeat([]int64{math.MaxInt32}, n), make([]int64, n)
	for j := range n {
		if from, to := s.start[j], s.start[j+1]; from < to {
			s.colDual[j] = int64(slices.Min(s.cost[from:to]))
			for k := from; k < to; k++ {
				s.rowDual[s.rows[k]] = min(s.rowDual[s.rows[k]], int64(s.cost[k])-s.colDual[j])
			}
		}
	}
	for _, anywhere := range []bool{false, true} {
		for j := range int32(n) {
			for k := s.start[j]; k < s.start[j+1] && s.row[j] == none; k++ {
				if i := s.rows[k]; (anywhere || i == j) && s.column[i] == none && s.reducedCost(k, j) == 0 {
					s.column[i], s.row[j] = j, i
				}
			}
		}
	}
	free = make([]int32, 0, n)
	for j, i := range s.row {
		if i == none {
			free = append(free, int32(j))
		}
	}
	return free
}

// reducedCost returns that of entry k, which lies in column j.
func (s *assignment) reducedCost(k, j int32) int64 {
	return int64(s.cost[k]) - s.rowDual[s.rows[k]] - s.colDual[j]
}

// augment grows a tree of shortest alternating paths from each of the roots,
// which are free columns, until most have reached a free row or limit entries are
// scanned. The trees are disjoint, so it then augments along one path in each.
// It reports whether there was any.
func (s *assignment) augment(f *forest, roots []int32, limit int) bool {
	defer f.clear()
	for _, j := range roots {
		f.end[j] = none
		s.scan(f, j, j, 0)
	}
	var radius int64 // the length of the last path found
	for found := 0; found <= len(roots)*3/4; {
		i := f.settle()
		if i == none {
			break
		}
		if l, j := &f.labels[i], s.column[i]; j != none {
			if limit -= int(s.start[j+1] - s.start[j]); limit < 0 {
				break
			}
			s.scan(f, j, l.root, l.distance)
		} else if f.end[l.root] == none {
			f.end[l.root], radius = i, l.distance
			found++
		}
	}

	// Leave no reduced cost on the trees' entries within the radius.
	for _, i := range f.settled {
		slack := max(radius-f.labels[i].distance, 0)
		s.rowDual[i] -= slack
		if j := s.column[i]; j != none {
			s.colDual[j] += slack
		}
	}
	augmented := false
	for _, root := range roots {
		s.colDual[root] += radius
		for i := f.end[root]; i != none; augmented = true {
			j := f.labels[i].from
			s.column[i] = j
			i, s.row[j] = s.row[j], i
		}
	}
	return augmented
}

// scan offers the rows of column j a path through it, which so far has the given length.
func (s *assignment) scan(f *forest, j, root int32, distance int64) {
	for k := s.start[j]; k < s.start[j+1]; k++ {
		i, d := s.rows[k], distance+s.reducedCost(k, j)
		if d < f.labels[i].distance {
			f.reach(i, j, root, d)
		}
	}
}
