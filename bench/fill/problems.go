package main

import (
	"path/filepath"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/matrixfile"
	"github.com/bonsai-sched/bonsai/adapters/sparse"
	"github.com/bonsai-sched/bonsai/internal/dataset"
)

type problem struct {
	source     string  // a file or a grid
	amd, metis float64 // reference nonzeros; 0 if unknown
}

func chooseProblems(sources []string, dataDir string) ([]problem, error) {
	if len(sources) == 0 {
		if dataDir != "" {
			return readReferences(dataDir)
		}
		sources = []string{"grid:40x40x40", "grid:60x60x60", "grid:700x700"}
	}
	var problems []problem
	for _, source := range sources {
		problems = append(problems, problem{source: source})
	}
	return problems, nil
}

func readReferences(dataDir string) ([]problem, error) {
	const amd, metis = "amd_factor_nonzeros", "metis_factor_nonzeros"
	rows, err := dataset.Read(filepath.Join(dataDir, "expected", "fill.csv"), "matrix", amd, metis)
	var problems []problem
	for _, row := range rows {
		problems = append(problems, problem{filepath.Join(dataDir, "matrices", row.Name), row.Number[amd], row.Number[metis]})
	}
	return problems, err
}

func (p problem) graph() (*sparse.Graph, error) {
	m, err := p.matrix()
	if err != nil {
		return nil, err
	}
	return m.Graph()
}

func (p problem) matrix() (*sparse.Matrix, error) {
	if !strings.HasPrefix(p.source, "grid:") {
		return matrixfile.ReadFile(p.source)
	}
	sides, err := sparse.ParseGrid(p.source)
	if err != nil {
		return nil, err
	}
	return sparse.Laplacian(sides...)
}
