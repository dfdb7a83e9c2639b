//go:build !linux

package stamp

import "io/fs"

// inode is not needed where workflows are only planned.
func inode(fs.FileInfo) string { return "" }
