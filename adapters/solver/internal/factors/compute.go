package factors

import (
	"context"
	"errors"
	"math"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/panelfile"
	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// A Job is a matrix to factor.
type Job struct {
	Layout
	Plan      *planner.Plan // of tasks with the layout's sizes
	Dir       string        // for the panels, if OnDisk
	Values    []float64
	Exponents []int16 // of the powers of two that scale the values; nil for none
	Solvers   int     // the workers that will substitute
}

// A Summary adds up what the fronts found.
type Summary struct {
	front.Outcome
	Delayed int   // pivots, each counted every time that it was delayed
	Bytes   int64 // of the factors, in memory and on disk
	Kept    int64 // the part of them in memory
}

// Compute runs the job's plan. It fails with a *PivotError, or as runtime.Run does;
// the Factors are then closed, and nil unless the run began.
func Compute(ctx context.Context, job Job, options ...runtime.Option) (*Factors, Summary, error) {
	n := job.Fronts.Len()
	f := &Factors{Layout: job.Layout, tasks: job.Plan.Tree(), records: make([]record, n)}
	var err error
	if job.OnDisk {
		size := func(panel int) int { return job.Fronts.Shape(panel % n).PanelLen() }
		if f.file, err = panelfile.Create(job.Dir, job.Kind.Triangles()*n, size); err != nil {
			return nil, Summary{}, err
		}
	}
	c := &computation{Factors: f, job: job, logDets: make([]float64, n), bad: newBadPivot(n)}
	for _, factorer := range front.NewFactorers(job.Kind, job.Plan.Workers()) {
		c.workers = append(c.workers, &worker{Factorer: factorer, factors: f, found: front.Outcome{Least: math.Inf(1)}})
	}
	if job.Kind != front.Cholesky {
		options = append([]runtime.Option{runtime.WithSizes(c.sizes)}, options...)
	}
	if f.Result, err = runtime.Run(ctx, job.Plan, c.run, options...); err != nil {
		if err = errors.Join(err, f.Close()); f.Result == nil {
			f = nil
		}
		return f, Summary{}, err
	}
	summary := c.summarise()
	if f.stages = NewStages(f.Layout, f.tasks, f.Shape, job.Solvers); summary.Delayed > 0 {
		f.assignPlaces()
	}
	return f, summary, nil
}

// A computation is the state that the tasks of one run share.
type computation struct {
	*Factors
	job     Job
	workers []*worker
	logDets []float64 // by front, to be summed in a fixed order
	bad     *badPivot
}

// A worker factors one front at a time, and serves as its front.Children.
type worker struct {
	*front.Factorer
	factors  *Factors
	children []int
	inputs   [][]byte
	packers  *[2]front.Packer
	found    front.Outcome // in all its fronts
}

func (w *worker) Len() int { return len(w.children) }

func (w *worker) At(i int) (output []float64, positions []int32, delayed int) {
	child := w.children[i]
	return runtime.View[float64](w.inputs[i]), w.factors.Fronts.Positions(child), int(w.factors.records[child].delayed)
}

// sizes makes room in a front for the pivots that its children have delayed.
func (c *computation) sizes(id int, sizes *runtime.Sizes) error {
	r := &c.records[id]
	for _, child := range c.tasks.Inputs(id) {
		r.received += c.records[child].delayed
	}
	if r.received > 0 {
		s := c.Sizes(id, int(r.received))
		sizes.Scratch, sizes.Outputs[0], sizes.Keep = s.Scratch, s.Output, s.Keep
	}
	return nil
}

// run is the task of one front.
func (c *computation) run(_ context.Context, t *runtime.Task) error {
	if id := t.ID(); !c.bad.precedes(id) {
		err := c.factor(t)
		if e, ok := errors.AsType[*front.PivotError](err); ok {
			c.bad.note(id, PivotError{Row: int(c.Fronts.Pivots(id)[e.Pivot]), Value: e.Value})
		} else if err != nil {
			return err
		}
	}
	return c.bad.pass(t.ID())
}

func (c *computation) factor(t *runtime.Task) error {
	id, w := t.ID(), c.workers[t.Worker()]
	r, s := &c.records[id], c.Shape(id)
	keep, scratch := runtime.View[float64](t.Keep()), runtime.View[float64](t.Scratch())
	w.children, w.inputs = c.tasks.Inputs(id), t.Inputs()
	w.Front = front.Front{
		Shape: s, Received: int(r.received), Children: w, Pivoting: c.Kind.Pivoting(s, keep),
		Work: scratch[:c.Kind.WorkLen(s)], Panels: scratch[c.Kind.WorkLen(s):],
	}
	if len(w.Panels) == 0 {
		w.Panels = keep[c.headLen(id, s):]
	}
	for h := range c.Kind.Triangles() {
		w.Entries[h] = c.Fronts.Entries(id, h)
		w.Entries[h].Values, w.Entries[h].Exponents = c.job.Values, c.job.Exponents
	}
	if err := w.Eliminate(t); err != nil {
		return err
	}
	outcome := w.Outcome()
	c.logDets[id], r.delayed, r.moved = outcome.LogDet, int32(w.Delayed), outcome.Moved
	add(&w.found, outcome)
	if w.Delayed > 0 {
		if err := t.ResizeOutput(8 * int64(c.Kind.OutputLen(w.Shape))); err != nil {
			return err
		}
	}
	if err := w.Finish(runtime.View[float64](t.Output())); err != nil {
		return err
	}
	return c.store(t, w)
}

// store puts a front's finished panels where they stay.
func (c *computation) store(t *runtime.Task, w *worker) error {
	id, n := t.ID(), w.PanelLen()
	switch {
	case c.OnDisk:
		for h := range c.Kind.Triangles() {
			if err := c.file.Write(c.panelID(id, h), w.Shape, w.Panels[h*n:][:n]); err != nil {
				return err
			}
		}
	case c.packs(id, w.Shape):
		return c.pack(t, w)
	case w.Delayed > 0:
		return t.ResizeKeep(8 * int64(c.headLen(id, w.Shape)+c.Kind.Triangles()*n))
	}
	return nil
}

// pack keeps a front's panels without their zeros.
//
// A structural zero is a sum of products with a zero, so it is exactly zero, and the
// nonzeros fit unless pivoting has moved them. The exception is a product with an
// infinity. Then some are dropped, but the row that overflowed is bound to fail.
func (c *computation) pack(t *runtime.Task, w *worker) error {
	if w.packers == nil {
		w.packers = new([2]front.Packer)
	}
	id, n, packers := t.ID(), w.PanelLen(), w.packers[:c.Kind.Triangles()]
	head := c.headLen(id, w.Shape)
	size := int64(8 * head)
	for h := range packers {
		c.records[id].packed[h] = int32(packers[h].Squeeze(w.Panels[h*n:][:n]))
		size += 8 * int64(c.records[id].packed[h])
	}
	// Keeping to the planned size, where it is enough, keeps the peak as predicted.
	if size = max(size, c.tasks.Keep(id)); c.Kind != front.Cholesky && size != int64(len(t.Keep())) {
		if err := t.ResizeKeep(size); err != nil {
			return err
		}
	}
	kept := runtime.View[float64](t.Keep())[head:]
	for h := range packers {
		kept = packers[h].CopyTo(kept)
	}
	return nil
}

// add takes in all of an outcome that does not depend on the order of adding.
func add(sum *front.Outcome, o front.Outcome) {
	sum.Least, sum.Negative = min(sum.Least, o.Least), sum.Negative+o.Negative
	sum.Odd, sum.Moved, sum.Singular = sum.Odd != o.Odd, sum.Moved || o.Moved, sum.Singular || o.Singular
}

func (c *computation) summarise() Summary {
	s := Summary{Outcome: front.Outcome{Least: math.Inf(1)}}
	for _, w := range c.workers {
		add(&s.Outcome, w.found)
	}
	for id, r := range c.records {
		s.LogDet += c.logDets[id]
		s.Delayed += int(r.delayed)
		s.Kept += int64(len(c.Result.Keep(id)))
		if c.OnDisk {
			s.Bytes += 8 * int64(c.Kind.Triangles()*c.Shape(id).PanelLen())
		}
	}
	s.Bytes += s.Kept
	return s
}
