package banker

import "slices"

// A request is a running task's wish for more bytes.
type request struct {
	id   int
	more int64
}

// Shrink records that a running task's buffer has been cut to n bytes.
func (b *Banker) Shrink(id int, buffer Buffer, n int64) {
	size := b.Sizes.at(id, buffer)
	b.held, *size = b.held+n-*size, n
}

// Grow reports whether a running task may make a buffer n bytes long now. If not,
// the task must wait, and ask again whenever another task ends, is sized, shrinks or
// asks. Once no other can do any of that, Grow makes room, and fails if it cannot.
func (b *Banker) Grow(id int, buffer Buffer, n int64) (bool, *Failure) {
	t, size := &b.tasks[id], b.Sizes.at(id, buffer)
	r := request{id, n - *size}
	b.wrong = true
	if t.state == running {
		t.state, b.waiters = blocked, append(b.waiters, r)
	}
	used := t.allowance // a task that has to wait gives up all of it
	if b.grantable(r) {
		used = min(used, r.more)
	}
	t.allowance, b.allowed = t.allowance-used, b.allowed-used

	if !b.grantable(r) {
		if stuck, err := b.makeRoom(r); !stuck || err != nil {
			return false, err
		}
		if !b.grantable(r) {
			more := r.more + b.pagedBytes(id)
			*size = n // for the next plan
			return false, b.shortfall(id, more)
		}
	}
	if err := b.resume(id); err != nil {
		return false, err
	}
	b.waiters = slices.DeleteFunc(b.waiters, func(w request) bool { return w.id == id })
	t.state, b.held, *size = running, b.held+r.more, n
	return true, nil
}

func (b *Banker) grantable(r request) bool {
	if b.tasks[r.id].state == suspended && b.running > len(b.waiters) {
		return false
	}
	return b.held+r.more+b.pagedBytes(r.id) <= b.budget
}

// makeRoom does what it can for a request, if nothing else can happen first.
func (b *Banker) makeRoom(r request) (stuck bool, err *Failure) {
	if b.running > len(b.waiters) || slices.ContainsFunc(b.waiters, b.grantable) || b.idle > 0 && b.sizing > 0 {
		return false, nil
	}
	b.correct(false)
	if b.choose() != None {
		return false, nil
	}
	if _, err := b.stall(r.id, b.Sizes.own(r.id)+r.more); err != nil || b.choose() != None {
		return false, err
	}
	if err := b.spill(r.id, r.more+b.pagedBytes(r.id)); err != nil || b.grantable(r) || !b.Spills {
		return true, err
	}
	return true, b.suspendOthers(r.id)
}

// suspendOthers pages out every running task but one, with the inputs that it does not read.
func (b *Banker) suspendOthers(id int) *Failure {
	var tasks, inputs []int
	own := slices.Sorted(slices.Values(b.inputs.of(id)))
	for _, w := range b.waiters {
		if w.id == id {
			continue
		}
		if t := &b.tasks[w.id]; t.state != suspended {
			t.state, tasks, b.held = suspended, append(tasks, w.id), b.held-b.Sizes.own(w.id)
		}
		for _, o := range b.inputs.of(w.id) {
			if _, needed := slices.BinarySearch(own, o); !needed && !b.outputs[o].paged {
				b.outputs[o].paged, inputs, b.held = true, append(inputs, o), b.held-b.Sizes.output[o]
			}
		}
	}
	return failure(id, b.host.PageOut(tasks, inputs))
}

func (b *Banker) anySuspended() bool {
	return slices.ContainsFunc(b.waiters, func(w request) bool { return b.tasks[w.id].state == suspended })
}

// pagedBytes returns what it takes to resume a task.
func (b *Banker) pagedBytes(id int) int64 {
	if b.tasks[id].state != suspended {
		return 0
	}
	bytes := b.Sizes.own(id)
	for _, o := range b.inputs.of(id) {
		if b.outputs[o].paged {
			bytes += b.Sizes.output[o]
		}
	}
	return bytes
}

func (b *Banker) resume(id int) *Failure {
	if b.tasks[id].state != suspended {
		return nil
	}
	b.held += b.pagedBytes(id)
	var inputs []int
	for _, o := range b.inputs.of(id) {
		if b.outputs[o].paged {
			b.outputs[o].paged, inputs = false, append(inputs, o)
		}
	}
	return failure(id, b.host.PageIn([]int{id}, inputs))
}
