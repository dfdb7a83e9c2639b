package folder

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/graph"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/stamp"
)

// A Piece is an output, and its name within a result; "" if it is the whole.
type Piece struct {
	Path, Name string
}

// Delivered returns the latest delivery to a path that is still as Bonsai left it, or nil.
func (c *Contents) Delivered(path string) *Delivery {
	for _, d := range slices.Backward(c.Deliveries) {
		if string(d.Path) == path && d.Matches(path) {
			return &d
		}
	}
	return nil
}

// CheckTarget reports why a result could not go to target. A file is replaced, as
// the user asked for that. A folder is only if it is empty, or as Bonsai left it.
func (c *Contents) CheckTarget(target string) error {
	info, err := os.Stat(target)
	if err != nil || !info.IsDir() {
		return nil
	}
	if entries, err := os.ReadDir(target); err == nil && len(entries) == 0 {
		return nil
	}
	if c.Delivered(target) == nil {
		return fmt.Errorf("%s is a folder with files that this workflow did not put there; remove it or choose another name", target)
	}
	return nil
}

// Deliver makes the pieces appear at a delivery's path, all at once. They stay in the
// work folder too, as hard links where that is possible.
func (f Folder) Deliver(c *Contents, j *Journal, pieces []Piece, d Delivery) error {
	if err := f.deliver(c, j, pieces, d); err != nil {
		return fmt.Errorf("cannot write %s: %w", d.Path, err)
	}
	return nil
}

// temporary returns a fixed name beside a target, so that the next run clears away what a
// killed one left.
func (f Folder) temporary(target, extension string) string {
	sum := sha256.Sum256([]byte(string(f) + "\x00" + target))
	return filepath.Join(filepath.Dir(target), fmt.Sprintf(".bonsai-%x%s", sum[:8], extension))
}

// CheckWritable reports why nothing could be made at target, or in the folders above it
// that are missing.
func (f Folder) CheckWritable(target string) error {
	first := target
	for !exists(filepath.Dir(first)) && first != filepath.Dir(first) {
		first = filepath.Dir(first)
	}
	probe := f.temporary(first, ".probe")
	if err := os.WriteFile(probe, nil, 0o666); err != nil {
		return fmt.Errorf("cannot write %s: %w", target, errors.Unwrap(err))
	}
	return Remove(probe)
}

func (f Folder) deliver(c *Contents, j *Journal, pieces []Piece, d Delivery) error {
	target := string(d.Path)
	staged := f.temporary(target, ".new")
	aside := staged + ".old"
	tidy := func() error { return errors.Join(Remove(staged), Remove(aside)) }
	if err := errors.Join(tidy(), c.CheckTarget(target)); err != nil {
		return err
	}
	defer func() { _ = tidy() }()
	for _, p := range pieces {
		if err := p.stage(staged); err != nil {
			return err
		}
	}
	var err error
	if d.Stamp, err = stamp.Of(staged, nil); err != nil {
		return err
	}
	relative, _ := filepath.Rel(string(f), target) // both are absolute
	d.Relative = stamp.Path(relative)
	if err := j.Append(Entry{Delivery: &d}); err != nil {
		return err
	}
	c.Add(Entry{Delivery: &d})
	if exists(target) && (isDir(target) || isDir(staged)) { // only a file can replace a file in one step
		if err := os.Rename(target, aside); err != nil {
			return err
		}
	}
	return os.Rename(staged, target)
}

// stage follows a link that is the whole result. The next run would follow a link
// at the target, and replace the file that it leads to.
func (p Piece) stage(staged string) error {
	if p.Name != "" {
		return mirror(p.Path, filepath.Join(staged, p.Name))
	}
	from, err := filepath.EvalSymlinks(p.Path)
	if err != nil {
		return err
	}
	if graph.Within(staged, from) {
		return fmt.Errorf("the result is a link to %s, which holds it", from)
	}
	return mirror(from, staged)
}

func isDir(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && info.IsDir()
}

// mirror makes a file or folder appear at a second path.
func mirror(from, to string) error {
	if err := os.MkdirAll(filepath.Dir(to), 0o777); err != nil {
		return err
	}
	return filepath.Walk(from, func(path string, info fs.FileInfo, err error) error {
		twin := to + path[len(from):]
		switch {
		case err != nil:
			return err
		case info.IsDir():
			return os.Mkdir(twin, info.Mode().Perm()|0o700)
		case info.Mode()&fs.ModeSymlink != 0:
			link, err := os.Readlink(path)
			if err != nil {
				return err
			}
			return os.Symlink(link, twin)
		case !info.Mode().IsRegular():
			return fmt.Errorf("%s is not a file, a folder or a link", path)
		case os.Link(path, twin) == nil:
			return nil
		}
		return copyFile(path, twin, info)
	})
}

func copyFile(from, to string, info fs.FileInfo) error {
	src, err := os.Open(from)
	if err != nil {
		return err
	}
	defer src.Close()
	dst, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, info.Mode().Perm())
	if err != nil {
		return err
	}
	_, err = io.Copy(dst, src)
	return errors.Join(err, dst.Close(), os.Chtimes(to, info.ModTime(), info.ModTime()))
}
