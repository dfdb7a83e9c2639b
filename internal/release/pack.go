package main

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"path"
	"time"
)

// epoch stands for every file's time. The archives' own AddFS would record this
// machine's times and owners.
var epoch = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

func packTar(w io.Writer, files fs.FS) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	err := eachFile(files, func(name string, size int) (io.Writer, error) {
		header := &tar.Header{Name: name, Size: int64(size), Mode: 0o644, ModTime: epoch}
		if path.Base(name) == "bonsai" {
			header.Mode = 0o755
		}
		if target, err := fs.ReadLink(files, name); err == nil {
			header.Typeflag, header.Linkname, header.Size = tar.TypeSymlink, target, 0
			return io.Discard, archive.WriteHeader(header)
		}
		return archive, archive.WriteHeader(header)
	})
	return errors.Join(err, archive.Close(), compressed.Close())
}

func packZip(w io.Writer, files fs.FS) error {
	archive := zip.NewWriter(w)
	err := eachFile(files, func(name string, _ int) (io.Writer, error) {
		return archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: epoch})
	})
	return errors.Join(err, archive.Close())
}

// eachFile copies each file to the writer that create gives for it.
func eachFile(files fs.FS, create func(name string, size int) (io.Writer, error)) error {
	return fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(files, name)
		if err != nil {
			return err
		}
		w, err := create(name, len(content))
		if err == nil {
			_, err = w.Write(content)
		}
		return err
	})
}
