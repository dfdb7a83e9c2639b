package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/workflow"
	"github.com/bonsai-sched/bonsai/internal/units"
)

// A runSummary is what run says about a workflow. The exported fields are the JSON.
type runSummary struct {
	*summary
	WorkDir  string        `json:"workdir"`
	Overhead int64         `json:"overhead_bytes"`
	Resumed  int           `json:"resumed_tasks"`
	Finished int           `json:"finished_tasks"`
	Stops    int           `json:"stops"`
	Steps    []stepSummary `json:"steps"`
	Excesses []excess      `json:"excesses,omitempty"`
	Jobs     []jobSummary  `json:"jobs,omitempty"`
	Pending  []string      `json:"pending,omitempty"`
	Outputs  []string      `json:"outputs,omitempty"`
	Written  []string      `json:"written,omitempty"`
	Disk     *diskSummary  `json:"disk,omitempty"`
	Least    *leastBudgets `json:"least,omitempty"`
	Reasons  []reason      `json:"reasons,omitempty"`

	onCluster bool
}

type diskSummary struct {
	Budget    int64 `json:"budget_bytes"`
	Predicted int64 `json:"predicted_peak_bytes"`
	Measured  int64 `json:"measured_peak_bytes"`
}

type leastBudgets struct {
	Memory           int64 `json:"memory_bytes"`
	MemoryBesideDisk int64 `json:"memory_beside_disk_bytes"`
	Disk             int64 `json:"disk_bytes"`
}

type reason struct {
	Step  string `json:"step"`
	Tasks int    `json:"tasks"`
	Why   string `json:"why"`
}

type stepSummary struct {
	Name             string          `json:"name"`
	Tasks            int             `json:"tasks"`
	Memory           int64           `json:"memory_bytes"`
	MemorySource     workflow.Source `json:"memory_source"`
	OutputSize       int64           `json:"output_bytes"`
	OutputSizeSource workflow.Source `json:"output_source"`
	Seconds          float64         `json:"seconds"`
	TimeSource       workflow.Source `json:"time_source"`
	Threads          int             `json:"threads"`
}

type excess struct {
	Step     string `json:"step"`
	Key      string `json:"key"`
	Declared string `json:"declared"`
	Task     string `json:"task"`
	Measured int64  `json:"measured_bytes"`
	Partial  bool   `json:"partial"`
	Write    string `json:"write"`
}

type jobSummary struct {
	ID      string  `json:"id,omitempty"`
	Name    string  `json:"name"`
	Tasks   int     `json:"tasks"`
	After   []int   `json:"after,omitempty"`
	Workers int     `json:"workers"`
	Memory  int64   `json:"memory_bytes"`
	Peak    int64   `json:"peak_bytes"`
	Seconds float64 `json:"makespan_seconds"`
}

func newRunSummary(name string, r *workflow.Result, o workflow.Options) *runSummary {
	s := &runSummary{
		summary: &summary{Version: summaryVersion, Input: name, Workers: o.Workers},
		WorkDir: r.WorkDir, Overhead: r.Overhead, Resumed: r.Resumed, Finished: r.Finished, Stops: r.Stops,
		Outputs: r.Outputs, Written: r.Written, onCluster: o.Cluster != nil,
	}
	if r.Plan != nil {
		s.summary = newSummary(&input{name: name, tree: r.Plan.Tree(), seconds: true}, r.Plan)
	}
	if r.Plan != nil && r.DiskBudget > 0 {
		s.addDisk(r)
	}
	if len(r.Jobs) > 0 && r.DiskBudget > 0 { // which only one job can keep to
		s.Disk = &diskSummary{r.DiskBudget, r.Jobs[0].DiskPeak, r.DiskPeak}
	}
	s.addJobs(r.Jobs)
	s.isGraph = false // a run's least budgets have Bonsai's own memory in them, and a dry run gives those
	s.Tasks, s.Budget, s.Heuristic, s.facts = r.Tasks, r.Budget, o.Heuristic, stepFacts(r.Steps)
	s.Predicted.ProcessPeak = s.Predicted.Peak + r.Overhead
	for _, step := range r.Steps {
		s.Steps = append(s.Steps, stepSummary{
			step.Name, step.Tasks, step.Memory, step.MemorySource, step.OutputSize, step.OutputSizeSource, step.Time.Seconds(), step.TimeSource, step.Threads,
		})
	}
	for _, e := range r.Excesses {
		s.Excesses = append(s.Excesses, excess(e))
	}
	if o.DryRun {
		s.Pending, s.Least = r.Pending, (*leastBudgets)(&r.Least)
		for _, why := range r.Reasons {
			s.Reasons = append(s.Reasons, reason(why))
		}
	} else if len(r.Outputs) > 0 {
		s.Measured = &measured{Seconds: r.Makespan.Seconds(), Peak: r.Peak, ProcessPeak: r.ProcessPeak}
	}
	s.notes = s.describe(o)
	return s
}

