package graph

import (
	"index/suffixarray"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
)

const (
	// indexAfter is how many patterns of one shape walk their folders before those are
	// listed once and indexed.
	indexAfter = 4
	// mostAlternatives bounds the expansion of braces for a look-up.
	mostAlternatives = 64
)

// A search matches patterns. Many patterns over the same many files take time in
// proportion to their sum: each looks up its rarest literal text in a suffix array.
type search struct {
	listings map[[2]string]*listing // by root and shape
}

// A listing has the paths that any pattern of one shape can match.
type listing struct {
	asked  int
	paths  []string
	starts []int // of each path in the index, where they stand between NULs
	index  *suffixarray.Index
}

// glob returns the paths below root that a valid pattern matches, perhaps some twice.
func (s *search) glob(root, pattern string) (found []string, _ error) {
	plain := alternatives(pattern)
	if plain == nil || strings.Contains(pattern, `\`) {
		return walkGlob(root, pattern, pattern)
	}
	for _, p := range plain {
		l := s.listing(root, shape(p), pattern)
		if l == nil {
			paths, err := walkGlob(root, p, pattern)
			if err != nil { // the whole pattern may not come upon what is in the way
				return walkGlob(root, pattern, pattern)
			}
			found = append(found, paths...)
			continue
		}
		for _, path := range l.candidates(widened(p, p)) {
			if doublestar.MatchUnvalidated(widened(p, p), widened(path, p)) {
				found = append(found, path)
			}
		}
	}
	return found, nil
}

// walkGlob follows links unless the pattern as it was written has "**", where they
// could lead round in a circle.
func walkGlob(root, pattern, written string) ([]string, error) {
	options := []doublestar.GlobOption{doublestar.WithNoHidden(), doublestar.WithFailOnIOErrors()}
	if strings.Contains(written, "**") {
		options = append(options, doublestar.WithNoFollow())
	}
	return doublestar.Glob(anyNames(root), pattern, options...)
}

// listing returns nil while a shape is rare, or if it reaches what cannot be read.
func (s *search) listing(root, shape, written string) *listing {
	if shape == "" || strings.Contains(shape, "**") != strings.Contains(written, "**") {
		return nil
	}
	if s.listings == nil {
		s.listings = map[[2]string]*listing{}
	}
	l := s.listings[[2]string{root, shape}]
	if l == nil {
		l = new(listing)
		s.listings[[2]string{root, shape}] = l
	}
	if l.asked++; l.asked == indexAfter {
		var err error
		if l.paths, err = walkGlob(root, shape, written); err != nil {
			return nil
		}
		text := []byte{0}
		for _, path := range l.paths {
			l.starts, text = append(l.starts, len(text)-1), append(append(text, widened(path, shape)...), 0)
		}
		l.index = suffixarray.New(text)
	}
	if l.index == nil {
		return nil
	}
	return l
}

// shape widens each part of a pattern without braces to all the names that it might
// match. Under "**" it widens only the last, as the others decide which links and hidden
// folders are entered. It returns "" if there is nothing to gain.
func shape(pattern string) string {
	parts, first := strings.Split(pattern, "/"), 0
	if strings.Contains(pattern, "**") {
		first = len(parts) - 1
	}
	for i := first; i < len(parts); i++ {
		switch part := parts[i]; {
		case part == "" || part == "." || part == ".." || strings.Contains(part, "**") || !strings.ContainsAny(pattern, "*?["):
			return ""
		case part[0] == '.':
			parts[i] = ".*"
		case part[0] == '[':
			parts[i] = "{*,.*}"
		default:
			parts[i] = "*"
		}
	}
	return strings.Join(parts, "/")
}

// widened returns the part of a path, or of its pattern, that the pattern's shape leaves open.
func widened(path, shape string) string {
	if strings.Contains(shape, "**") {
		return path[strings.LastIndexByte(path, '/')+1:]
	}
	return path
}

// candidates returns the paths that hold the rarest of a pattern's literal texts.
func (l *listing) candidates(pattern string) (paths []string) {
	texts := literals(pattern)
	for limit := 16; limit <= 4*len(l.paths); limit *= 4 {
		for _, text := range texts {
			if offsets := l.index.Lookup([]byte(text), limit); len(offsets) < limit {
				for _, offset := range offsets {
					after, _ := slices.BinarySearch(l.starts, offset+1)
					paths = append(paths, l.paths[after-1])
				}
				return paths
			}
		}
	}
	return l.paths
}

// literals returns texts that any match has in it, with NULs for its two ends.
func literals(pattern string) (texts []string) {
	for rest := "\x00" + pattern + "\x00"; rest != "\x00"; {
		end := strings.IndexAny(rest, "*?[")
		if end < 0 {
			return append(texts, rest)
		}
		if text := rest[:end]; strings.Trim(text, "\x00") != "" {
			texts = append(texts, text)
		}
		if rest[end] == '[' {
			end += strings.IndexByte(rest[end:], ']')
		}
		rest = rest[end+1:]
	}
	return texts
}

// alternatives expands a pattern's braces. It returns nil if there would be too many,
// if a class of characters might hide one, or if they bear on the links that "**" follows.
func alternatives(pattern string) (plain []string) {
	_, rest, braces := strings.Cut(pattern, "{")
	if braces && (strings.Contains(pattern, "[") || strings.Contains(pattern, "**") && strings.Contains(rest, "/")) {
		return nil
	}
	for queue := []string{pattern}; len(queue) > 0; queue = queue[1:] {
		p := queue[0]
		open := strings.LastIndexByte(p, '{')
		if open < 0 {
			plain = append(plain, p)
			continue
		}
		inside, after, _ := strings.Cut(p[open+1:], "}")
		for choice := range strings.SplitSeq(inside, ",") {
			queue = append(queue, p[:open]+choice+after)
		}
		if len(plain)+len(queue) > mostAlternatives {
			return nil
		}
	}
	return plain
}

// anyNames is like os.DirFS, but also enters folders whose names are not UTF-8.
type anyNames string

func (root anyNames) Open(name string) (fs.File, error) {
	return os.Open(filepath.Join(string(root), name))
}

func (root anyNames) Stat(name string) (fs.FileInfo, error) {
	return os.Stat(filepath.Join(string(root), name))
}
