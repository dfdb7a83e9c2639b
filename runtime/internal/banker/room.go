package banker

import "slices"

// restart finds a task to start when none runs and none is safe. It takes the
// forecast's first, whatever it may grow to, and makes room for it if it must.
func (b *Banker) restart() (int, *Failure) {
	for {
		id := b.order[b.first]
		take := b.take(id)
		if b.held+take > b.budget {
			if replanned, err := b.stall(id, b.Sizes.own(id)); err != nil {
				return None, err
			} else if replanned {
				if id = b.choose(); id != None {
					b.ready.Pop()
					return id, nil
				}
				continue
			}
			if err := b.spill(id, take); err != nil {
				return None, err
			}
		}
		if b.held+take > b.budget {
			return None, b.shortfall(id, take)
		}
		b.deferred.Pop() // choose has deferred every ready task, and this one comes first
		return id, nil
	}
}

// addVictim notes a finished task's output as one that could go to disk.
func (b *Banker) addVictim(o int) {
	if b.Spills && b.waits(o) {
		b.victims.Push(-int64(b.outputs[o].last)<<32 | int64(o))
	}
}

// waits reports whether a finished task's output holds memory for later.
func (b *Banker) waits(o int) bool {
	out := &b.outputs[o]
	return !out.onDisk && b.Sizes.output[o] > 0 && (out.unstarted > 0 || b.isResult(o))
}

// spill sends outputs that are not being read to disk, the one needed last first,
// until there is room for more bytes or none is left. It spares a task's inputs.
func (b *Banker) spill(id int, more int64) *Failure {
	var spared []int
	own := slices.Sorted(slices.Values(b.inputs.of(id)))
	for b.held+more > b.budget && len(b.victims) > 0 {
		o := int(int32(b.victims.Pop()))
		if !b.waits(o) {
			continue
		}
		out := &b.outputs[o]
		if _, needed := slices.BinarySearch(own, o); needed || out.reading > 0 {
			spared = append(spared, o)
			continue
		}
		if err := b.host.Spill(o); err != nil {
			return failure(id, err)
		}
		b.count(o, -out.expected)
		out.onDisk, b.held = true, b.held-b.Sizes.output[o]
		b.count(o, out.expected)
	}
	for _, o := range spared {
		b.addVictim(o)
	}
	return nil
}

// Conclude brings back the results that were spilled, once every task has finished.
func (b *Banker) Conclude() *Failure {
	var spilled []int
	var bytes int64
	for o := range b.outputs {
		if b.outputs[o].onDisk && b.isResult(o) {
			spilled, bytes = append(spilled, o), bytes+b.Sizes.output[o]
		}
	}
	if b.held+bytes > b.budget {
		id, _ := b.graph.Producer(spilled[0])
		return b.shortfall(id, bytes)
	}
	for _, o := range spilled {
		if err := b.host.Restore(o); err != nil {
			id, _ := b.graph.Producer(o)
			return failure(id, err)
		}
	}
	return nil
}
