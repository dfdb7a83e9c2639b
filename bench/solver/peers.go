package main

import (
	"context"
	"embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

//go:embed peers
var sources embed.FS

// A contender is a solver with a driver.
type contender struct {
	name      string
	libraries []string
	variants  [unsymmetric + 1][]string // the settings worth trying, by kind; see its driver
	spills    bool                      // a peer whose driver takes a folder
	command   []string
}

func forAllKinds(variants ...string) [unsymmetric + 1][]string {
	return [...][]string{variants, variants, variants}
}

var peers = []contender{
	{name: "PARDISO", libraries: []string{"-lmkl_rt"}, variants: [...][]string{
		definite:    {"classic", "two-level", "amd"},
		indefinite:  {"classic", "two-level", "matching", "amd"},
		unsymmetric: {"matching", "two-level", "amd"},
	}},
	{name: "MUMPS", libraries: []string{"-ldmumps_seq"}, variants: forAllKinds("metis", "amf"), spills: true},
	{name: "SuiteSparse", libraries: []string{"-lcholmod", "-lumfpack"}, variants: forAllKinds("metis", "amd")},
}

// buildPeers adds the peers whose drivers compile, and says why the others do not.
func (b *bench) buildPeers(ctx context.Context) error {
	if err := os.CopyFS(b.dir, sources); err != nil {
		return err
	}
	for _, peer := range peers {
		program := filepath.Join(b.dir, "peers", strings.ToLower(peer.name))
		args := append([]string{"-O2", "-o", program, program + ".c", "-lm"}, peer.libraries...)
		if lib := filepath.Join(b.prefix, "lib"); b.prefix != "" {
			args = append(args, "-I", filepath.Join(b.prefix, "include"), "-L", lib, "-Wl,-rpath,"+lib)
		}
		if out, err := exec.CommandContext(ctx, "cc", args...).CombinedOutput(); err != nil {
			cause, _, _ := strings.Cut(string(out), "\n")
			fmt.Fprintf(os.Stderr, "leaving out %s: %v: %s\n", peer.name, err, cause)
			continue
		}
		peer.command = []string{program}
		b.contenders = append(b.contenders, peer)
	}
	return ctx.Err()
}
