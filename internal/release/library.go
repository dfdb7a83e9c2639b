package main

import (
	"cmp"
	"log"
	"os"
	"os/exec"
	"runtime"
	"strings"
)

// stageLibrary installs the C library, its header and the Fortran module in dir, which
// may then be moved. Without a C compiler for the target, it warns and leaves them out.
func (t target) stageLibrary(dir string) error {
	compiler := cmp.Or(os.Getenv("CC"), "cc")
	if t != (target{runtime.GOOS, runtime.GOARCH}) {
		compiler = cmp.Or(map[string]string{"amd64": "x86_64", "arm64": "aarch64"}[t.arch], t.arch) + "-linux-gnu-gcc"
	}
	if _, err := exec.LookPath(compiler); err != nil {
		log.Printf("warning: the archive for %s/%s will lack the C library: %v", t.system, t.arch, err)
		return nil
	}
	build, err := os.MkdirTemp("", "bonsai-capi-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(build) }()
	flags, err := t.goTool("env", "GOFLAGS")
	if err != nil {
		return err
	}
	cmd := exec.Command("make", "-s", "-C", "adapters/capi", "install", "SYSTEM=Linux", "BUILD="+build, "PREFIX="+dir, "PC_PREFIX=$${pcfiledir}/../..")
	cmd.Env = append(os.Environ(), "GOOS="+t.system, "GOARCH="+t.arch, "CC="+compiler, "GOFLAGS=-trimpath "+strings.TrimSpace(flags))
	cmd.Stderr = os.Stderr
	return cmd.Run()
}
