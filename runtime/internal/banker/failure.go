package banker

// A Failure says why a task cannot go on: the host's or the planner's error, or else
// that it cannot have its bytes whatever is done.
type Failure struct {
	ID                         int
	Err                        error
	Needed, Missing, Suggested int64
}

// failure returns nil if err is.
func failure(id int, err error) *Failure {
	if err == nil {
		return nil
	}
	return &Failure{ID: id, Err: err}
}

// shortfall describes a task that needs more bytes than are free. The budget to try
// covers those, and the whole graph as it now looks.
func (b *Banker) shortfall(id int, more int64) *Failure {
	e := &Failure{ID: id, Needed: b.Sizes.own(id), Missing: b.held + more - b.budget}
	for _, o := range b.inputs.of(id) {
		e.Needed += b.Sizes.output[o]
	}
	b.learn(id)
	b.correct(true)
	e.Suggested = b.budget + e.Missing
	if b.Spills {
		e.Suggested = max(e.Suggested, b.enoughWithDisk())
	} else if g, err := b.expectedGraph(); err == nil {
		if plan, err := leastPeak(g); err == nil {
			e.Suggested = max(e.Suggested, plan.Peak(), b.levels.highest())
		}
	}
	return e
}

// enoughWithDisk returns the bytes in which each task is expected to fit alone beside
// all that is kept.
func (b *Banker) enoughWithDisk() int64 {
	var kept, most int64
	for id, t := range b.tasks {
		need := b.expectedOwn(id) - t.keep
		for _, o := range b.inputs.of(id) {
			need += b.outputs[o].expected
		}
		kept, most = kept+t.keep, max(most, need)
	}
	return b.buffers + kept + most
}
