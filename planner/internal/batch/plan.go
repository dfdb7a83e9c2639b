package batch

import (
	"github.com/bonsai-sched/bonsai/planner/internal/dag"
	"github.com/bonsai-sched/bonsai/planner/internal/heuristic"
	"github.com/bonsai-sched/bonsai/planner/internal/search"
	"github.com/bonsai-sched/bonsai/planner/internal/sim"
	"github.com/bonsai-sched/bonsai/planner/internal/traversal"
)

const (
	// Work comes in any unit, so only their bytes tell that tasks are tiny: one that fills more
	// than tinyBytes takes far longer than handing it to a worker does.
	manyTasks = 16_384
	tinyBytes = 16 << 10

	// Planning in batches may cost so much over the lower bound on the makespan, and so many
	// bytes over the least peak.
	slack      = 1.02
	spareBytes = 8 << 20

	// effortPerTask keeps the search among batches about as quick as one pass over the tasks.
	effortPerTask = 1e-8
)

// Plan plans many tiny tasks batch by batch, which is quicker too. It returns nil if the tasks
// are not such, or if that would cost more than a little time or memory.
func Plan(p search.Problem) (*sim.Schedule, *Cut) {
	if p.Graph.Len() < manyTasks || len(p.Graph.Running) > 0 || !tiny(p.Graph, p.Workers) {
		return nil, nil
	}
	bound := p.Graph.MakespanBound(p.Workers)
	// A graph's own order is that of the loops which built it, and tends to have locality.
	if !p.Graph.IsForest() {
		if s, c := planIn(p.Graph, p, bound); s != nil {
			return s, c
		}
	}
	if g := p.Graph.Renumber(p.Orders.Fitting(p.Limit, p.Effort).Order); g != p.Graph || g.IsForest() {
		return planIn(g, p, bound)
	}
	return nil, nil
}

// planIn plans batches that are runs in the numbering of g.
func planIn(g *dag.Graph, p search.Problem, bound float64) (*sim.Schedule, *Cut) {
	for c := range cuts(g.Along(nil), p.Workers, bound) {
		coarse := p
		coarse.Graph, coarse.Orders = c.coarse, traversal.NewOrders(c.coarse, dag.Identity(c.coarse.Len()))
		coarse.Effort *= min(1, effortPerTask*float64(p.Graph.Len()))
		if c.coarse.MakespanBound(p.Workers) > bound*slack || coarse.Orders.Quick(p.Limit).Peak > p.Limit {
			continue
		}
		batches := search.Auto(coarse)
		if batches.Makespan > bound*slack {
			continue
		}
		if over := batches.Peak - spareBytes; over > 0 && over > p.Orders.Lean(p.Limit, p.Effort).Peak {
			break
		}
		return c.expand(batches, p.Workers), c
	}
	return nil, nil
}

// tiny reports whether tasks are small, with nearly all the work in those that are short enough
// to share a batch. Otherwise it is the long ones that decide the makespan.
func tiny(g *dag.Graph, workers int) bool {
	var bytes int64
	for _, take := range g.Take {
		bytes += take
	}
	if bytes/int64(g.Len()) > tinyBytes {
		return false
	}
	load := g.Load(workers)
	long, short := 0.0, load/float64(4*perWorker*workers)
	for task, work := range g.Work {
		if work > short || g.Extra.At(task) > 0 {
			long += work
		}
	}
	return long <= load/10
}

// expand turns a schedule of the batches into one of their tasks, with no higher a peak. Batches
// start in the same order and on the same workers, and each does its tasks in turn. The tour must
// follow the numbers.
func (c *Cut) expand(batches *sim.Schedule, workers int) *sim.Schedule {
	type lane struct{ batch, next, end int } // next is 0 while the worker has no batch
	var (
		coarse, order = batches.Graph, batches.Order
		m             = sim.New(c.fine.Graph, workers)
		gate          = heuristic.Activation(coarse, batches.Peak)
		waiting       = coarse.Degrees()
		lanes         = make([]lane, workers)
		between       []int // workers that are between two tasks of a batch
		stuck         bool  // the next batch cannot start until another ends
	)
	for len(order) > 0 || m.Running()+len(between) > 0 {
		done, worker := m.Reap()
		switch last := len(between) - 1; {
		case done >= 0 && lanes[worker].next < lanes[worker].end:
			between = append(between, worker)
		case done >= 0:
			gate.Release(lanes[worker].batch)
			for _, succ := range coarse.Succs.At(lanes[worker].batch) {
				waiting[succ]--
			}
			lanes[worker], stuck = lane{}, false
		case last >= 0:
			l := &lanes[between[last]]
			m.Start(l.next, between[last])
			l.next, between = l.next+1, between[:last]
		case stuck || len(order) == 0:
			m.Wait()
		default:
			batch, label := order[0], coarse.Label(order[0])
			worker, first := int(batches.Worker[batch]), c.first(label)
			if stuck = waiting[batch] > 0 || lanes[worker].next > 0 || !m.HasWorkers(first) || !gate.Admit(batch); !stuck {
				m.Start(first, worker)
				lanes[worker], order = lane{batch, first + 1, c.ends[label]}, order[1:]
			}
		}
	}
	return m.Finish()
}
