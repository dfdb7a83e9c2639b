package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// slurmWorkflow fits in 160 MiB only as three subtrees and a job that merges them.
// Files named wait and bad-N make tasks wait and fail.
const slurmWorkflow = `steps:
  copy:
    each: in/*
    run: |
      echo "$1 $SLURM_JOB_PARTITION $SLURM_CPUS_PER_TASK $SLURM_MEM_PER_NODE" >> trace
      while test -e wait; do sleep 0.1; done
      test ! -e "bad-${1#in/}" || { echo "$1 is bad"; exit 7; }
      cat "$1" > "$OUT"
    memory: 10MiB
    output_size: 25MiB
  merge:
    needs: [copy]
    reduce: 3
    run: cat "$@" > "$OUT"
    memory: 10MiB
    output_size: 25MiB
`

// slurmWrap puts scripts in front of Slurm's commands: "sh wrap sbatch.late" makes that
// file sbatch. In it $real is the true command, and "once" succeeds only once.
const slurmWrap = `rm -rf bin; mkdir bin
for script; do
  wrapper=bin/${script%%.*}
  printf '#!/bin/sh\nreal=%s here=%s\n' "$(command -v "${script%%.*}")" "$PWD" > "$wrapper"
  echo 'once() { mkdir "$0.$1" 2> /dev/null; }' | cat - "$script" >> "$wrapper"
  echo 'exec "$real" "$@"' >> "$wrapper"
  chmod +x "$wrapper"
done`

// slurmQueued prints how many of a script's jobs the cluster has, given options for squeue.
const slurmQueued = `PATH=${PATH#*:} squeue --noheader --format=%Z "$@" | grep -cF "$PWD/"; true`

// TestSlurm runs only against the throw-away cluster of .ci/slurm. The scripts get
// none of the caller's environment, so they cannot reach another.
func TestSlurm(t *testing.T) {
	conf := os.Getenv("BONSAI_TEST_SLURM")
	if conf == "" {
		t.Skip("no test cluster: .ci/slurm starts one and runs this test")
	}
	if text, err := os.ReadFile(conf); err != nil || !strings.HasPrefix(string(text), "ClusterName=bonsai-test\n") {
		t.Fatalf("%s is not the configuration of a cluster that .ci/slurm started (%v)", conf, err)
	}
	examples, err := filepath.Abs("../../examples")
	if err != nil {
		t.Fatal(err)
	}
	params := testscript.Params{
		RequireExplicitExec: true,
		Cmds:                map[string]func(*testscript.TestScript, bool, []string){"status": statusCommand, "json": jsonCommand},
		Setup: func(env *testscript.Env) error {
			env.Setenv("SLURM_CONF", conf)
			env.Setenv("EXAMPLES", examples)
			env.Setenv("PATH", filepath.Join(env.WorkDir, "bin")+":"+env.Getenv("PATH"))
			files := map[string]string{"w.yaml": slurmWorkflow, "wrap": slurmWrap, "queued": slurmQueued}
			for _, digit := range strings.Split("123456789", "") {
				files["in/"+digit], files["want"] = digit+"\n", files["want"]+digit+"\n"
			}
			err := os.Mkdir(filepath.Join(env.WorkDir, "in"), 0o777)
			for name, text := range files {
				if err == nil {
					err = os.WriteFile(filepath.Join(env.WorkDir, name), []byte(text), 0o666)
				}
			}
			return err
		},
	}
	for _, params.Dir = range []string{"testdata/slurm", "testdata/slurm/alone"} { // the second takes nodes away
		t.Run(filepath.Base(params.Dir), func(t *testing.T) { testscript.Run(t, params) })
	}
}
