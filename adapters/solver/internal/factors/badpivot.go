package factors

import (
	"fmt"
	"sync"
	"sync/atomic"
)

// A PivotError reports the first pivot of a Cholesky factorization that is not positive.
type PivotError struct {
	Row   int // of the matrix
	Value float64
}

func (e *PivotError) Error() string {
	return fmt.Sprintf("the matrix is not positive definite: the pivot in row %d is not positive", e.Row+1)
}

// A badPivot finds the first pivot in the order of elimination that is not positive.
// So that its row does not depend on the schedule, the run goes on until every
// earlier front has been factored. Later fronts are passed over meanwhile.
type badPivot struct {
	front  atomic.Int64 // the first that has failed so far, or the number of fronts
	passed []atomic.Bool

	mu     sync.Mutex
	err    PivotError
	cursor int // the fronts before it have passed
}

func newBadPivot(fronts int) *badPivot {
	b := &badPivot{passed: make([]atomic.Bool, fronts)}
	b.front.Store(int64(fronts))
	return b
}

// precedes reports whether a front before this one has failed.
func (b *badPivot) precedes(front int) bool { return b.front.Load() < int64(front) }

// note takes in the pivot at which a front failed.
func (b *badPivot) note(front int, err PivotError) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.precedes(front) {
		b.front.Store(int64(front))
		b.err = err
	}
}

// pass marks the end of a front's task. It returns the error once the row is certain.
func (b *badPivot) pass(front int) error {
	b.passed[front].Store(true)
	if !b.precedes(len(b.passed)) {
		return nil
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	for b.cursor < len(b.passed) && b.passed[b.cursor].Load() {
		b.cursor++
	}
	if b.precedes(b.cursor) {
		return new(b.err)
	}
	return nil
}
