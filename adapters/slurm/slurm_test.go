//go:build unix

package slurm_test

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bonsai-sched/bonsai/adapters/slurm"
	"github.com/bonsai-sched/bonsai/adapters/workflow"
)

// standIns puts scripts in the place of Slurm's commands, and nothing else on the
// PATH. It returns a cluster, and a function that lists the calls so far.
func standIns(t *testing.T, scripts map[string]string) (*slurm.Cluster, func() string) {
	dir := t.TempDir()
	calls := filepath.Join(dir, "calls")
	for name, script := range scripts {
		text := fmt.Sprintf("#!/bin/sh\nexec 3>> '%s'\nprintf '%%s\\n' \"%s $*\" >&3\n%s\n", calls, name, script)
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", dir)
	t.Chdir(dir) // the scripts keep their state there
	slurm.Hurry(t)
	cluster, err := slurm.New(slurm.Options{Command: []string{"/it's/bonsai", "job"}, Partition: "short", Sbatch: []string{"--qos=low"}})
	if err != nil {
		t.Fatal(err)
	}
	return cluster, func() string {
		text, _ := os.ReadFile(calls)
		return string(text)
	}
}

var jobs = []workflow.Job{
	{Name: "leaf", Workers: 4, Memory: 100<<20 + 1, Ticket: "one", Log: "/100%/1.log"},
	{Name: "root", Workers: 1, Memory: 50 << 20, Ticket: "two", Log: "/w/2.log", After: []int{0}},
}

// accept is an sbatch that works, and queue an squeue that lists what it took.
const (
	accept = `test -e id && read -r id < id || id=40; id=$((id + 1)); echo $id > id
for arg; do case $arg in --output=*) echo "$id|PENDING|JobHeldUser|${arg#*=}" >> queue;; esac; done
`
	queue   = `test ! -e queue || while read -r row; do echo "$row"; done < queue`
	timeOut = `echo 'error: Socket timed out on send/recv operation' >&2; exit 1`
)

// once runs a script in place of the first call.
func once(script string) string {
	return "test -e \"$0.once\" || { : > \"$0.once\"\n" + script + "\n}\n"
}

// brief leaves out the options.
func brief(calls string) string {
	words := slices.DeleteFunc(strings.Fields(calls), func(word string) bool { return word[0] == '-' })
	return strings.Join(words, " ")
}

func TestJobsAreHeldUntilAllAreQueued(t *testing.T) {
	cluster, calls := standIns(t, map[string]string{
		"sbatch":   `read -r _; read -r line; printf '%s\n' "$line" >&3; echo Welcome; case $* in *afterok*) echo 42;; *) echo '41;main';; esac`,
		"scontrol": "",
	})
	ids, err := cluster.Submit(t.Context(), "b", jobs)
	const common = "sbatch --partition=short --qos=low --parsable --job-name=b --nodes=1 --ntasks=1 "
	want := common + `--cpus-per-task=4 --mem=101M --chdir=/100% --output=/100%%/1.log --open-mode=append --hold
exec '/it'\''s/bonsai' 'job' 'one'
` + common + `--cpus-per-task=1 --mem=50M --chdir=/w --output=/w/2.log --open-mode=append --hold --dependency=afterok:41 --kill-on-invalid-dep=yes
exec '/it'\''s/bonsai' 'job' 'two'
scontrol release 42,41
`
	if err != nil || fmt.Sprint(ids) != "[41 42]" || calls() != want {
		t.Errorf("got %v, %v after\n%swant\n%s", ids, err, calls(), want)
	}
}

func TestSubmittingThroughTrouble(t *testing.T) {
	const works = accept + "echo $id"
	second := func(script string) string { return "case $* in *afterok*) " + script + ";; esac\n" + works }
	const atLimit = `echo 'sbatch: error: %s
sbatch: error: Batch job submission failed: Job violates accounting/QOS policy (job submit limit, ...)' >&2; exit 1`
	for name, c := range map[string]struct {
		sbatch, scontrol, squeue string
		ids, calls, err          string
	}{
		"sbatch acts and times out": {sbatch: once(accept+timeOut) + works, ids: "[41 42]", calls: "sbatch squeue sbatch scontrol release 42,41 squeue"},
		"sbatch acts and dies":      {sbatch: once(accept+"kill -9 $$") + works, ids: "[41 42]", calls: "sbatch squeue sbatch scontrol release 42,41 squeue"},
		"sbatch acts and babbles":   {sbatch: once(accept+"echo Thanks; exit") + works, ids: "[41 42]", calls: "sbatch squeue sbatch scontrol release 42,41 squeue"},
		"sbatch only times out":     {sbatch: once(timeOut) + works, ids: "[41 42]", calls: "sbatch squeue sbatch sbatch scontrol release 42,41 squeue"},
		"squeue times out too": {
			sbatch: once(accept+timeOut) + works, squeue: once(timeOut),
			ids: "[41 42]", calls: "sbatch squeue squeue sbatch scontrol release 42,41 squeue",
		},
		"the controller acts after the next try": {
			sbatch: once(accept+timeOut) + works, squeue: once("exit"),
			ids: "[42 43]", calls: "sbatch squeue sbatch sbatch scontrol release 43,42 squeue scancel 41",
		},
		"scontrol acts and times out": {
			scontrol: "printf '41|FAILED|None\\n42|PENDING|Dependency\\n' > queue; " + timeOut,
			ids:      "[41 42]", calls: "sbatch sbatch scontrol release 42,41 squeue",
		},
		"scontrol acts in part": {
			scontrol: once("printf '41|PENDING|JobHeldUser\\n42|PENDING|Dependency\\n' > queue; " + timeOut),
			ids:      "[41 42]", calls: "sbatch sbatch scontrol release 42,41 squeue scontrol release 41",
		},
		"scontrol refuses": {scontrol: "echo denied >&2; exit 1", ids: "[]", calls: "sbatch sbatch scontrol release 42,41 squeue scancel 41 42", err: "releasing the jobs: denied"},
		"sbatch refuses":   {sbatch: second("echo no >&2; exit 1"), ids: "[]", calls: "sbatch sbatch squeue squeue scancel 41", err: "--mem=50M: no"},
		"the limit on jobs": {
			sbatch: second(fmt.Sprintf(atLimit, "QOSMaxSubmitJobPerUserLimit")),
			ids:    "[41]", calls: "sbatch sbatch scontrol release 41", err: workflow.ErrQueueFull.Error(),
		},
		"another limit": {
			sbatch: second(fmt.Sprintf(atLimit, "QOSMaxWallDurationPerJobLimit")),
			ids:    "[]", calls: "sbatch sbatch squeue squeue scancel 41", err: "WallDuration",
		},
	} {
		t.Run(name, func(t *testing.T) {
			cluster, calls := standIns(t, map[string]string{"sbatch": cmp.Or(c.sbatch, works), "scontrol": c.scontrol, "squeue": c.squeue + queue, "scancel": ""})
			ids, err := cluster.Add(t.Context(), "b", jobs)
			if fmt.Sprint(ids) != c.ids || brief(calls()) != c.calls || !strings.Contains(fmt.Sprint(err), cmp.Or(c.err, "<nil>")) {
				t.Errorf("got %v, %v after %s", ids, err, brief(calls()))
			}
		})
	}
}

func TestSubmitTakesAllOrNone(t *testing.T) {
	cluster, calls := standIns(t, map[string]string{
		"sbatch": `case $* in *afterok*) echo AssocMaxSubmitJobLimit >&2; exit 1;; *) echo 41;; esac`, "scancel": "",
	})
	ids, err := cluster.Submit(t.Context(), "b", jobs)
	if want := fmt.Sprintf("scancel --name=b --user=%d --quiet 41\n", os.Getuid()); !strings.HasSuffix(calls(), want) || ids != nil || !errors.Is(err, workflow.ErrQueueFull) {
		t.Errorf("got %v, %v after\n%s", ids, err, calls())
	}
}

func TestStatuses(t *testing.T) {
	cluster, _ := standIns(t, map[string]string{
		"squeue": `printf '%s\n' '1|COMPLETED|None' '2|CANCELLED|DependencyNeverSatisfied' '3|PENDING|Priority' '4|COMPLETING|None' '5|NOVEL|None'
case $* in *--federation) echo '6|RUNNING|None';; esac; printf '%s\n' '6|REVOKED|None' '7|REVOKED|None'`,
	})
	got, err := cluster.Statuses(t.Context(), "b")
	want := "map[1:{succeeded COMPLETED} 2:{failed CANCELLED (DependencyNeverSatisfied)} 3:{queued PENDING (Priority)} " +
		"4:{running COMPLETING} 5:{running NOVEL} 6:{running RUNNING} 7:{unknown REVOKED}]"
	if err != nil || fmt.Sprint(got) != want {
		t.Errorf("got %v, %v", got, err)
	}
	if err := cluster.Cancel(t.Context(), "b"); err == nil || !strings.Contains(err.Error(), "no Slurm") {
		t.Errorf("without scancel, got %v", err)
	}
	for detail, want := range map[string]workflow.JobCause{
		"OUT_OF_MEMORY (OutOfMemory)": workflow.JobOutOfMemory, "NODE_FAIL (NodeDown)": workflow.JobDisplaced, "BOOT_FAIL": workflow.JobDisplaced,
		"PREEMPTED": workflow.JobDisplaced, "TIMEOUT (TimeLimit)": "", "CANCELLED": "", "FAILED (NonZeroExitCode)": "",
	} {
		if got := cluster.Cause(workflow.JobStatus{State: workflow.JobFailed, Detail: detail}); got != want {
			t.Errorf("%s has the cause %q", detail, got)
		}
	}
}

func TestAListWithAComplaintIsNoList(t *testing.T) {
	const row = "echo '1|RUNNING|None'"
	for script, listed := range map[string]int{
		"echo 'slurm_load_jobs error: Socket timed out' >&2":                               -1,
		"echo 'slurm_load_jobs error: Unable to contact slurm controller'":                 -1,
		"echo 'squeue: error: Invalid user: 1000' >&2":                                     -1,
		"echo 'squeue: error: Error reading job information from cluster b' >&2; " + row:   -1,
		"case $* in *--user*) echo 'squeue: error: Invalid user' >&2; exit;; esac; " + row: 1,
		"echo 'Maintenance on Monday' >&2; " + row:                                         1,
		"echo 'squeue: error: Ignoring obsolete FastSchedule=1 option' >&2":                0,
	} {
		cluster, _ := standIns(t, map[string]string{"squeue": script})
		if got, err := cluster.Statuses(t.Context(), "b"); err != nil != (listed < 0) || len(got) != max(listed, 0) {
			t.Errorf("%s: got %v, %v", script, got, err)
		}
	}
}

func TestVariablesAreHonouredOrCleared(t *testing.T) {
	cluster, calls := standIns(t, map[string]string{"sbatch": "export -p >&3; echo 41", "scontrol": "export -p >&3"})
	honoured := map[string]bool{
		"SBATCH_CLUSTERS": false, "SLURM_CLUSTERS": false, "SBATCH_ARRAY_INX": false, "SBATCH_WAIT": false, "SBATCH_ERROR": false,
		"SBATCH_MEM_PER_CPU": false, "SCONTROL_LOCAL": false, "SBATCH_ACCOUNT": true, "SBATCH_WAIT_ALL_NODES": true, "SLURM_CONF": true,
	}
	for name := range honoured {
		t.Setenv(name, "1")
	}
	if _, err := cluster.Submit(t.Context(), "b", jobs[:1]); err != nil {
		t.Fatal(err)
	}
	for name, want := range honoured {
		if strings.Contains(calls(), " "+name+"=") != want {
			t.Errorf("%s was passed on: %v", name, !want)
		}
	}
}

func TestOptionsThatBonsaiSetsAreRefused(t *testing.T) {
	for option, allowed := range map[string]bool{
		"--mem=1G": false, "-c4": false, "--wrap=x": false, "script.sh": false, "--qos low": false, "--": false,
		"--cluster=x": false, "--clusters=x": false, "--arr=1-3": false, "--depend=ok": false, "-vW": false, "-kMx": false, "--uid=7": false,
		"--mem-bind=local": true, "-Cfast": true, "--comment=a b": true, "--exclusive": true, "--wait-all-nodes=1": true, "-kv": true, "-vpWide": true,
	} {
		if _, err := slurm.New(slurm.Options{Command: []string{"x"}, Sbatch: []string{option}}); (err == nil) != allowed {
			t.Errorf("%s: got %v", option, err)
		}
	}
}
