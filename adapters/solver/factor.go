package solver

import (
	"context"
	"errors"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
	"github.com/bonsai-sched/bonsai/adapters/solver/internal/panelfile"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/runtime"
)

// A Factor is L, where P·A·Pᵀ = L·Lᵀ. It lives outside the Go heap, so it must be
// closed. It is safe for concurrent solves.
type Factor struct {
	analysis *Analysis
	matrix   *sparse.Matrix
	result   *runtime.Result
	file     *panelfile.File // nil if the panels are the result's kept buffers
	logDet   float64
	closed   bool
}

// Factor factors a matrix that has the analysed pattern. It fails as [Check]
// does, with a [*NotPositiveDefiniteError], or as [runtime.Run] does. If the run
// began, a failure also returns a Factor that is closed already, for its Result.
//
// The options go to [runtime.Run]. To factor again and again, pass the same
// [runtime.WithArena] each time, as [PlanOptions.KeptArena] announces, and close
// each Factor before making the next.
//
// A matrix that stores both triangles is copied, outside the budget, to check its
// symmetry; [sparse.Matrix.Lower] gives one that is not.
//
// Solving refines against a, so its values must not change while the Factor is
// in use.
func (p *Plan) Factor(ctx context.Context, a *sparse.Matrix, options ...runtime.Option) (*Factor, error) {
	err := Check(a)
	if err == nil {
		err = p.analysis.checkPattern(a)
	}
	if err != nil {
		return nil, err
	}
	f := &Factor{analysis: p.analysis, matrix: a}
	if p.spillDir != "" {
		if f.file, err = panelfile.Create(p.spillDir, p.analysis.fronts); err != nil {
			return nil, err
		}
		options = append([]runtime.Option{runtime.WithSpillDir(p.spillDir)}, options...)
	}
	job := newFactoring(f, p.schedule.Workers())
	if f.result, err = runtime.Run(ctx, p.schedule, job.run, options...); err == nil {
		for _, part := range job.logDets {
			f.logDet += part
		}
		return f, nil
	}
	if bad, ok := errors.AsType[*NotPositiveDefiniteError](err); ok {
		err = bad // it is the matrix's fault, whichever task gave it
	}
	if err = errors.Join(err, f.Close()); f.result == nil {
		return nil, err
	}
	return f, err
}

// LogDet returns the natural logarithm of the matrix's determinant.
func (f *Factor) LogDet() float64 { return f.logDet }

// Result returns the figures of the run that made the factor. They stay valid
// after Close. The caller must not close the result.
func (f *Factor) Result() *runtime.Result { return f.result }

// Close frees the factor's memory and disk space. It must not be called during
// a solve. Closing twice does nothing.
func (f *Factor) Close() error {
	f.closed = true
	err := f.result.Close()
	if f.file != nil {
		err = errors.Join(err, f.file.Close())
	}
	return err
}

// A factoring is the state that the tasks of one run share.
type factoring struct {
	*Factor
	workers []*worker
	logDets []float64 // by front, to be summed in a fixed order
	bad     *badPivot
}

func newFactoring(f *Factor, workers int) *factoring {
	fronts := f.analysis.tree.Len()
	job := &factoring{Factor: f, logDets: make([]float64, fronts), bad: newBadPivot(fronts)}
	for range workers {
		job.workers = append(job.workers, &worker{Factorer: front.NewFactorer(workers), analysis: f.analysis})
	}
	return job
}

// run is the task of one front.
func (job *factoring) run(_ context.Context, t *runtime.Task) error {
	if id := t.ID(); !job.bad.precedes(id) {
		err := job.factorFront(t)
		if e, ok := errors.AsType[*front.PivotError](err); ok {
			job.bad.note(id, int(job.analysis.fronts.Pivots(id)[e.Pivot]))
		} else if err != nil {
			return err
		}
	}
	return job.bad.pass(t.ID())
}

func (job *factoring) factorFront(t *runtime.Task) error {
	id, w := t.ID(), job.workers[t.Worker()]
	panel := t.Scratch()
	if len(panel) == 0 {
		panel = t.Keep()
	}
	_, _, values := job.matrix.Columns()
	w.children, w.inputs = job.analysis.tree.Inputs(id), t.Inputs()
	w.Front = front.Front{
		Shape: job.analysis.fronts.Shape(id), Entries: job.analysis.fronts.Entries(id, values), Children: w,
		Panel: runtime.View[float64](panel), Update: runtime.View[float64](t.Output()),
	}
	if err := w.Factor(t); err != nil {
		return err
	}
	job.logDets[id] = w.LogDet()
	if job.file != nil {
		return job.file.Write(id, w.Panel)
	}
	if len(t.Keep()) < len(panel) {
		front.Pack(runtime.View[float64](t.Keep()), w.Panel)
	}
	return nil
}

// A worker factors one front at a time, and serves as its front.Children.
type worker struct {
	*front.Factorer
	analysis *Analysis
	children []int
	inputs   [][]byte
}

func (w *worker) Len() int { return len(w.children) }

func (w *worker) At(i int) (update []float64, positions []int32) {
	return runtime.View[float64](w.inputs[i]), w.analysis.fronts.Positions(w.children[i])
}
