package runtime

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	goruntime "runtime"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
)

var (
	soakRuns = flag.Int("soak", 2500, "the number of random runs in TestSoak")
	soakSeed = flag.Int("soak-from", 0, "the seed of the first of them")
)

// runsPerPlan keeps the planner from taking most of the soak's time.
const runsPerPlan = 5

// TestSoak makes random runs that use every feature and fail in every way.
// Run i depends only on i and on how the goroutines interleave.
func TestSoak(t *testing.T) {
	a, dir := newArena(t), t.TempDir()
	outcomes := map[string]int{}
	var s *trial
	for seed := *soakSeed; seed < *soakSeed+*soakRuns; seed++ {
		if s == nil || seed%runsPerPlan == 0 {
			s = newTrial(t, uint64(seed/runsPerPlan))
		}
		hang := time.AfterFunc(2*time.Minute, func() { debug.SetTraceback("all"); panic(fmt.Sprint("seed ", seed, " hangs")) })
		outcome, err := s.run(t.Context(), uint64(seed), a, dir)
		if hang.Stop(); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		outcomes[outcome]++
	}
	t.Log(outcomes)
}

// A trial is a plan and its true sizes, with the state of the current run.
type trial struct {
	plan       *planner.Plan
	actual     *planner.Graph // nil without re-planning
	asks       bool
	spills     bool
	mustFinish bool // each task fits alone beside what is kept

	seed     uint64
	victim   int // the task that fails, if there is one with this id
	finished []atomic.Bool
	busy     atomic.Int32 // workers that tasks hold
}

func newTrial(t *testing.T, seed uint64) *trial {
	random := rand.New(rand.NewPCG(seed, 0))
	g, largest := randomGraph(random)
	s := &trial{spills: true}
	opts := planner.Options{Workers: 1 + random.IntN(1<<random.IntN(6)), Reserve: largest * random.Int64N(3), Effort: 0.01}
	if random.IntN(2) == 0 {
		s.actual, s.asks, s.spills = g, random.IntN(2) == 0, random.IntN(2) == 0
		if random.IntN(8) > 0 {
			s.actual = resized(t, g, func(size int64) int64 { return size/2 + random.Int64N(2*size+2) })
		}
	}
	if random.IntN(3) == 0 {
		heuristics := slices.DeleteFunc(planner.Heuristics(), func(h planner.Heuristic) bool { return h.NeedsTree() && !g.IsTree() })
		opts.Heuristic = heuristics[random.IntN(len(heuristics))]
	} else {
		opts.Spill = s.spills
		opts.Memory = max(planner.MinMemory(g, opts), 1) + largest*random.Int64N(2)
	}
	if opts.Memory > 0 && s.actual != nil && random.IntN(3) > 0 {
		opts.Memory = max(opts.Memory, s.enough(g)+random.Int64N(2)*random.Int64N(4*largest))
	}
	s.plan = schedule(t, g, opts)
	if s.actual != nil {
		enough := s.enough(g)
		if s.plan.SpillBytes() > 0 {
			enough += planner.SpillBuffers
		}
		s.mustFinish = opts.Memory == 0 || s.actual == g || s.spills && opts.Memory >= enough
	}
	return s
}

// randomGraph returns a tree or a graph, and a bound on its sizes. Most are tiny.
func randomGraph(random *rand.Rand) (*planner.Graph, int64) {
	n, largest := 1+random.IntN(1+random.IntN(30)), []int64{10, 10, 300, 3 * kib}[random.IntN(4)]
	switch k := random.IntN(1000); {
	case k == 0 && random.IntN(10) == 0: // large enough to be batched
		task := treegen.Uniform(planner.Task{Work: 1, Output: 64})
		if random.IntN(2) == 0 {
			return treegen.Wavefront(70+random.IntN(30), task), 200
		}
		return treegen.Build(treegen.Balanced(1<<13-1), task), 200
	case k < 30:
		n, largest = 1+random.IntN(30), 400*kib // large enough for a plan to spill
	case k < 100:
		largest = 40 * kib
	}
	if random.IntN(4) > 0 {
		return treegen.RandomGraph(random, treegen.Limits{Tasks: n, Bytes: largest, Keep: random.IntN(2) == 0, Workers: 4}), largest
	}
	return treegen.Build(treegen.Random(n, random.Uint64()), func(int) planner.Task {
		return planner.Task{
			Work: float64(random.IntN(5)), Scratch: random.Int64N(largest), Output: random.Int64N(largest),
			Keep: random.Int64N(largest) * random.Int64N(2) / 8,
		}
	}), largest
}

