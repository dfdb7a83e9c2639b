package stamp

import (
	"fmt"
	"io/fs"
	"syscall"
)

// inode returns a file's number and the time of its last change of any kind.
func inode(info fs.FileInfo) string {
	stat := info.Sys().(*syscall.Stat_t)
	return fmt.Sprint(stat.Ino, stat.Ctim.Nano())
}
