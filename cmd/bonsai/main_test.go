package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/spf13/cobra"
)

func TestMain(m *testing.M) {
	// The race detector would otherwise hold each of the many processes for a second as it exits.
	if err := os.Setenv("GORACE", strings.TrimSpace(os.Getenv("GORACE")+" atexit_sleep_ms=0")); err != nil {
		panic(err)
	}
	testscript.Main(m, map[string]func(){"bonsai": main})
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata/script",
		RequireExplicitExec: true,
		Cmds:                map[string]func(*testscript.TestScript, bool, []string){"status": statusCommand, "json": jsonCommand},
		Setup: func(env *testscript.Env) error {
			env.Setenv("BONSAI_DATA", os.Getenv("BONSAI_DATA"))
			env.Setenv("XDG_CACHE_HOME", t.TempDir())
			return nil
		},
		Condition: func(name string) (bool, error) {
			if name != "data" {
				return false, fmt.Errorf("unknown condition %q", name)
			}
			return os.Getenv("BONSAI_DATA") != "", nil
		},
	})
}

// statusCommand is "status N PROGRAM ARG...": it runs a program that must exit with N.
func statusCommand(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: status N PROGRAM ARG...")
	}
	status, err := 0, ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

// jsonCommand is "json FILE PATH OP VALUE", where a path is keys and indexes
// between dots, OP is ==, <= or >=, and VALUE is a literal or a dot and a path.
func jsonCommand(ts *testscript.TestScript, negated bool, args []string) {
	if len(args) != 4 {
		ts.Fatalf("usage: json FILE PATH OP VALUE")
	}
	text := ts.ReadFile(args[0])
	got, want := lookUp(ts, text, args[1]), args[3]
	if path, ok := strings.CutPrefix(want, "."); ok {
		want = lookUp(ts, text, path)
	}
	holds := got == want
	if args[2] != "==" {
		a, errA := strconv.ParseFloat(got, 64)
		b, errB := strconv.ParseFloat(want, 64)
		ts.Check(errors.Join(errA, errB))
		holds = args[2] == "<=" && a <= b || args[2] == ">=" && a >= b
	}
	if holds == negated {
		ts.Fatalf("%s is %s, against %s", args[1], got, want)
	}
}

func lookUp(ts *testscript.TestScript, text, path string) string {
	value := json.RawMessage(text)
	for key := range strings.SplitSeq(path, ".") {
		if index, err := strconv.Atoi(key); err == nil {
			var items []json.RawMessage
			if ts.Check(json.Unmarshal(value, &items)); index >= len(items) {
				ts.Fatalf("%s: there are only %d items", path, len(items))
			}
			value = items[index]
			continue
		}
		var members map[string]json.RawMessage
		if ts.Check(json.Unmarshal(value, &members)); members[key] == nil {
			ts.Fatalf("%s: there is no key %s", path, key)
		}
		value = members[key]
	}
	return strings.Trim(string(value), `"`)
}

func TestEveryCommandHasAnExample(t *testing.T) {
	var check func(*cobra.Command)
	check = func(cmd *cobra.Command) {
		if !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("the help of %q has no example of it", cmd.CommandPath())
		}
		for _, sub := range cmd.Commands() {
			check(sub)
		}
	}
	check(newRootCommand())
}
