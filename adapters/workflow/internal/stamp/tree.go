package stamp

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// A fileTree is all that can be reached from an input, through any links.
type fileTree struct {
	root           string
	files          []file
	bytes          int64
	linksToFolders bool
	unknowable     bool // it is a pipe, which cannot be read twice
}

type file struct {
	name string // below the root
	info fs.FileInfo
	// note stands for the content of a link that dangles, or of a folder that was
	// entered under another name.
	note string
}

// walk enters each folder once, so links may lead round in a circle. It passes over
// work folders, which change with every run.
func walk(root string, info fs.FileInfo) fileTree {
	t := fileTree{root: root, files: []file{{info: info}}}
	entered := map[string]string{}
	for i := 0; i < len(t.files); i++ { //nolint:intrange // the list grows
		f := &t.files[i]
		if f.info.Mode().IsRegular() {
			t.bytes += f.info.Size()
		}
		if !f.info.IsDir() {
			continue
		}
		dir, _ := filepath.EvalSymlinks(root + f.name)
		if first, again := entered[dir]; again {
			f.note = "is " + first
			continue
		}
		entered[dir] = f.name
		t.add(f.name)
	}
	return t
}

// WorkFolderMark is a name that every work folder has in it.
const WorkFolderMark = "bonsai-state"

func (t *fileTree) add(dir string) {
	if _, err := os.Lstat(filepath.Join(t.root+dir, WorkFolderMark)); err == nil {
		return
	}
	entries, _ := os.ReadDir(t.root + dir) // what Bonsai cannot read, the command cannot
	for _, e := range entries {
		f := file{name: dir + string(filepath.Separator) + e.Name()}
		var err error
		if f.info, err = os.Stat(t.root + f.name); err != nil {
			f.note = "dangles"
			f.info, err = e.Info()
		}
		if err == nil {
			t.files, t.linksToFolders = append(t.files, f), t.linksToFolders || f.info.IsDir() && !e.IsDir()
		}
	}
}

func (t *fileTree) sum(regular func(h io.Writer, f file)) string {
	h := sha256.New()
	for _, f := range t.files {
		if fmt.Fprintf(h, "%q %d %q\n", f.name, f.info.Mode().Type(), f.note); f.info.Mode().IsRegular() {
			fmt.Fprintln(h, f.info.Size(), f.info.ModTime().UnixNano())
			regular(h, f)
		}
	}
	return hex.EncodeToString(h.Sum(nil)[:8])
}

// identity changes with any write, which no program can hide from the kernel.
func (t *fileTree) identity() string {
	return t.sum(func(h io.Writer, f file) { fmt.Fprintln(h, inode(f.info)) })
}

func (t *fileTree) checksum(sampled bool) string {
	const blocks = 16
	buffer := make([]byte, smallFile)
	return t.sum(func(h io.Writer, f file) {
		r, err := os.Open(t.root + f.name)
		if err != nil {
			return
		}
		defer r.Close()
		size, block := f.info.Size(), int64(smallFile/blocks)
		if !sampled || size <= smallFile {
			_, _ = io.CopyBuffer(h, io.LimitReader(r, size), buffer) // a short read changes the sum
			return
		}
		for i := range int64(blocks) {
			n, _ := r.ReadAt(buffer[:block], (size-block)*i/(blocks-1))
			_, _ = h.Write(buffer[:n])
		}
	})
}
