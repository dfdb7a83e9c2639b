package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
)

// markdownLink matches a link's text and its path. It matches code too, so that what
// only looks like a link there is passed over.
var markdownLink = regexp.MustCompile("(?s)```.*?```|`[^`\n]*`|\\[([^][]*)\\]\\(([^)#:\\s]+)(?:#[^)]*)?\\)")

// stageManual copies the manual and the examples from the source to dir, with every
// file that they link to. A link to another folder of the source becomes plain text.
func stageManual(dir string, source fs.FS) error {
	queue := []string{"README.md", "CHANGELOG.md", "LICENSE"}
	staged := map[string]bool{}
	for _, folder := range []string{"docs", "examples"} {
		err := fs.WalkDir(source, folder, func(name string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil:
				return err
			case entry.IsDir() && strings.HasPrefix(entry.Name(), "."): // a work folder
				return fs.SkipDir
			case entry.IsDir():
				staged[name] = true
			case !strings.HasSuffix(name, "_test.go"):
				queue = append(queue, name)
			}
			return nil
		})
		if err != nil {
			return fmt.Errorf("%w (run this from the top of the checkout)", err)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		name := queue[0]
		if staged[name] {
			continue
		}
		staged[name] = true
		content, err := fs.ReadFile(source, name)
		if err == nil && path.Ext(name) == ".md" {
			var linked []string
			content, linked, err = followLinks(source, name, content, staged)
			queue = append(queue, linked...)
		}
		if err == nil {
			err = writeFile(filepath.Join(dir, name), content)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// followLinks returns a page without its links to folders that are not staged, and
// the files that it links to.
func followLinks(source fs.FS, name string, page []byte, staged map[string]bool) (_ []byte, files []string, err error) {
	page = markdownLink.ReplaceAllFunc(page, func(match []byte) []byte {
		parts := markdownLink.FindSubmatch(match)
		text, target := parts[1], path.Join(path.Dir(name), string(parts[2]))
		if parts[2] == nil || staged[target] {
			return match
		}
		switch info, missing := fs.Stat(source, target); {
		case missing != nil:
			err = errors.Join(err, fmt.Errorf("%s has a dead link: %s", name, match))
		case !info.IsDir():
			files = append(files, target)
		case strings.Trim(string(text), "`") == target:
			return fmt.Appendf(nil, "%s (in the source)", text)
		default:
			return fmt.Appendf(nil, "%s (`%s` in the source)", text, target)
		}
		return match
	})
	return page, files, err
}

func writeFile(name string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		return err
	}
	return os.WriteFile(name, content, 0o666)
}
