package admission

import "slices"

const (
	// horizon is how many seconds ahead growth is projected: a late sample, and a kill.
	horizon = 0.05
	// shortest is the least time over which growth is measured.
	shortest = 0.01
)

// pressure is what the machine keeps of estimates that were too low.
type pressure struct {
	spare     int64       // memory beyond the limit that commands may really hold
	throttled bool        // a command was stopped, and none has ended since
	stuck     int         // a task that did not fit even alone, or none
	overflow  Load        // what was held then
	retried   map[int]int // times that each was stuck
	dropped   int         // times that outputs were dropped to make room
}

// usage is what an attempt was last seen to hold.
type usage struct {
	memory, files int64
	seconds       float64 // since it started
	used          Load    // with its external inputs
	growth        Load    // expected within the horizon

	ending  bool // it is past stopping
	stopped bool // for the budget's sake
	alone   bool // with no other running
}

// expected returns what the attempt will hold shortly. One that is within its
// estimate is trusted to stay there, so that right figures never cause a stop.
func (a *attempt) expected() Load {
	part := func(used, growth, estimate int64) int64 {
		if used <= estimate {
			return min(used+growth, estimate)
		}
		return used + growth
	}
	return Load{part(a.used.Memory, a.growth.Memory, a.estimate.Memory), part(a.used.Disk, a.growth.Disk, a.estimate.Disk)}
}

// Observe takes in what a task holds so many seconds after it started.
func (m *Machine) Observe(task int, seconds float64, memory, files int64) {
	a := m.attempt(task)
	change := m.limits.Load(memory-a.memory, files-a.files)
	ahead := func(bytes int64) int64 { return int64(float64(bytes) * horizon / max(seconds-a.seconds, shortest)) }
	// Halving the last rate keeps one slow interval from hiding a command that is growing.
	a.growth = Load{ahead(change.Memory), ahead(change.Disk)}.Max(Load{a.growth.Memory / 2, a.growth.Disk / 2})
	a.memory, a.files, a.seconds, a.used = memory, files, seconds, a.used.plus(change)
}

// Load returns what the outputs and the running tasks were last seen to hold.
func (m *Machine) Load() Load {
	load := m.limits.Load(0, m.files)
	for _, a := range m.running {
		load = load.plus(a.used)
	}
	return load
}

// Lend lets commands hold so much memory beyond the limit before they are stopped.
func (m *Machine) Lend(bytes int64) { m.spare = max(bytes, 0) }

func (m *Machine) ceiling() Limits {
	ceiling := m.limits
	if ceiling.Memory > 0 {
		ceiling.Memory += m.spare
	}
	return ceiling
}

// Room returns the bytes that are left under the nearest limit, if there is one.
func (m *Machine) Room() (bytes int64, limited bool) {
	ceiling, load := m.ceiling(), m.Load()
	switch memory, disk := ceiling.Memory-load.Memory, ceiling.Disk-load.Disk; {
	case ceiling.Disk == 0:
		return memory, ceiling.Memory > 0
	case ceiling.Memory == 0:
		return disk, true
	default:
		return min(memory, disk), true
	}
}

// Outgrowing reports whether a task is about to pass its estimate.
func (m *Machine) Outgrowing() bool {
	return slices.ContainsFunc(m.running, func(a *attempt) bool {
		soon := a.used.plus(a.growth)
		return soon.Memory > a.estimate.Memory || m.limits.Disk > 0 && soon.Disk > a.estimate.Disk
	})
}

// Enforce returns the tasks to stop: the newest, while the total is about to pass a
// limit. The oldest goes on, so the run makes progress, unless it passes a limit alone.
// Unowned is the memory of processes whose task is unknown.
func (m *Machine) Enforce(unowned int64) (stop []int) {
	live := slices.DeleteFunc(slices.Clone(m.running), func(a *attempt) bool { return a.ending })
	ceiling, others := m.ceiling(), m.limits.Load(unowned, m.files)
	expected := others
	for i, a := range live {
		expected = expected.plus(a.expected())
		if i > 0 && !ceiling.Allow(expected) || i == 0 && !ceiling.Allow(others.plus(a.used)) {
			for _, a := range slices.Backward(live[i:]) {
				a.ending, a.stopped, m.throttled, stop = true, true, true, append(stop, a.task)
			}
			// Inputs that are being deleted may be all that was in its way.
			a.alone = i == 0 && !slices.ContainsFunc(m.running, func(other *attempt) bool { return len(other.freed) > 0 })
			if a.alone {
				m.overflow = others.plus(a.used)
			}
			break
		}
	}
	return stop
}
