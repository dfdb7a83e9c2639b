package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/graph"
	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/stamp"
)

// outName starts the name of "$OUT" in an attempt's folder, and so should start no name that
// a command chooses itself. In a finished output the key takes its place, so that the inputs
// of one command have distinct names.
func outName(step *graph.Step) string {
	if step.Strict {
		return "bonsai-out"
	}
	return "out" // which can show in the results of version 1
}

// Out returns "$OUT" for an attempt.
func Out(attempt string, step *graph.Step) string {
	return filepath.Join(attempt, outName(step)+step.Suffix)
}

// Path returns what a reader of an output gets as its argument.
func (f Folder) Path(o *Output, suffix string) string {
	if len(o.Files) > 0 {
		return filepath.Join(f.root(o, suffix), o.Key+suffix)
	}
	return f.root(o, suffix)
}

// root returns the one file or folder that holds all of an output.
func (f Folder) root(o *Output, suffix string) string {
	if len(o.Files) > 0 {
		suffix = ".d"
	}
	return f.join(outputsDir, o.Key+suffix)
}

func (o *Output) valid() bool {
	return !slices.ContainsFunc(o.Files, func(name stamp.Path) bool {
		return !filepath.IsLocal(string(name)) || filepath.Base(string(name)) != string(name)
	})
}

// Intact reports whether an output is as its task left it. What readers have put
// beside it since, such as an index, does not matter.
func (f Folder) Intact(o *Output, suffix string) bool {
	if len(o.Files) == 0 {
		return o.Matches(f.root(o, suffix))
	}
	stamps := make([]stamp.Stamp, len(o.Files))
	for i, name := range o.Files {
		var err error
		if stamps[i], err = stamp.Of(filepath.Join(f.root(o, suffix), string(name)), nil); err != nil {
			return false
		}
	}
	return stamp.Join(stamps) == o.Stamp
}

// Delete removes an output, if it is there.
func (f Folder) Delete(o *Output, suffix string) error { return Remove(f.root(o, suffix)) }

// Collect describes what a command left in its attempt's folder. An error is the command's
// fault. Left lists the sidecars that were removed because they would not last.
func (f Folder) Collect(attempt, key string, step *graph.Step) (o Output, left []error, err error) {
	suffix := step.Suffix
	entries, err := os.ReadDir(attempt)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return o, nil, err
	}
	var stamps []stamp.Stamp
	o.Key = key
	for _, e := range entries {
		path, main := filepath.Join(attempt, e.Name()), e.Name() == outName(step)+suffix
		s, err := stamp.Of(path, func(link string) error { return f.checkLink(link, path) })
		switch {
		case err != nil && main:
			return o, nil, err
		case err != nil:
			left = append(left, fmt.Errorf("%q: %w", e.Name(), err))
			fallthrough
		case !main && e.Type()&^(fs.ModeDir|fs.ModeSymlink) != 0: // a pipe or a socket
			_ = Remove(path)
		default:
			o.Files, stamps = append(o.Files, stamp.Path(finalName(e.Name(), key, step))), append(stamps, s)
		}
	}
	hasMain := slices.Contains(o.Files, stamp.Path(key+suffix))
	hasPrefix := slices.ContainsFunc(o.Files, func(name stamp.Path) bool { return strings.HasPrefix(string(name), key+suffix) })
	switch {
	case !hasMain && !hasPrefix:
		return o, nil, errors.New(`the command ended without writing "$OUT"`)
	case !hasMain && (!step.Strict || suffix != ""):
		return o, nil, errors.New(`the command ended without writing "$OUT", only files whose names start so; ` +
			`that is enough under "version: 2", in a step with no "suffix"`)
	case hasMain && len(stamps) == 1:
		o.Files, o.Stamp = nil, stamps[0]
	default:
		o.Stamp = stamp.Join(stamps)
	}
	return o, left, nil
}

func finalName(name, key string, step *graph.Step) string {
	if rest, ok := strings.CutPrefix(name, outName(step)); ok {
		return key + rest
	}
	return name
}

// checkLink refuses a link that would dangle once outputs are moved or deleted.
func (f Folder) checkLink(link, out string) error {
	target, err := os.Readlink(link)
	leaves := !filepath.IsAbs(target) && (link == out || !graph.Within(filepath.Join(filepath.Dir(link), target), out))
	if err == nil && (leaves || f.holds(filepath.Clean(target))) {
		err = fmt.Errorf("its output has a symbolic link to %s, which would not last; copy the file or make a hard link", target)
	}
	return err
}

// Commit moves what [Folder.Collect] found among the outputs, in one step. It leaves
// the attempt's folder empty if the output is a single file or folder, and else takes it.
func (f Folder) Commit(attempt string, o *Output, step *graph.Step) error {
	from, suffix := attempt, step.Suffix
	if len(o.Files) == 0 {
		from = Out(attempt, step)
	}
	for _, name := range o.Files {
		if rest, renamed := strings.CutPrefix(string(name), o.Key); renamed {
			if err := move(filepath.Join(attempt, outName(step)+rest), filepath.Join(attempt, string(name))); err != nil {
				return err
			}
		}
	}
	if move(from, f.root(o, suffix)) == nil {
		return nil
	}
	return errors.Join(f.Delete(o, suffix), move(from, f.root(o, suffix)))
}

// Pieces returns an output's files, each with the name that it has if the output is
// called name. Sidecars come first. To out.bam.bai, out.dbf and report.txt belong
// a.bam.bai, a.dbf and a.report.txt.
func (f Folder) Pieces(o *Output, suffix, name string) (pieces []Piece) {
	stem, ok := strings.CutSuffix(name, suffix)
	if !ok {
		stem = strings.TrimSuffix(name, filepath.Ext(name))
	}
	for _, file := range o.Files {
		p := Piece{Path: filepath.Join(f.root(o, suffix), string(file)), Name: stem + "." + string(file)}
		if rest, ok := strings.CutPrefix(string(file), o.Key+suffix); ok {
			p.Name = name + rest
		} else if rest, ok := strings.CutPrefix(string(file), o.Key); ok {
			p.Name = stem + rest
		}
		if string(file) != o.Key+suffix {
			pieces = append(pieces, p)
		}
	}
	if len(pieces) < len(o.Files) || len(o.Files) == 0 {
		pieces = append(pieces, Piece{f.Path(o, suffix), name})
	}
	return pieces
}
