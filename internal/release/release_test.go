package main

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
)

func TestTheManualHasNoDeadLinks(t *testing.T) {
	if err := stageManual(t.TempDir(), os.DirFS("../..")); err != nil {
		t.Error(err)
	}
}

func TestEveryLinkInAnArchiveLeadsSomewhere(t *testing.T) {
	const kept = "[a](../include/a.h#top) [b](../examples/b) [c](https://example.com) `f[T](x)` [d](#here) "
	source := fstest.MapFS{
		"README.md": {}, "CHANGELOG.md": {}, "LICENSE": {}, "include/a.h": {}, "examples/b/main.c": {}, "solver/solver.go": {},
		"docs/page.md": {Data: []byte(kept + "[The solver](../solver)")},
	}
	dir := t.TempDir()
	if err := stageManual(dir, source); err != nil {
		t.Fatal(err)
	}
	if page, _ := os.ReadFile(filepath.Join(dir, "docs/page.md")); string(page) != kept+"The solver (`solver` in the source)" {
		t.Errorf("the page is %q", page)
	}
	if err := fstest.TestFS(os.DirFS(dir), "include/a.h", "examples/b/main.c"); err != nil {
		t.Error(err)
	}
	delete(source, "include/a.h")
	if err := stageManual(dir, source); err == nil || !strings.Contains(err.Error(), "docs/page.md has a dead link: [a]") {
		t.Errorf("got %v", err)
	}
}

func TestTarKeepsLinksAndMarksPrograms(t *testing.T) {
	var packed bytes.Buffer
	err := packTar(&packed, fstest.MapFS{
		"a/bonsai": {}, "a/lib.so.0": {Data: []byte("ELF")}, "a/lib.so": {Data: []byte("lib.so.0"), Mode: fs.ModeSymlink},
	})
	if err != nil {
		t.Fatal(err)
	}
	plain, err := gzip.NewReader(&packed)
	if err != nil {
		t.Fatal(err)
	}
	got, archive := map[string]string{}, tar.NewReader(plain)
	for h, err := archive.Next(); err == nil; h, err = archive.Next() {
		got[h.Name] = h.FileInfo().Mode().String() + h.Linkname
	}
	if want := map[string]string{"a/bonsai": "-rwxr-xr-x", "a/lib.so.0": "-rw-r--r--", "a/lib.so": "Lrw-r--r--lib.so.0"}; !maps.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}