// enough returns the bytes in which each task fits alone beside all that is kept, and
// so do the results. A buffer that is resized has its declared size first.
func (s *trial) enough(declared *planner.Graph) int64 {
	g, first := s.actual, declared
	if s.asks {
		first = g
	}
	var kept, results, most int64
	for id := range g.Len() {
		need := max(g.Scratch(id), first.Scratch(id))
		for index := range g.OutputCount(id) {
			output := g.OutputID(id, index)
			if need += max(g.Output(output), first.Output(output)); len(g.Readers(output)) == 0 {
				results += g.Output(output)
			}
		}
		for _, input := range slices.Compact(slices.Sorted(slices.Values(g.Inputs(id)))) {
			need += g.Output(input)
		}
		kept, most = kept+max(g.Keep(id), first.Keep(id)), max(most, need)
	}
	return kept + max(most, results)
}

func (s *trial) run(ctx context.Context, seed uint64, a *Arena, dir string) (outcome string, err error) {
	random, n := rand.New(rand.NewPCG(seed, math.MaxUint32)), s.plan.Graph().Len()
	s.seed, s.victim, s.finished = seed, random.IntN(3*n), make([]atomic.Bool, n)
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	start, options := s.plan.Graph(), []Option{WithArena(a)}
	if s.spills {
		options = append(options, WithSpillDir(dir))
	}
	if random.IntN(3) == 0 {
		options = append(options, WithMeasurements())
	}
	switch {
	case s.asks:
		start, options = s.actual, append(options, WithSizes(s.sizes(random.IntN(4) == 0, cancel)))
	case s.actual != nil:
		options = append(options, WithReplanning())
	case random.IntN(3) == 0:
		options = append(options, WithStrictOrder())
	}
	result, err := Run(ctx, s.plan, checking(start, func(ctx context.Context, t *Task) error { return s.task(ctx, t, cancel) }), options...)
	if result == nil {
		return "", err
	}
	outcome, err = s.judge(result, err)
	if s.actual == nil && s.plan.Batches() != nil {
		outcome += ", with batches"
	}
	err = errors.Join(err, result.Close())
	if live, held := result.account.Live(), a.memory.Held(); live != 0 || held != 0 {
		err = errors.Join(err, fmt.Errorf("the account still has %d bytes and the arena %d", live, held))
	}
	return outcome, err
}

func (s *trial) judge(result *Result, err error) (string, error) {
	ceiling := s.plan.Peak() + s.plan.Reserve()
	if s.actual == s.plan.Graph() {
		ceiling = s.plan.Peak()
	} else if s.actual != nil {
		ceiling = cmp.Or(s.plan.Budget(), math.MaxInt64)
	}
	_, named := errors.AsType[*TaskError](err)
	short, isShort := errors.AsType[*ShortfallError](err)
	switch {
	case result.Peak() > ceiling:
		return "", fmt.Errorf("measured %d, over %d", result.Peak(), ceiling)
	case err == nil && result.SpillBytes() > 0:
		return "finished with spills", s.checkResults(result)
	case err == nil && len(result.Replans()) > 0:
		return "finished with re-plans", s.checkResults(result)
	case err == nil:
		return "finished", s.checkResults(result)
	case !named || errors.Is(err, errCorrupt):
		return "", err
	case isShort && (s.mustFinish || short.Shortfall <= 0 || short.Suggested < short.Budget+short.Shortfall || len(result.Replans()) == 0):
		return "", fmt.Errorf("after %d re-plans: %w", len(result.Replans()), err)
	case !isShort && s.victim >= len(s.finished):
		return "", err
	}
	return errorType(err).Value.AsString(), nil
}

