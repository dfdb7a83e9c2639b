package graph

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/stamp"
)

// maxAlternatives bounds the braces in a pattern, each of which multiplies the search.
const maxAlternatives = 12

// match returns the files that a pattern names, in the order of their bytes.
func (e *expander) match(pattern string) ([]int, error) {
	if files, ok := e.matched[pattern]; ok {
		return files, nil
	}
	dir := string(e.graph.Dir)
	// A name such as data[1].txt means itself if there is such a file.
	paths, literal := []string{pattern}, true
	if _, err := os.Lstat(under(dir, pattern)); err != nil {
		if paths, err = e.glob(pattern); err != nil {
			return nil, err
		}
		literal = false
	}
	var files []int
	for _, p := range paths {
		info, err := os.Stat(under(dir, p))
		if err != nil {
			return nil, err
		}
		if literal || info.IsDir() == strings.HasSuffix(pattern, "/") {
			files = append(files, e.addFile(p, info))
		}
	}
	if len(files) == 0 {
		return nil, e.noMatch(pattern, len(paths) > 0)
	}
	e.matched[pattern] = files
	return files, nil
}

func (e *expander) glob(pattern string) ([]string, error) {
	base, rest := doublestar.SplitPattern(strings.TrimSuffix(filepath.ToSlash(pattern), "/"))
	if !doublestar.ValidatePattern(rest) || strings.Count(rest, "{") > maxAlternatives {
		return nil, fmt.Errorf("%.80q is not a valid pattern", pattern)
	}
	root := under(string(e.graph.Dir), base)
	found, err := e.search.glob(root, rest)
	if err != nil {
		return nil, fmt.Errorf("matching %.80q: %w", pattern, err)
	}
	var paths []string
	for _, name := range found {
		if !e.skips(filepath.Join(root, name)) {
			paths = append(paths, path.Join(base, name))
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths), nil
}

func (e *expander) skips(path string) bool {
	for ; len(e.skip) > 0 && path != filepath.Dir(path); path = filepath.Dir(path) {
		if e.skip[path] {
			return true
		}
	}
	return false
}

func (e *expander) addFile(name string, info fs.FileInfo) int {
	file, ok := e.files[name]
	if !ok {
		file = len(e.graph.Files)
		e.files[name] = file
		e.graph.Files = append(e.graph.Files, File{Path: stamp.Path(name), Size: info.Size()})
		if info.IsDir() {
			e.graph.Files[file].Size = stamp.Size(e.graph.Abs(stamp.Path(name)) + string(filepath.Separator))
		}
	}
	return file
}

func (e *expander) noMatch(pattern string, otherKind bool) error {
	message := fmt.Sprintf("%.80q matches no file in %s", pattern, e.graph.Dir)
	switch _, isStep := e.index[pattern]; {
	case isStep:
		message += fmt.Sprintf(`; for that step's outputs write "needs: [%s]" or "each_output: %[1]s"`, pattern)
	case otherKind:
		message += `; a pattern matches folders only if it ends in "/", and then no files`
	}
	return errors.New(message)
}

// Within reports whether path is dir or lies below it. Both must be clean.
func Within(path, dir string) bool {
	rest, ok := strings.CutPrefix(path, dir)
	return ok && (rest == "" || rest[0] == filepath.Separator || strings.HasSuffix(dir, string(filepath.Separator)))
}
