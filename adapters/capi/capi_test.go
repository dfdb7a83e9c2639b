//go:build cgo && linux && !race

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/internal/version"
)

// shell runs a script in a new folder, which it returns with what the script printed.
func shell(t *testing.T, script string) (dir, out string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "sh", "-ec", script)
	cmd.Dir = t.TempDir()
	printed, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", script, err, printed)
	}
	return cmd.Dir, string(printed)
}

// need skips the test if a probe fails, except in CI, which installs everything.
func need(t *testing.T, probe string) {
	t.Helper()
	if err := exec.Command("sh", "-c", probe).Run(); err != nil && os.Getenv("CI") == "" {
		t.Skipf("%s: %v", probe, err)
	}
}

func checkPeaks(t *testing.T, out string) {
	t.Helper()
	peaks := regexp.MustCompile(`(?:predicted|budget) (\d+) bytes, measured (\d+) bytes`).FindStringSubmatch(out)
	if peaks == nil {
		t.Fatalf("no peaks in:\n%s", out)
	}
	predicted, _ := strconv.Atoi(peaks[1])
	if measured, _ := strconv.Atoi(peaks[2]); measured == 0 || measured > predicted {
		t.Errorf("predicted %d, measured %d", predicted, measured)
	}
}

func TestAnInstalledCopy(t *testing.T) {
	need(t, "command -v make && command -v pkg-config")
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	prefix := t.TempDir()
	t.Setenv("ROOT", root)
	t.Setenv("PREFIX", prefix)
	t.Setenv("PKG_CONFIG_PATH", prefix+"/lib/pkgconfig:"+os.Getenv("PKG_CONFIG_PATH"))
	t.Setenv("OPENBLAS_NUM_THREADS", "1")
	shell(t, `make -C "$ROOT/adapters/capi" install BUILD="$PWD"`)
	const cc = `cc -std=c11 -O2 -Wall -Wextra -pedantic -Werror $(pkg-config --cflags bonsai) `
	const shared = ` $(pkg-config --libs bonsai) -Wl,-rpath,"$PREFIX/lib" `

	for name, build := range map[string]string{
		"shared": `contract.c` + shared + "-lpthread -lm",
		"static": `contract.c "$(pkg-config --variable=static_library bonsai)" -Wl,--as-needed $(pkg-config --static --libs bonsai)`,
		"graphs": `graph.c` + shared,
		// This is the ABI of a program that was built before today's library.
		"the first release's header": `contract.c -include "$ROOT/adapters/capi/testdata/bonsai-0.1.0.h"` + shared + "-lpthread -lm -D_GNU_SOURCE=",
	} {
		t.Run(name, func(t *testing.T) {
			dir, out := shell(t, cc+`"$ROOT"/adapters/capi/testdata/`+build+`; ./a.out .; pkg-config --modversion bonsai`)
			if out != strings.Repeat(version.Number+"\n", 2) {
				t.Errorf("printed %q", out)
			}
			if _, err := record.ReadFile(filepath.Join(dir, "run.record")); err != nil {
				t.Error(err)
			}
			if page, err := os.ReadFile(filepath.Join(dir, "run.html")); !strings.Contains(string(page), "<html") {
				t.Errorf("no report: %v", err)
			}
		})
	}
	t.Run("the library exports what the header declares, and Fortran has it all", func(t *testing.T) {
		shell(t, `nm -D --defined-only "$PREFIX/lib/libbonsai.so" | awk '{print $3}' | sort > exported
			grep -oE '^[a-z].*[ *]bonsai_[a-z_]+\(' "$PREFIX/include/bonsai.h" | grep -oE 'bonsai_[a-z_]+\(' | tr -d '(' | sort | diff - exported
			for name in $(cat exported); do grep -q "public ::.* $name" "$PREFIX/include/bonsai.f90"; done`)
	})
	t.Run("C++", func(t *testing.T) {
		need(t, "command -v c++")
		shell(t, `echo '#include <bonsai.h>
			int main() { bonsai_tree t = BONSAI_INIT(bonsai_tree); int64_t n; return bonsai_min_memory(&t, nullptr, &n) != BONSAI_INVALID; }' |
			c++ -std=c++11 -Wall -Wextra -pedantic -Werror $(pkg-config --cflags bonsai) -x c++ -`+shared+`; ./a.out`)
	})
	t.Run("C example", func(t *testing.T) {
		need(t, "pkg-config --exists openblas")
		_, out := shell(t, cc+`"$ROOT/examples/c-cholesky/main.c" $(pkg-config --cflags --libs openblas) -lm`+shared+`; ./a.out report.html; test -s report.html`)
		checkPeaks(t, out)
	})
	for example, want := range map[string]string{
		"main.f90":  "the last task is 1 of 15\npi = 3.1415926536\n",
		"graph.f90": "primes up to 997, the sum is 37550402023\n",
	} {
		t.Run(example, func(t *testing.T) {
			need(t, "command -v gfortran")
			_, out := shell(t, `gfortran -std=f2008 -O1 -Wall -Wno-unused-dummy-argument -Werror -fcheck=bounds,pointer \
				"$(pkg-config --variable=fortran_source bonsai)" "$ROOT"/examples/fortran/`+example+shared+`; ./a.out`)
			if checkPeaks(t, out); !strings.Contains(out, want) {
				t.Errorf("printed:\n%s", out)
			}
		})
	}
}