// addDisk parts the plan's bytes, which are the files', from the memory.
func (s *runSummary) addDisk(r *workflow.Result) {
	memory := r.Record.Plan
	s.Disk = &diskSummary{r.DiskBudget, r.Plan.Peak(), r.DiskPeak}
	s.Predicted.Peak, s.Predicted.Makespan, s.Predicted.Seconds = memory.Peak, memory.Makespan, memory.Makespan
	s.SequentialPeak, s.PeakLowerBound, s.PostorderPeak = memory.Bounds.SequentialPeak, memory.Bounds.SequentialPeakLowerBound, memory.Bounds.PostorderPeak
}

// addJobs predicts the largest job's peak, and the makespan with no wait in the queue.
func (s *runSummary) addJobs(jobs []workflow.Job) {
	ends := make([]float64, len(jobs))
	for i, job := range jobs {
		s.Jobs = append(s.Jobs, jobSummary{job.ID, job.Name, job.Tasks, job.After, job.Workers, job.Memory, job.Peak, job.Makespan.Seconds()})
		for _, earlier := range job.After {
			ends[i] = max(ends[i], ends[earlier])
		}
		ends[i] += job.Makespan.Seconds()
		s.Predicted.Makespan, s.Predicted.Peak = max(s.Predicted.Makespan, ends[i]), max(s.Predicted.Peak, job.Peak)
		s.setSecondsPerWork(1)
	}
}

func (s *runSummary) describe(o workflow.Options) []string {
	covered := "commands and files"
	if o.ExcludeFiles || s.Disk != nil {
		covered = "commands alone"
	}
	notes := []string{fmt.Sprintf("The arena is the %s; the process peak adds up to %s for Bonsai itself.", covered, units.Size(s.Overhead))}
	if s.Resumed > 0 {
		notes = append(notes, fmt.Sprintf("Earlier runs had finished %s of %s.", units.Count(s.Resumed), plural(s.Tasks, "task")))
	}
	if s.Stops > 0 {
		notes = append(notes, fmt.Sprintf("Tasks were stopped %s to keep to the budget, and ran again.", plural(s.Stops, "time")))
	}
	if s.Measured != nil && (s.Budget > 0 && s.Measured.ProcessPeak > s.Budget || s.Disk != nil && s.Disk.Measured > s.Disk.Budget) {
		notes = append(notes, "The job passed its budget between two samples. The next run knows the true sizes.")
	}
	switch {
	case o.DryRun && len(s.Pending) > 0:
		notes = append(notes, fmt.Sprintf("The least that works is --memory %s, or --memory %s with --disk %s.", asFlag(s.Least.Memory), asFlag(s.Least.MemoryBesideDisk), asFlag(s.Least.Disk)),
			s.describeReasons(), "Nothing was run. These tasks are left, in this order:\n  "+strings.Join(s.Pending, "\n  "))
	case o.DryRun && len(s.Reasons) > 0:
		notes = append(notes, s.describeReasons(), "Nothing was run.")
	case o.DryRun:
		notes = append(notes, "Nothing was run.")
	case s.Measured == nil:
		notes = append(notes, "The jobs go on by themselves. The same command without --detach follows them; --cancel ends them.")
	case len(s.Written) > 0:
		notes = append(notes, "Wrote "+strings.Join(relative(s.Written), ", ")+".")
	case o.Output != "" || len(o.Results) > 0: // to a stream
	case len(s.Outputs) > 1:
		notes = append(notes, fmt.Sprintf("The %s are in the work folder, %s; -o puts the last step's where you like, and --json lists them all.",
			plural(len(s.Outputs), "result"), filepath.Dir(s.Outputs[0])))
	default:
		notes = append(notes, fmt.Sprintf("The result is in the work folder, %s; -o puts it where you like.", s.Outputs[0]))
	}
	return notes
}

