package runtime

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"testing"

	"go.uber.org/goleak"

	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
)

const (
	kib = 1 << 10
	mib = 1 << 20
)

func TestMain(m *testing.M) {
	// Importing ants starts the two goroutines of its default pool.
	goleak.VerifyTestMain(m, goleak.IgnoreCurrent())
}

func schedule(tb testing.TB, tree *planner.Tree, opts planner.Options) *planner.Plan {
	tb.Helper()
	plan, err := planner.Schedule(tree, opts)
	if err != nil {
		tb.Fatal(err)
	}
	return plan
}

// uniform plans a shape whose tasks are all alike, with as many running as can.
func uniform(tb testing.TB, parents []int, task planner.Task, opts planner.Options) *planner.Plan {
	tb.Helper()
	if opts.Heuristic == "" {
		opts.Heuristic = planner.ParInnerFirst
	}
	return schedule(tb, treegen.Build(parents, treegen.Uniform(task)), opts)
}

func mustRun(tb testing.TB, plan *planner.Plan, fn Func, options ...Option) *Result {
	tb.Helper()
	result, err := Run(tb.Context(), plan, fn, options...)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		if err := result.Close(); err != nil {
			tb.Error(err)
		}
	})
	return result
}

func nothing(context.Context, *Task) error { return nil }

// stamp fills b with bytes that depend on the seed and the position.
func stamp(b []byte, seed int) { stampFrom(b, seed, 0) }

func stampFrom(b []byte, seed, offset int) {
	var word [8]byte
	for ; len(b) > 0; b, offset = b[min(len(b), 4096):], offset+4096 {
		binary.LittleEndian.PutUint64(word[:], uint64(seed+1)*0x9E3779B97F4A7C15+uint64(offset/4096))
		page := b[:min(len(b), 4096)]
		for n := copy(page, word[:]); n < len(page); n *= 2 {
			copy(page[n:], page[:n])
		}
	}
}

func stamped(b []byte, seed int) bool {
	var want [4096]byte
	for at := 0; at < len(b); at += len(want) {
		n := min(len(want), len(b)-at)
		if stampFrom(want[:n], seed, at); !bytes.Equal(b[at:at+n], want[:n]) {
			return false
		}
	}
	return true
}

// checking returns a task that writes all its buffers, calls during, and then checks
// that its inputs are right and that nobody else wrote to what it holds.
func checking(g *planner.Graph, during Func) Func {
	return func(ctx context.Context, t *Task) error {
		id := t.ID()
		if !hasSizes(t, g) {
			return fmt.Errorf("%w: wrong sizes", errCorrupt)
		}
		stamp(t.Scratch(), ^id-1)
		stamp(t.Keep(), id)
		if err := during(ctx, t); err != nil {
			return err
		}
		for index := range g.OutputCount(id) {
			stamp(t.OutputAt(index), g.OutputID(id, index))
		}
		for i, input := range g.Inputs(id) {
			if !stamped(t.Inputs()[i], input) {
				return fmt.Errorf("%w: input %d", errCorrupt, i)
			}
		}
		if !stamped(t.Scratch()[:g.Scratch(id)], ^id-1) || !stamped(t.Keep()[:min(len(t.Keep()), int(g.Keep(id)))], id) {
			return fmt.Errorf("%w: scratch or keep", errCorrupt)
		}
		stamp(t.Keep(), id)
		return nil
	}
}

func hasSizes(t *Task, g *planner.Graph) bool {
	id := t.ID()
	for index := range g.OutputCount(id) {
		if len(t.OutputAt(index)) != int(g.Output(g.OutputID(id, index))) {
			return false
		}
	}
	return len(t.Scratch()) == int(g.Scratch(id)) && len(t.Keep()) == int(g.Keep(id)) && len(t.Inputs()) == len(g.Inputs(id))
}

// sizesOf gives each task the sizes that it has in a graph.
func sizesOf(g *planner.Graph) SizeFunc {
	return func(id int, s *Sizes) error {
		s.Scratch, s.Keep = g.Scratch(id), g.Keep(id)
		for index := range s.Outputs {
			s.Outputs[index] = g.Output(g.OutputID(id, index))
		}
		return nil
	}
}

// growingTo returns a task that resizes its buffers to those of a graph.
func growingTo(g *planner.Graph) Func {
	return func(_ context.Context, t *Task) error {
		id := t.ID()
		for index := range g.OutputCount(id) {
			if err := t.ResizeOutputAt(index, g.Output(g.OutputID(id, index))); err != nil {
				return err
			}
		}
		if err := t.ResizeKeep(g.Keep(id)); err != nil {
			return err
		}
		return t.GrowScratch(g.Scratch(id))
	}
}

// resized returns a graph with each size changed.
func resized(tb testing.TB, g *planner.Graph, change func(size int64) int64) *planner.Graph {
	tb.Helper()
	tasks, outputs := make([]planner.Task, g.Len()), make([]int64, g.NumOutputs())
	for id := range tasks {
		tasks[id] = g.Task(id)
		tasks[id].Scratch, tasks[id].Keep = change(g.Scratch(id)), change(g.Keep(id))
	}
	for output := range outputs {
		outputs[output] = change(g.Output(output))
	}
	g, err := g.WithTasks(tasks)
	if err == nil {
		g, err = g.WithOutputs(outputs)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

type sentinel string

func (s sentinel) Error() string { return string(s) }

const (
	errCorrupt sentinel = "corrupt buffer"
	errPlanted sentinel = "planted failure"
)

// checkBooks closes the result, and fails unless every byte has come back.
func checkBooks(tb interface{ Fatalf(string, ...any) }, result *Result, a *Arena) {
	if err := result.Close(); err != nil {
		tb.Fatalf("closing the result: %v", err)
	}
	if live, held := result.account.Live(), a.memory.Held(); live != 0 || held != 0 {
		tb.Fatalf("the account still has %d bytes and the arena %d", live, held)
	}
}

func newArena(tb testing.TB) *Arena {
	a := new(Arena)
	tb.Cleanup(func() {
		if err := a.Close(); err != nil {
			tb.Error(err)
		}
	})
	return a
}
