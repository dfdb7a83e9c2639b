package front

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/mat"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"
)

// crowd runs every step of a loop at once.
type crowd struct{}

func (crowd) ParallelFor(n int, body func(worker, i int) error) error {
	var g errgroup.Group
	for i := n - 1; i >= 0; i-- {
		g.Go(func() error { return body(i, i) })
	}
	return g.Wait()
}

type child struct {
	update    []float64
	positions []int32
}

type children []child

func (c children) Len() int                           { return len(c) }
func (c children) At(i int) ([]float64, []int32, int) { return c[i].update, c[i].positions, 0 }

func (s Shape) position(row int) int {
	if row < s.Pivots {
		return row
	}
	return row - s.Pivots + s.FirstUpdate()
}

func nans(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

// randomFront returns a front with three children, and the matrix that they and
// its entries add up to. Whatever should not be read is NaN.
func randomFront(s Shape) (Front, *mat.SymDense) {
	rng := rand.New(rand.NewPCG(uint64(s.Pivots), uint64(s.Updates)))
	n := s.Pivots + s.Updates
	sum, kids := mat.NewSymDense(n, nil), children{}
	add := func(i, j int, v float64) float64 {
		sum.SetSym(i, j, sum.At(i, j)+v)
		return v
	}
	for _, size := range []int{n, n * 2 / 3, n / 5} {
		rows := slices.Sorted(slices.Values(rng.Perm(n)[:size]))
		c := child{update: nans(Shape{Updates: size}.UpdateLen())}
		update := Shape{Updates: size}.update(c.update)
		for i, row := range rows {
			c.positions = append(c.positions, int32(s.position(row)))
			for j, column := range rows[:i+1] {
				*update.at(i, j) = add(row, column, rng.Float64()-0.5)
			}
		}
		kids = append(kids, c)
	}
	e := Entries{Start: []int32{0}}
	for j := range s.Pivots {
		for _, row := range []int{j, j + rng.IntN(n-j)} {
			value := rng.Float64()
			if row == j {
				value += float64(n + 3)
			}
			e.Positions, e.Sources = append(e.Positions, int32(s.position(row))), append(e.Sources, int32(len(e.Values)))
			e.Values = append(e.Values, add(row, j, value))
		}
		e.Start = append(e.Start, int32(len(e.Values)))
	}
	return Front{Shape: s, Panels: nans(s.PanelLen()), Entries: [2]Entries{e}, Children: kids}, sum
}

func factor(t *testing.T, s Shape, workers int, team Team) (*Factorer, *mat.SymDense) {
	t.Helper()
	f := NewFactorers(Cholesky, workers)[0]
	var sum *mat.SymDense
	f.Front, sum = randomFront(s)
	if err := errors.Join(f.Eliminate(team), f.Finish(nans(s.UpdateLen()))); err != nil {
		t.Fatal(err)
	}
	return f, sum
}

// unpack returns the panel, and the lower triangle of the update, as the
// columns of one matrix.
func unpack(f *Factorer) *mat.Dense {
	n := f.Pivots + f.Updates
	m := mat.NewDense(n, n, nil)
	for i := range n {
		for j := range i + 1 {
			switch {
			case j >= f.Pivots:
				m.Set(i, j, *f.updates[0].at(i-f.Pivots, j-f.Pivots))
			case i == j:
				m.Set(i, j, 1 / *f.panels[0].at(i, j))
			default:
				m.Set(i, j, *f.panels[0].at(f.position(i), j))
			}
		}
	}
	return m
}

func awkwardShapes() (shapes []Shape) {
	for _, k := range []int{1, 7, 8, 9, 25, 63, 65} {
		for _, u := range []int{0, 1, 8, 17, 127, 129} {
			shapes = append(shapes, Shape{k, u, 0})
		}
	}
	const slice = sliceTiles * height
	return append(shapes, Shape{slice - 1, 9, 0}, Shape{slice + 1, slice + 1, 0}, Shape{2*slice + 3, 0, 0})
}

func TestFactorAgreesWithGonum(t *testing.T) {
	best := kernel.Active
	defer func() { kernel.Active = best }()
	for kernel.Active = kernel.Gonum; kernel.Active <= best; kernel.Active++ {
		for _, s := range awkwardShapes() {
			f, want := factor(t, s, 1, Alone(0))
			got, n := unpack(f), s.Pivots+s.Updates
			var rebuilt mat.Dense
			l := got.Slice(0, n, 0, s.Pivots)
			rebuilt.Mul(l, l.T())
			for i := range n {
				for j := range i + 1 {
					entry := rebuilt.At(i, j)
					if j >= s.Pivots {
						entry += got.At(i, j)
					}
					if !(math.Abs(entry-want.At(i, j)) < 1e-11) {
						t.Fatalf("%v %v: entry (%d, %d) is %g, want %g", kernel.Active, s, i, j, entry, want.At(i, j))
					}
				}
			}
			var reference mat.Cholesky
			reference.Factorize(want.SliceSym(0, s.Pivots))
			if !(math.Abs(f.Outcome().LogDet-reference.LogDet()) < 1e-10) {
				t.Errorf("%v %v: log-determinant %g, want %g", kernel.Active, s, f.Outcome().LogDet, reference.LogDet())
			}
		}
	}
}

func TestBitsDoNotDependOnWorkers(t *testing.T) {
	for _, s := range []Shape{{9, 820, 0}, {130, 129, 0}, {413, 390, 0}} {
		want, _ := factor(t, s, 1, Alone(0))
		for _, workers := range []int{2, 64} {
			if got, _ := factor(t, s, workers, crowd{}); !mat.Equal(unpack(got), unpack(want)) {
				t.Errorf("%v differs with %d workers", s, workers)
			}
		}
	}
}

func TestFirstBadPivotIsNamed(t *testing.T) {
	for _, pivot := range []int{0, 7, 8, 100, sliceTiles * height, 299} {
		for _, value := range []float64{-1e6, math.NaN(), math.Inf(1)} {
			f := NewFactorers(Cholesky, 2)[0]
			f.Front, _ = randomFront(Shape{300, 20, 0})
			f.Entries[0].Values[2*pivot] = value
			if err, ok := errors.AsType[*PivotError](f.Eliminate(crowd{})); !ok || err.Pivot != pivot {
				t.Errorf("%g at pivot %d: got %v", value, pivot, err)
			}
		}
	}
}

func TestSubstitutionAgreesWithGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, s := range awkwardShapes() {
		f, _ := factor(t, s, 1, Alone(0))
		n, l := s.Pivots+s.Updates, unpack(f)
		for j := s.Pivots; j < n; j++ { // the update rows pass through
			l.SetCol(j, make([]float64, n))
			l.Set(j, j, 1)
		}
		x := mat.NewDense(s.Positions(), Lanes, nil)
		unpadded := func() *mat.Dense {
			m := mat.NewDense(n, Lanes, nil)
			m.Apply(func(i, j int, _ float64) float64 { return x.At(s.position(i), j) }, m)
			return m
		}
		for i := range n * Lanes {
			x.Set(s.position(i/Lanes), i%Lanes, rng.Float64())
		}
		b := unpadded()
		for i := range s.Strips() {
			s.Forward(i, f.Panels[s.StripStart(i):s.StripStart(i+1)], x.RawMatrix().Data)
		}
		for i := s.Strips() - 1; i >= 0; i-- {
			s.Backward(i, f.Panels[s.StripStart(i):s.StripStart(i+1)], x.RawMatrix().Data)
		}
		var got mat.Dense
		got.Product(l, l.T(), unpadded())
		if !mat.EqualApprox(&got, b, 1e-12) {
			t.Errorf("%v: L·Lᵀ·x is not b", s)
		}
	}
}

func BenchmarkFactor(b *testing.B) {
	for _, s := range []Shape{{8, 16, 0}, {16, 48, 0}, {64, 200, 0}, {300, 900, 0}, {1500, 3000, 0}, {3000, 0, 0}} {
		b.Run(fmt.Sprint(s), func(b *testing.B) {
			f := NewFactorers(Cholesky, 1)[0]
			f.Front, _ = randomFront(s)
			f.Children = f.Children.(children)[1:]
			output := nans(s.UpdateLen())
			for b.Loop() {
				if err := errors.Join(f.Eliminate(Alone(0)), f.Finish(output)); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(s.Flops()*float64(b.N)/float64(b.Elapsed()), "GFLOP/s")
		})
	}
}