// asFlag rounds a least budget up, to a form that can be pasted after a flag.
func asFlag(bytes int64) string {
	size, names := max(bytes, 1), []string{"", "KiB", "MiB", "GiB", "TiB"}
	for ; size >= 100<<10 && len(names) > 1; names = names[1:] {
		size = (size + 1023) / 1024
	}
	return strconv.FormatInt(size, 10) + names[0]
}

// describeReasons shows a few for each step, where each task may have its own.
func (s *runSummary) describeReasons() string {
	const shown = 5
	var t table
	for rest := s.Reasons; len(rest) > 0; {
		step, others := rest[0].Step, 0
		for n := 0; len(rest) > 0 && rest[0].Step == step; n, rest = n+1, rest[1:] {
			if n < shown {
				t = append(t, []string{"  " + step, plural(rest[0].Tasks, "task"), rest[0].Why})
			} else {
				others += rest[0].Tasks
			}
		}
		if others > 0 {
			t = append(t, []string{"  " + step, plural(others, "task"), "for other reasons, which --json lists"})
		}
	}
	return "Why each step would run:\n" + strings.TrimSuffix(t.format("lrl"), "\n")
}

// relative shortens the paths that lie below the working folder.
func relative(paths []string) []string {
	here, _ := os.Getwd()
	short := slices.Clone(paths)
	for i, path := range paths {
		if below, err := filepath.Rel(here, path); err == nil && filepath.IsLocal(below) {
			short[i] = below
		}
	}
	return short
}

func (s *runSummary) print(w io.Writer, asJSON bool) error {
	if asJSON {
		return printJSON(w, s)
	}
	how := fmt.Sprintf("%s on %s", s.Heuristic, plural(s.Workers, "worker"))
	if s.onCluster {
		how = plural(len(s.Jobs), "job") + " on Slurm, each within the budget"
	}
	if s.Disk != nil {
		how += ", with " + units.Size(s.Disk.Budget) + " of disk"
	}
	parts := []string{s.heading(fact{"Plan", how})}
	if len(s.Jobs) > 0 {
		parts = append(parts, s.jobTable())
	}
	if len(s.Jobs) > 0 || s.Resumed < s.Tasks {
		parts = append(parts, s.figureTable())
	}
	_, err := io.WriteString(w, strings.Join(append(parts, strings.Join(s.notes, "\n")+"\n"), "\n"))
	return err
}

func (s *runSummary) figureTable() string {
	m := *cmp.Or(s.Measured, &measured{})
	t := table{
		{"", "Predicted", "Measured"},
		{"Makespan", seconds(s.Predicted.Makespan), seconds(m.Seconds)},
		{"Arena peak", units.Size(s.Predicted.Peak), units.Size(m.Peak)},
		{"Process peak", units.Size(s.Predicted.ProcessPeak), units.Size(m.ProcessPeak)},
	}
	if s.onCluster {
		t[3][0] = "Largest job"
	}
	if s.Disk != nil {
		t = append(t, []string{"Disk peak", units.Size(s.Disk.Predicted), units.Size(s.Disk.Measured)})
	}
	for i := 0; s.Measured == nil && i < len(t); i++ {
		t[i] = t[i][:2]
	}
	return t.format("lrr")
}

func (s *runSummary) jobTable() string {
	id := func(job int) string { return cmp.Or(s.Jobs[job].ID, strconv.Itoa(job+1)) }
	t := table{{"Job", "Ends with", "Tasks", "CPUs", "Memory", "Makespan", "After"}}
	for i, job := range s.Jobs {
		after := make([]string, len(job.After))
		for k, earlier := range job.After {
			after[k] = id(earlier)
		}
		t = append(t, []string{
			id(i), job.Name, units.Count(job.Tasks), strconv.Itoa(job.Workers), units.Size(job.Memory), seconds(job.Seconds), strings.Join(after, " "),
		})
	}
	return t.format("rlrrrrl")
}
