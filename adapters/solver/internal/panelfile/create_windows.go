package panelfile

import (
	"crypto/rand"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// createNameless returns a file that is gone once it is closed, even by a kill.
func createNameless(dir string) (*os.File, error) {
	name := filepath.Join(dir, "bonsai-factor-"+rand.Text())
	return os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL|windows.O_FILE_FLAG_DELETE_ON_CLOSE, 0o600)
}
