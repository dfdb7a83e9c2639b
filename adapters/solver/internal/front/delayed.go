package front

// delayedPanel returns triangle h of the delayed columns in a front's output.
func (k Kind) delayedPanel(s Shape, output []float64, h int) trapezoid {
	return s.delayed().panel(output[k.Triangles()*s.UpdateLen()+h*s.delayed().PanelLen():])
}

// sendDelayed copies the delayed columns, which are up to date, to the output.
func (f *Factorer) sendDelayed(output []float64) {
	first := f.Eliminated()
	for h, src := range f.panels[:f.kind.Triangles()] {
		dst := f.kind.delayedPanel(f.Shape, output, h)
		for i := range f.Delayed {
			copyRow(dst.row(i), src.row(first + i)[first*height:], i+1)
		}
		for i := range stripsFor(f.Updates) {
			copy(dst.strip(dst.tiles()+i), src.strip(src.tiles() + i)[first*height:])
		}
	}
}

// dropDelayed closes the panels up, over their delayed columns.
func (f *Factorer) dropDelayed() {
	for h, wide := range f.panels[:f.kind.Triangles()] {
		narrow := f.panel(f.Panels[h*f.PanelLen():])
		for i := range narrow.strips {
			strip := narrow.strip(i)
			copy(strip, wide.strip(i))
			clear(strip[min(len(strip), f.Eliminated()*height):])
		}
		for j := f.Eliminated(); j < narrow.columns; j++ {
			*narrow.at(j, j) = 1
		}
	}
}

// receiveDelayed puts the children's delayed columns after the front's own pivots.
func (f *Factorer) receiveDelayed() {
	own, g := f.Pivots-f.Received, f.gap()
	for child, first := 0, own; first < f.Pivots; child++ {
		output, positions, delayed := f.Children.At(child)
		s := Shape{Pivots: delayed, Updates: len(positions), Delayed: delayed}
		for h := 0; h < f.kind.Triangles() && delayed > 0; h++ {
			src, dst := f.kind.delayedPanel(s, output, h), f.panels[h]
			for i := range delayed {
				copyRow(dst.row(first + i)[first*height:], src.row(i), i+1)
			}
			for i, position := range positions {
				from := src.row(s.FirstUpdate() + i)
				if int(position) >= own {
					copyRow(dst.row(g.position(int(position)))[first*height:], from, delayed)
					continue
				}
				for j := range delayed { // this row is above the diagonal here
					*f.panels[1-h].at(first+j, int(position)) = from[j*height]
				}
			}
		}
		first += delayed
	}
}

// copyRow copies n entries from a row of one strip to a row of another.
func copyRow(dst, src []float64, n int) {
	for j := 0; j < n*height; j += height {
		dst[j] = src[j]
	}
}
