// Release builds an archive of the program for each system, and their checksums.
// Those for Linux also hold the C library, which takes make and a C compiler for that
// processor. The same source and compilers give the same bytes.
//
//	go run ./internal/release [-o FOLDER] [SYSTEM/ARCH...]
package main

import (
	"bytes"
	"crypto/sha256"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/bonsai-sched/bonsai/internal/atomicfile"
	"github.com/bonsai-sched/bonsai/internal/version"
)

const program = "./cmd/bonsai"

func main() {
	out := flag.String("o", "dist", "the folder for the archives")
	flag.Parse()
	targets := flag.Args()
	if len(targets) == 0 {
		targets = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64"}
	}
	if err := release(*out, targets); err != nil {
		log.Fatal(err)
	}
}

func release(out string, targets []string) error {
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, t := range targets {
		system, arch, _ := strings.Cut(t, "/")
		name, archive, err := target{system, arch}.archive()
		if err != nil {
			return fmt.Errorf("%s: %w", t, err)
		}
		if err := save(filepath.Join(out, name), archive); err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(archive), name)
	}
	return save(filepath.Join(out, "SHA256SUMS"), sums.Bytes())
}

func save(path string, content []byte) error {
	fmt.Println(path)
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

type target struct{ system, arch string }

// archive builds the program and packs it with its manual, examples and licences.
func (t target) archive() (name string, content []byte, err error) {
	stage, err := os.MkdirTemp("", "bonsai-release-")
	if err != nil {
		return "", nil, err
	}
	defer func() { _ = os.RemoveAll(stage) }()
	name = fmt.Sprintf("bonsai-%s-%s-%s", version.Number, t.system, t.arch)
	if err := t.stage(filepath.Join(stage, name)); err != nil {
		return "", nil, err
	}
	pack, extension := packTar, ".tar.gz"
	if t.system == "windows" {
		pack, extension = packZip, ".zip"
	}
	var packed bytes.Buffer
	err = pack(&packed, os.DirFS(stage))
	return name + extension, packed.Bytes(), err
}

func (t target) stage(dir string) error {
	if err := stageManual(dir, os.DirFS(".")); err != nil {
		return err
	}
	if _, err := t.goTool("build", "-trimpath", "-ldflags=-s -w", "-o", dir, program); err != nil {
		return err
	}
	if t.system == "linux" {
		if err := t.stageLibrary(dir); err != nil {
			return err
		}
	}
	files, err := t.licences()
	if err != nil {
		return err
	}
	for to, from := range files {
		content, err := os.ReadFile(from)
		if err == nil {
			err = writeFile(filepath.Join(dir, to), content)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// licences maps a place in the archive to each licence of what the program links.
func (t target) licences() (map[string]string, error) {
	modules, err := t.goTool("list", "-deps", "-f",
		"{{if .Standard}}go {{.Root}}{{else if not .Module.Main}}{{.Module.Path}} {{.Module.Dir}}{{end}}", program)
	files := map[string]string{}
	for line := range strings.Lines(modules) {
		module, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
		entries, _ := os.ReadDir(dir)
		for _, e := range entries {
			if !e.IsDir() && (strings.HasPrefix(e.Name(), "LICEN") || strings.HasPrefix(e.Name(), "NOTICE")) {
				files[filepath.Join("licences", module, e.Name())] = filepath.Join(dir, e.Name())
			}
		}
	}
	return files, err
}

func (t target) goTool(args ...string) (string, error) {
	cmd := exec.Command("go", args...)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+t.system, "GOARCH="+t.arch)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	return string(out), err
}
