package stamp

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// smallFile is the size up to which a file's content is part of its outline. Scripts and
// settings are edited within one tick of the clock, or restored with their old times.
const smallFile = 64 << 10

// An Input is what is known of a plain file or folder that tasks read.
//
// Its outline is cheap to take, and goes into keys. What the outline misses, a change
// under the same size and time or behind a link, alters the identity. So do a copy and
// a chmod, so the checksum then decides, and a true change gives a new revision.
type Input struct {
	Path     Path   `json:"path"`
	Outline  string `json:"outline"`
	Identity string `json:"identity,omitempty"` // empty if the outline is enough
	Checksum string `json:"checksum,omitempty"`
	Sampled  bool   `json:"sampled,omitempty"` // the checksum is of parts of each file
	Revision string `json:"revision,omitempty"`
}

// State returns text that changes when the input does.
func (in Input) State() string {
	if in.Revision == "" {
		return in.Outline
	}
	return in.Outline + " " + in.Revision
}

// Distrusted returns a record that gives the input a new state, whatever it holds.
func (in Input) Distrusted() Input {
	in.Revision = rand.Text()
	return in
}

// An Inspector looks at a run's inputs.
type Inspector struct {
	// Known has the records of the last run, by path.
	Known map[Path]Input
	// Unrecorded says that the work folder is from before such records. The outlines
	// alone must then give its keys.
	Unrecorded bool
	// Allowance is how many bytes may still be read for whole checksums of new inputs.
	Allowance int64
}

// Inspect returns the record of the input at path, which follows links.
func (i *Inspector) Inspect(name Path, path string) (Input, error) {
	in, tree, err := look(name, path)
	if err != nil {
		return in, err
	}
	known := i.Known[name]
	same := known.Outline == in.Outline
	switch {
	case tree.unknowable:
		return in.Distrusted(), nil
	case same && known.Identity == in.Identity:
		return known, nil
	case in.Identity == "":
		return in, nil
	case same:
		in.Sampled = known.Sampled
	default:
		if in.Sampled = tree.bytes > i.Allowance; !in.Sampled {
			i.Allowance -= tree.bytes
		}
	}
	in.Checksum = tree.checksum(in.Sampled)
	switch {
	case same && in.Checksum == known.Checksum:
		in.Revision = known.Revision
	case !i.Unrecorded || tree.linksToFolders:
		in.Revision = in.Checksum
	}
	return in, nil
}

// Changed reports whether an input differs from a record that Inspect gave.
func Changed(in Input, path string) bool {
	now, tree, err := look(in.Path, path)
	return !tree.unknowable && (err != nil || now.Outline != in.Outline || now.Identity != in.Identity && tree.checksum(in.Sampled) != in.Checksum)
}

// look returns an input's outline and identity, and the files that make it up.
func look(name Path, path string) (in Input, tree fileTree, err error) {
	in.Path = name
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return in, tree, err
	case info.IsDir():
		in.Outline, err = folderOutline(path)
	default:
		in.Outline, err = fileOutline(path, info)
	}
	if tree.unknowable = info.Mode()&(fs.ModeNamedPipe|fs.ModeSocket) != 0; info.IsDir() || info.Size() > smallFile {
		tree = walk(path, info)
		in.Identity = tree.identity()
	}
	return in, tree, err
}

func fileOutline(path string, info fs.FileInfo) (string, error) {
	h := sha256.New()
	if info.Mode().IsRegular() && 0 < info.Size() && info.Size() <= smallFile {
		f, err := os.Open(path)
		if err != nil {
			return "", err
		}
		defer f.Close()
		content := make([]byte, info.Size())
		n, err := f.ReadAt(content, 0)
		if err != nil && !errors.Is(err, io.EOF) {
			return "", err
		}
		h.Write(content[:n])
	}
	return fmt.Sprintf("%d %d %x", info.Size(), info.ModTime().UnixNano(), h.Sum(nil)), nil
}

func folderOutline(path string) (string, error) {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return "", err
	}
	targets := sha256.New()
	s, err := Of(path, func(link string) error {
		if info, err := os.Stat(link); err == nil && !info.IsDir() {
			fmt.Fprintln(targets, info.Size(), info.ModTime().UnixNano())
		}
		return nil
	})
	return fmt.Sprintf("%s %x", s.Sum, targets.Sum(nil)), err
}
