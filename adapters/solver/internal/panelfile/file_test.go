package panelfile

import (
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/front"
)

// The second panel takes several windows, and more than its place.
var fronts = []front.Shape{{Pivots: 3, Updates: 9}, {Pivots: 300, Updates: 500}, {Pivots: 17}}

func written(t *testing.T, dir string) (*File, [][]float64) {
	t.Helper()
	f, err := Create(dir, len(fronts), func(id int) int { return min(fronts[id].PanelLen(), 1000) })
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := f.Close(); err != nil {
			t.Error(err)
		}
	})
	panels := make([][]float64, len(fronts))
	for id, s := range slices.Backward(fronts) {
		for range s.PanelLen() {
			panels[id] = append(panels[id], rand.Float64())
		}
		if err := f.Write(id, s, panels[id]); err != nil {
			t.Fatal(err)
		}
	}
	return f, panels
}

func ignore(int, []float64) {}

func TestPanelsComeBackInBothDirections(t *testing.T) {
	f, panels := written(t, t.TempDir())
	r := f.NewReader(make([]float64, BufferLen(300)))
	for step, id := range []int{0, 1, 2, 2, 1, 0} {
		backward, got := step >= len(fronts), [][]float64(nil)
		err := r.Visit(id, fronts[id], backward, func(_ int, strip []float64) { got = append(got, slices.Clone(strip)) })
		if backward {
			slices.Reverse(got)
		}
		if err != nil || !slices.Equal(slices.Concat(got...), panels[id]) {
			t.Errorf("panel %d, backward %v: changed (error: %v)", id, backward, err)
		}
	}
}

func TestDamageIsFound(t *testing.T) {
	f, _ := written(t, t.TempDir())
	if _, err := f.file.WriteAt([]byte("rot"), 8*f.places[1].start+5000); err != nil {
		t.Fatal(err)
	}
	for _, backward := range []bool{false, true} {
		if err := f.NewReader(make([]float64, BufferLen(300))).Visit(1, fronts[1], backward, ignore); !errors.Is(err, ErrCorrupt) {
			t.Errorf("changed bytes, backward %v: got %v", backward, err)
		}
	}
	if err := f.file.Truncate(8 * f.places[2].start); err != nil {
		t.Fatal(err)
	}
	if err := f.NewReader(make([]float64, BufferLen(300))).Visit(2, fronts[2], false, ignore); !errors.Is(err, io.EOF) {
		t.Errorf("short file: got %v", err)
	}
}

func TestNoFileIsLeft(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	f, panels := written(t, dir)
	if err := f.Close(); err != nil {
		t.Fatal(err)
	}
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("left %v (error: %v)", left, err)
	}
	if err := f.Write(0, fronts[0], panels[0]); !errors.Is(err, os.ErrClosed) {
		t.Errorf("a write after Close: got %v", err)
	}
}
