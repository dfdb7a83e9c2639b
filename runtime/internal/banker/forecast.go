package banker

import "slices"

// A forecast is the bytes that the tasks not yet started would hold if they ran one
// at a time, in order, once the running ones have ended.
type forecast struct {
	order   []int // the tasks that were pending when it was made
	first   int   // the first place whose task has not started
	levels  levels
	buffers int64 // held throughout, for spilling

	wrong      bool // a buffer has outgrown its declared size
	evidence   evidence
	correction correction // the one that the levels were made with
	headroom   int64      // bytes of the budget that tasks which overtake may not commit
	weighed    float64    // the evidence's weight at that time
}

// follow makes the forecast for an order of the pending tasks.
func (b *Banker) follow(order []int) {
	old, sized := b.order, slices.Concat(b.ready, b.deferred)
	b.order, b.first, b.ready, b.deferred, b.victims = order, 0, b.ready[:0], b.deferred[:0], b.victims[:0]
	for o := range b.outputs {
		b.outputs[o].last = int32(len(order))
	}
	for place, id := range order {
		b.tasks[id].place = int32(place)
		for _, o := range b.inputs.of(id) {
			b.outputs[o].last = int32(place)
		}
	}
	for _, place := range sized {
		b.ready.Push(b.tasks[old[place]].place)
	}
	for o := range b.outputs {
		if id, _ := b.graph.Producer(o); b.tasks[id].state == finished {
			b.addVictim(o)
		}
	}
	b.refill()
}

// refill works out every level afresh.
func (b *Banker) refill() {
	b.levels.fill(len(b.order), func() {
		b.levels.addFrom(now, b.buffers)
		for id := range b.tasks {
			b.tasks[id].scratch, b.tasks[id].keep = 0, 0
			for o := range outputsOf(b.graph, id) {
				b.outputs[o].expected = 0
			}
			b.expect(id)
		}
		for place, id := range b.order {
			if b.tasks[id].state != pending {
				b.levels.addAt(int32(place), gone)
			}
		}
	})
}

// expect brings the levels up to date with what is known of a task's sizes.
func (b *Banker) expect(id int) {
	t, g := &b.tasks[id], b.graph
	expected := func(declared, known int64) int64 {
		if t.exact {
			return known
		}
		if estimate := b.correction.estimate(declared); known <= declared || known < estimate {
			return estimate
		}
		return known
	}
	scratch, keep := expected(g.Scratch(id), b.Sizes.scratch[id]), expected(g.Keep(id), b.Sizes.keep[id])
	if t.state == pending {
		b.levels.addAt(t.place, scratch-t.scratch)
	}
	b.levels.addFrom(b.placeOf(id), keep-t.keep)
	t.scratch, t.keep = scratch, keep
	for o := range outputsOf(g, id) {
		size := expected(g.Output(o), b.Sizes.output[o])
		b.count(o, size-b.outputs[o].expected)
		b.outputs[o].expected = size
	}
}

func (b *Banker) placeOf(id int) int32 {
	if b.tasks[id].state == pending {
		return b.tasks[id].place
	}
	return now
}

// count adds bytes to each step at which an output is in memory.
func (b *Banker) count(o int, bytes int64) {
	id, _ := b.graph.Producer(o)
	switch out, from := &b.outputs[o], b.placeOf(id); {
	case bytes == 0:
	case out.onDisk:
		if from != now {
			b.levels.addAt(from, bytes)
		}
		for _, reader := range b.graph.Readers(o) {
			if at := b.placeOf(int(reader)); at != now {
				b.levels.addAt(at, bytes)
			}
		}
	case b.isResult(o):
		b.levels.addFrom(from, bytes)
	case out.unstarted > 0:
		b.levels.addFrom(from, bytes)
		b.levels.addFrom(out.last+1, -bytes)
	}
}

func (b *Banker) isResult(o int) bool { return len(b.graph.Readers(o)) == 0 }

// bringForward moves a task that starts from its place to now.
func (b *Banker) bringForward(id int) {
	place, lasting := b.tasks[id].place, b.lasting(id)
	b.levels.addFrom(now, lasting)
	b.levels.update(place, span{-lasting, gone - lasting})
	for _, o := range b.inputs.of(id) {
		if out := &b.outputs[o]; out.unstarted == 1 && !out.onDisk {
			b.count(o, -out.expected)
		}
	}
	for b.first < len(b.order) && (b.order[b.first] == id || b.tasks[b.order[b.first]].state != pending) {
		b.first++
	}
}

// lasting returns the bytes that a task is expected to leave in memory.
func (b *Banker) lasting(id int) int64 {
	bytes := b.tasks[id].keep
	for o := range outputsOf(b.graph, id) {
		if !b.outputs[o].onDisk {
			bytes += b.outputs[o].expected
		}
	}
	return bytes
}

// expectedOwn returns what a task's scratch, keep and outputs are expected to come to.
func (b *Banker) expectedOwn(id int) int64 {
	bytes := b.tasks[id].scratch + b.tasks[id].keep
	for o := range outputsOf(b.graph, id) {
		bytes += b.outputs[o].expected
	}
	return bytes
}

// expectedTake is take, with what the task is expected to grow by.
func (b *Banker) expectedTake(id int) int64 {
	return b.take(id) + max(0, b.expectedOwn(id)-b.Sizes.own(id))
}

// safe reports whether a task would fit once the running ones have ended, and the
// forecast would hold with it brought forward. While a task waits to grow, only one
// that frees memory is safe.
func (b *Banker) safe(id int) bool {
	if b.levels.base+b.expectedTake(id) > b.ceiling {
		return false
	}
	added := b.lasting(id)
	for _, o := range b.inputs.of(id) {
		if out := &b.outputs[o]; out.unstarted == 1 && !out.onDisk {
			added -= out.expected
		}
	}
	if len(b.waiters) > 0 {
		return added < 0
	}
	return added <= 0 || b.levels.highestBefore(b.tasks[id].place)+added <= min(b.ceiling, b.budget-b.headroom)
}

// learn enters a task's sizes as true: when it has been sized, and when it ends.
func (b *Banker) learn(id int) {
	t, g := &b.tasks[id], b.graph
	note := func(declared, actual int64) {
		b.wrong = b.wrong || actual > declared
		if !t.exact {
			b.evidence.add(declared, actual)
		}
	}
	note(g.Scratch(id), b.Sizes.scratch[id])
	note(g.Keep(id), b.Sizes.keep[id])
	for o := range outputsOf(g, id) {
		note(g.Output(o), b.Sizes.output[o])
	}
	t.exact = true
	b.expect(id)
}

// correct brings the estimates and the ceiling in line with the evidence. That takes
// O(n), so unless it is forced it waits until there is a fifth more.
func (b *Banker) correct(force bool) {
	if c := b.evidence.correction(b.plan.Peak()); (force || b.evidence.weight > 1.2*b.weighed) && c.differs(b.correction) {
		b.correction, b.weighed, b.headroom = c, b.evidence.weight, c.headroom(b.budget)
		b.refill()
	}
	// A plan that leaves much of its budget unused has no need to run further ahead.
	b.ceiling = min(b.budget, max(b.plan.Peak(), b.correction.estimate(b.plan.Peak()), b.levels.highest()))
}
