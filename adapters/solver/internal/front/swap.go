package front

// swap exchanges pivots p and q: their rows, and their columns.
func (f *Factorer) swap(p, q int) {
	if p == q {
		return
	}
	p, q = min(p, q), max(p, q)
	lower, upper := f.panels[0], f.panels[1]
	exchange(lower.at(p, p), lower.at(q, q))
	exchange(lower.at(q, p), upper.at(q, p))
	for h, panel := range f.panels[:f.kind.Triangles()] {
		exchangeRows(panel, p, q, p)
		for i := p + 1; i < q; i++ {
			exchange(panel.at(i, p), f.panels[1-h].at(q, i))
		}
		exchangeColumns(panel, p, q)
		exchange(&f.Pivoting.Order[h][p], &f.Pivoting.Order[h][q])
	}
	f.outcome.Moved = true
}

// swapRows exchanges only the rows p < q of an unsymmetric front.
func (f *Factorer) swapRows(p, q int) {
	lower, upper := f.panels[0], f.panels[1]
	exchangeRows(lower, p, q, p+1)
	for j := p + 1; j <= q; j++ {
		exchange(upper.at(j, p), lower.at(q, j))
	}
	exchangeColumns(upper, p, q)
	exchange(&f.Pivoting.Order[0][p], &f.Pivoting.Order[0][q])
	f.outcome.Moved, f.outcome.Odd = true, !f.outcome.Odd
}

func exchange[T int32 | float64](a, b *T) { *a, *b = *b, *a }

// exchangeRows exchanges the first n entries of two rows.
func exchangeRows(t trapezoid, p, q, n int) {
	a, b := t.row(p), t.row(q)
	for j := 0; j < n*height; j += height {
		a[j], b[j] = b[j], a[j]
	}
}

// exchangeColumns exchanges the columns p < q, below row q.
func exchangeColumns(t trapezoid, p, q int) {
	i := q + 1
	for ; i&7 != 0; i++ {
		exchange(t.at(i, p), t.at(i, q))
	}
	for strip := i >> 3; strip < t.strips; strip++ {
		data := t.data[t.start(strip):]
		a, b := (*[height]float64)(data[p*height:]), (*[height]float64)(data[q*height:])
		*a, *b = *b, *a
	}
}
