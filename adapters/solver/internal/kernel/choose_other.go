//go:build !(amd64 || arm64) || purego

package kernel

var names = []string{"gonum"}

func detect() Set { return Gonum }

func multiply(g *Group, mode Mode, t *Tile) { multiplyGonum(g, mode, t) }

func transposed(x []float64, y *[Height * Height]float64, l []float64) { transposedGonum(x, y, l) }
