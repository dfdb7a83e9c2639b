// Package stamp tells whether a file or a folder has changed, reading as little as it can.
package stamp

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io/fs"
	"path/filepath"
)

// A Stamp sums up the names, sizes and modification times of a file, or of all the
// files in a folder. Renaming, linking or a faithful copy leave it as it is.
type Stamp struct {
	Size int64  `json:"size"`
	Sum  string `json:"sum"`
}

// Of returns the stamp of path. It follows no symbolic link, but calls link, if
// that is not nil, with the path of each.
func Of(path string, link func(path string) error) (Stamp, error) {
	var s Stamp
	h := sha256.New()
	err := filepath.Walk(path, func(name string, info fs.FileInfo, err error) error {
		if err != nil {
			return err
		}
		fmt.Fprintf(h, "%q %d\n", name[len(path):], info.Mode().Type())
		switch {
		case info.Mode().IsRegular():
			s.Size += info.Size()
			fmt.Fprintf(h, "%d %d\n", info.Size(), info.ModTime().UnixNano())
		case info.Mode()&fs.ModeSymlink != 0 && link != nil:
			return link(name)
		}
		return nil
	})
	s.Sum = hex.EncodeToString(h.Sum(nil)[:8])
	return s, err
}

// Join returns one stamp for several files.
func Join(stamps []Stamp) (all Stamp) {
	h := sha256.New()
	for _, s := range stamps {
		all.Size += s.Size
		fmt.Fprintln(h, s.Sum)
	}
	all.Sum = hex.EncodeToString(h.Sum(nil)[:8])
	return all
}

// Matches reports whether path exists and has this stamp.
func (s Stamp) Matches(path string) bool {
	now, err := Of(path, nil)
	return err == nil && now == s
}

// Size returns the bytes in a file or folder that may be changing, or missing.
func Size(path string) (bytes int64) {
	_ = filepath.Walk(path, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().IsRegular() {
			bytes += info.Size()
		}
		return nil
	})
	return bytes
}
