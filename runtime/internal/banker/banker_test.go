package banker

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/bonsai-sched/bonsai/internal/treegen"
	"github.com/bonsai-sched/bonsai/planner"
)

// nowhere is a host whose disk never fails.
type nowhere struct{}

func (nowhere) Replan(plan func() (Replan, error)) error { _, err := plan(); return err }
func (nowhere) Spill(int) error                          { return nil }
func (nowhere) Restore(int) error                        { return nil }
func (nowhere) PageOut(_, _ []int) error                 { return nil }
func (nowhere) PageIn(_, _ []int) error                  { return nil }

//	   4          ceiling 12
//	/  |  \
//
// 1   2   3      scratch 10, 1, 0; outputs 0, 1, 2
// |
// 0
func TestATaskOvertakesOnlyIfEarlierOnesStillFit(t *testing.T) {
	tree, _ := planner.FromParents(
		[]planner.Task{{Work: 1}, {Work: 1, Scratch: 10}, {Work: 1, Scratch: 1, Output: 1}, {Work: 1, Output: 2}, {Work: 1, Scratch: 9}},
		[]int{1, 4, 4, 4, planner.NoParent})
	plan, err := planner.FromAssignments(tree, []planner.Assignment{{ID: 0}, {ID: 1}, {ID: 2}, {ID: 3}, {ID: 4}}, planner.Options{Workers: 3})
	if err != nil {
		t.Fatal(err)
	}
	b := New(plan, nowhere{}, Options{})
	expect := func(want int) {
		t.Helper()
		if got, failure := b.Start(); got != want || failure != nil {
			t.Fatalf("started %d, want %d: %v", got, want, failure)
		}
	}
	expect(0)
	expect(2)
	expect(None) // task 3 fits now, but its output would leave task 1 no room
	b.Finish(0)
	expect(1)
	b.Finish(2)
	expect(None)
	b.Finish(1)
	expect(3)
}

// highestByWalking runs the pending tasks in order, and recounts the bytes at each.
func highestByWalking(b *Banker) int64 {
	g, highest := b.graph, int64(gone)
	for place, id := range b.order {
		if b.tasks[id].state != pending {
			continue
		}
		begun := func(task int) bool { return b.tasks[task].state != pending || int(b.tasks[task].place) <= place }
		held := b.buffers + b.tasks[id].scratch
		for task := range g.Len() {
			if begun(task) {
				held += b.tasks[task].keep
			}
		}
		for o, out := range b.outputs {
			producer, _ := g.Producer(o)
			used := producer == id
			for _, reader := range g.Readers(o) {
				used = used || int(reader) == id
			}
			awaited := b.isResult(o) || out.unstarted > 0 && int(out.last) >= place
			if used || !out.onDisk && begun(producer) && awaited {
				held += out.expected
			}
		}
		highest = max(highest, held)
	}
	return highest
}

func TestTheForecastIsWhatARecountGives(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := treegen.Graphs(treegen.Limits{Tasks: 12, Bytes: 100, Keep: true, Workers: 2}).Draw(t, "graph")
		opts := planner.Options{Workers: 3, Effort: 0.01}
		opts.Memory = planner.MinMemory(g, opts) + rapid.Int64Range(1, 500).Draw(t, "spare")
		plan, err := planner.Schedule(g, opts)
		if err != nil {
			t.Fatal(err)
		}
		b := New(plan, nowhere{}, Options{Asks: true, Spills: true})
		size := rapid.Int64Range(0, 150)
		var running []int
		for !b.Done() {
			for _, id := range b.Unsized(nil) {
				b.Sized(int(id), size.Draw(t, "scratch"), g.Keep(int(id)), []int64{size.Draw(t, "output")})
			}
			id, failure := b.Start()
			if failure != nil {
				return
			}
			if want := highestByWalking(b); b.held > opts.Memory || want >= 0 && b.levels.highest() != want {
				t.Fatalf("%d of %d bytes held; the forecast is %d, want %d", b.held, opts.Memory, b.levels.highest(), want)
			}
			if id != None {
				running = append(running, id)
			} else if len(running) > 0 {
				i := rapid.IntRange(0, len(running)-1).Draw(t, "finish")
				b.Finish(running[i])
				running = append(running[:i], running[i+1:]...)
			}
		}
	})
}
