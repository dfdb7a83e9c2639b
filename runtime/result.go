package runtime

import (
	"sync"
	"time"

	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime/internal/arena"
	"github.com/bonsai-sched/bonsai/runtime/internal/banker"
)

// A Result holds a run's figures, and the buffers that outlive it. Close it to free
// them; the figures stay.
type Result struct {
	plan       *planner.Plan
	account    *arena.Account
	telemetry  *telemetry
	makespan   time.Duration
	spillBytes int64
	err        error // what Run returned

	measurements []Measurement
	further      []int64 // measured sizes of the outputs after each task's first
	spilledAt    map[int]time.Duration
	profile      []Sample
	sizes        *banker.Sizes // nil without re-planning
	replans      []Replan

	arena          *Arena
	ownsArena      bool
	outputs, keeps []*arena.Buffer // by output and by task; nil if no task can have one
	closing        sync.Once
}

func newResult(plan *planner.Plan, c config) *Result {
	g := plan.Graph()
	r := &Result{plan: plan, arena: c.arena}
	if r.arena == nil {
		r.arena, r.ownsArena = new(Arena), true
	}
	r.arena.addUsers(1)
	memory := &r.arena.memory
	if c.countOnly {
		memory = nil
	}
	var output, kept int64
	for id := range g.Len() {
		output, kept = output+g.Output(id), kept+g.Keep(id)
	}
	// For tiny tasks, the fresh pages of these tables cost as much as the run.
	grows := plan.Reserve() > 0 || c.replans
	if output > 0 || grows || g.NumOutputs() > g.Len() {
		r.outputs = make([]*arena.Buffer, g.NumOutputs())
	}
	if kept > 0 || grows {
		r.keeps = make([]*arena.Buffer, g.Len())
	}
	r.account = arena.NewAccount(memory, kept, plan.Peak()+plan.Reserve())
	if c.measure {
		r.measurements, r.further = make([]Measurement, g.Len()), make([]int64, g.NumOutputs()-g.Len())
	}
	return r
}

// Plan returns the plan that was run.
func (r *Result) Plan() *planner.Plan { return r.plan }

// Makespan returns how long the run took by the clock.
func (r *Result) Makespan() time.Duration { return r.makespan }

// Peak returns the most bytes that the run held at once, as the arena counted them.
func (r *Result) Peak() int64 { return r.account.Peak() }

// SpillBytes returns the bytes that were written to disk, after compression.
func (r *Result) SpillBytes() int64 { return r.spillBytes }

// Output returns a task's first output if no task reads it, as none does a root's.
// It is nil otherwise, and after Close.
func (r *Result) Output(id int) []byte { return bufferAt(r.outputs, id).Bytes() }

// OutputAt is [Result.Output] for any of a task's outputs, counted from 0.
func (r *Result) OutputAt(id, index int) []byte {
	return bufferAt(r.outputs, r.plan.Graph().OutputID(id, index)).Bytes()
}

// Keep returns the buffer that a task kept. It is nil after Close.
func (r *Result) Keep(id int) []byte { return bufferAt(r.keeps, id).Bytes() }

func bufferAt(buffers []*arena.Buffer, id int) *arena.Buffer {
	if buffers == nil {
		return nil
	}
	return buffers[id]
}

// Close frees the outputs and kept buffers, which must not be used again. It does
// nothing on a nil or closed Result.
func (r *Result) Close() (err error) {
	if r == nil {
		return nil
	}
	r.closing.Do(func() {
		cache := r.account.NewCache(1)
		for _, buffers := range [][]*arena.Buffer{r.outputs, r.keeps} {
			for _, b := range buffers {
				cache.Free(b)
			}
		}
		r.outputs, r.keeps = nil, nil
		cache.Settle()
		cache.Flush()
		if r.telemetry != nil {
			r.telemetry.holding(r.account.Live())
		}
		r.arena.addUsers(-1)
		if r.ownsArena {
			err = r.arena.Close()
		}
	})
	return err
}
