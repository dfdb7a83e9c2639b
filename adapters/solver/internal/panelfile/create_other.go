//go:build !windows

package panelfile

import (
	"errors"
	"os"
)

// createNameless returns a file that is gone once it is closed, even by a kill.
func createNameless(dir string) (*os.File, error) {
	file, err := os.CreateTemp(dir, "bonsai-factor-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}
