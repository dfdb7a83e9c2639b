// Package compat lets tests hold the project to what its releases offered.
//
// Each interface is listed as lines that state one fact each, such as a function's
// signature or a flag's name. The folder released has the lists of every release, and
// today's list must contain them all: lines may be added, but never changed or removed.
//
// To add the lists of the release that internal/version names:
//
//	go test ./internal/compat ./cmd/bonsai -run Released -freeze
package compat

import (
	"embed"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bonsai-sched/bonsai/internal/version"
)

const module = "github.com/bonsai-sched/bonsai"

//go:embed released
var released embed.FS

var freeze = flag.Bool("freeze", false, "save today's interfaces as those of release "+version.Number)

// Check fails the test for each line of a release's list of that name that today lacks.
func Check(t *testing.T, name string, today []string) {
	t.Helper()
	check(t, name, today, func(line string) string { return line })
}

// check is Check for a list whose old lines must first be respelled in today's terms.
func check(t *testing.T, name string, today []string, respell func(string) string) {
	t.Helper()
	today = slices.Compact(slices.Sorted(slices.Values(today)))
	if *freeze {
		if err := save(name, today); err != nil {
			t.Fatal(err)
		}
		return
	}
	lists, _ := fs.Glob(released, "released/*/"+name+".txt")
	if len(lists) == 0 {
		t.Fatalf("no release has a list called %s", name)
	}
	for _, list := range lists {
		text, err := released.ReadFile(list)
		if err != nil {
			t.Fatal(err)
		}
		for _, line := range missing(string(text), today, respell) {
			t.Errorf("release %s had this, which is gone or changed: %s", path.Base(path.Dir(list)), line)
		}
	}
}

// missing returns the lines of list that are not in today, which is sorted.
func missing(list string, today []string, respell func(string) string) (lines []string) {
	for line := range strings.Lines(list) {
		line = strings.TrimSpace(line)
		if _, found := slices.BinarySearch(today, respell(line)); !found {
			lines = append(lines, line)
		}
	}
	return lines
}

func save(name string, lines []string) error {
	root, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", module).Output()
	if err != nil {
		return err
	}
	dir := filepath.Join(strings.TrimSpace(string(root)), "internal", "compat", "released", version.Number)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(filepath.Join(dir, name+".txt"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return fmt.Errorf("%w; a release's lists are written once, so set the new number in internal/version", err)
	}
	_, err = fmt.Fprintln(file, strings.Join(lines, "\n"))
	return errors.Join(err, file.Close())
}
