// Package dataset finds the real trees, matrices and reference values that some
// tests and benchmarks use. They belong to others, so they live outside the repository, in the
// folder named by BONSAI_DATA.
package dataset

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the path of a file in the data folder, or skips the test if no
// folder is set.
func Path(tb testing.TB, name string) string {
	tb.Helper()
	dir := os.Getenv("BONSAI_DATA")
	if dir == "" {
		tb.Skip("BONSAI_DATA is not set")
	}
	return filepath.Join(dir, filepath.FromSlash(name))
}