func (s *trial) checkResults(result *Result) error {
	g := cmp.Or(s.actual, s.plan.Graph())
	for id := range g.Len() {
		if !s.finished[id].Load() || len(result.Keep(id)) != int(g.Keep(id)) || !stamped(result.Keep(id), id) {
			return fmt.Errorf("task %d never ran, or kept the wrong bytes", id)
		}
		for index := range g.OutputCount(id) {
			output, got := g.OutputID(id, index), result.OutputAt(id, index)
			if read := len(g.Readers(output)) > 0; read && got != nil || !stamped(got, output) ||
				!read && s.actual != nil && len(got) != int(g.Output(output)) {
				return fmt.Errorf("task %d left the wrong bytes in output %d", id, index)
			}
		}
	}
	return nil
}

func (s *trial) randomFor(id int) *rand.Rand { return rand.New(rand.NewPCG(s.seed, uint64(id+1))) }

// sizes returns the true sizes' function, in which the victim may fail.
func (s *trial) sizes(fails bool, cancel func()) SizeFunc {
	return func(id int, sizes *Sizes) error {
		random := s.randomFor(-2 - id)
		dawdle(random)
		for i, input := range s.actual.Inputs(id) {
			if sizes.Inputs[i] != s.actual.Output(input) {
				return fmt.Errorf("%w: the size of input %d", errCorrupt, i)
			}
		}
		if fails && id == s.victim {
			return fail(random.IntN(len(failures)+1), cancel)
		}
		return errors.Join(s.checkPredecessors(id), sizesOf(s.actual)(id, sizes))
	}
}

func (s *trial) checkPredecessors(id int) error {
	for _, earlier := range s.plan.Graph().Predecessors(id) {
		if !s.finished[earlier].Load() {
			return fmt.Errorf("%w: task %d has not finished", errCorrupt, earlier)
		}
	}
	return nil
}

// task delays, resizes and borrows at random. The victim then fails or cancels.
func (s *trial) task(ctx context.Context, t *Task, cancel func()) error {
	defer s.busy.Add(-int32(t.Workers()))
	if busy := s.busy.Add(int32(t.Workers())); int(busy) > s.plan.Workers() {
		return fmt.Errorf("%w: tasks hold %d workers", errCorrupt, busy)
	}
	random := s.randomFor(t.ID())
	dawdle(random)
	if err := errors.Join(s.checkPredecessors(t.ID()), s.resize(ctx, t, random)); err != nil {
		return err
	}
	s.finished[t.ID()].Store(true)
	kind := random.IntN(len(failures) + 1)
	body := func(_, i int) error {
		if goruntime.Gosched(); i == 2 && t.ID() == s.victim {
			return fail(kind, cancel)
		}
		return nil
	}
	if random.IntN(4) > 0 {
		return body(0, 2)
	}
	return t.ParallelFor(4, body)
}

func (s *trial) resize(ctx context.Context, t *Task, random *rand.Rand) (err error) {
	if s.actual != nil {
		return growingTo(s.actual)(ctx, t)
	}
	switch index := random.IntN(s.plan.Graph().OutputCount(t.ID())); random.IntN(5) {
	case 0:
		err = t.GrowScratch(int64(len(t.Scratch()) * 3 / 2))
	case 1:
		err = t.ResizeOutputAt(index, random.Int64N(int64(2*len(t.OutputAt(index))+1)))
	}
	if _, refused := errors.AsType[*ReserveError](err); refused {
		return nil
	}
	return err
}

func fail(kind int, cancel func()) error {
	if kind < len(failures) {
		return failures[kind].fail()
	}
	cancel()
	return nil
}

func dawdle(random *rand.Rand) {
	switch n := random.IntN(400); {
	case n == 0:
		time.Sleep(time.Duration(random.IntN(200)) * time.Microsecond)
	case n < 200:
		goruntime.Gosched()
	}
}
