package report

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"

	"github.com/bonsai-sched/bonsai/adapters/record"
	"github.com/bonsai-sched/bonsai/adapters/report/internal/analysis"
	"github.com/bonsai-sched/bonsai/runtime"
)

// The trace's processes, which a viewer shows as groups of tracks.
const plannedPID, measuredPID = 1, 2

// WriteTrace writes a record in Chrome's trace event format, which Perfetto opens.
// The plan and the run are a process each, with a thread for each worker, a slice
// for each task and counters for memory. In a graph that is no tree, arrows join each
// task to its predecessors. The plan's name says how its times were
// turned into seconds.
func WriteTrace(w io.Writer, r *record.Record) error {
	if err := r.Check(); err != nil {
		return err
	}
	t, clock := tracer{bufio.NewWriter(w), r}, analysis.ClockOf(r)
	if clock.Source == analysis.Unitless && r.Plan.Makespan > 0 {
		clock.Scale = 1 / r.Plan.Makespan // in any other unit, times might overflow a viewer's
	}
	fmt.Fprint(t, `{"displayTimeUnit":"ms","traceEvents":[`, "\n")
	t.process(plannedPID, plannedName(clock), analysis.Planned(r, clock))
	for _, s := range r.Plan.Profile {
		t.counter(plannedPID, "predicted", s.Time*clock.Scale, s.Bytes)
	}
	if r.Plan.Budget > 0 {
		t.counter(plannedPID, "budget", 0, r.Plan.Budget)
	}
	if r.Run != nil {
		fmt.Fprint(t, ",\n")
		t.process(measuredPID, "Measured", analysis.Measured(r))
		for _, s := range r.Run.Profile {
			t.counter(measuredPID, "arena", s.Time.Seconds(), s.Bytes)
		}
		for _, s := range r.Run.ProcessProfile {
			t.counter(measuredPID, "process", s.Time.Seconds(), s.Bytes)
		}
		for _, replan := range r.Run.Replans {
			t.replan(replan)
		}
	}
	fmt.Fprint(t, "\n]}\n")
	return t.Flush()
}

func plannedName(c analysis.Clock) string {
	how := map[analysis.Source]string{
		analysis.Unitless: "an arbitrary scale", analysis.Declared: "known beforehand",
		analysis.Fitted: "fitted to the run", analysis.Stretched: "stretched to the run",
	}
	return fmt.Sprintf("Planned (%.3g s a unit of work, %s)", c.Scale, how[c.Source])
}

type tracer struct {
	*bufio.Writer
	record *record.Record
}

func (t tracer) process(pid int, name string, timeline *analysis.Timeline) {
	fmt.Fprintf(t, `{"ph":"M","pid":%d,"name":"process_name","args":{"name":%s}}`, pid, quote(name))
	// Viewers merge threads of one id, and take 0 for the idle thread.
	tid := func(worker int) int { return measuredPID + 1 + (pid-1)*timeline.Workers + worker }
	for worker := range timeline.Workers {
		fmt.Fprintf(t, ",\n"+`{"ph":"M","pid":%d,"tid":%d,"name":"thread_name","args":{"name":"worker %d"}}`, pid, tid(worker), worker)
	}
	for _, s := range timeline.Lanes() {
		// Both ends are rounded alike, so that neighbours do not overlap.
		start, end := nanoseconds(s.Start), nanoseconds(s.End)
		fmt.Fprintf(t, ",\n"+`{"ph":"X","pid":%d,"tid":%d,"name":%s,"ts":%d.%03d,"dur":%d.%03d,`,
			pid, tid(s.Worker), quote(t.record.Tree.Name(s.ID)), start/1000, start%1000, (end-start)/1000, (end-start)%1000)
		fmt.Fprintf(t, `"args":{"id":%d,"workers":%d,"scratch_bytes":%d,"output_bytes":%d,"keep_bytes":%d,"memory_wait_ns":%d,"finished":%t}}`,
			s.ID, s.Workers, s.Scratch, s.Output, s.Keep, nanoseconds(s.MemoryWait()), !s.Failed)
	}
	if !t.record.Tree.IsTree() {
		t.arrows(pid, tid, timeline)
	}
}

// arrows writes a flow for each dependency. Its ends lie inside the slices that it
// joins, which is how a viewer finds them, so those without length get none.
func (t tracer) arrows(pid int, tid func(worker int) int, timeline *analysis.Timeline) {
	latest, flows := make([]*analysis.Span, t.record.Tree.Len()), 0
	end := func(phase string, s *analysis.Span) {
		at := (nanoseconds(s.Start) + nanoseconds(s.End)) / 2
		fmt.Fprintf(t, ",\n"+`{"ph":"%s","bp":"e","pid":%d,"tid":%d,"cat":"after","name":"after","id":%d,"ts":%d.%03d}`,
			phase, pid, tid(s.Worker), measuredPID*flows+pid, at/1000, at%1000)
	}
	for i := range timeline.Spans {
		s := &timeline.Spans[i]
		if nanoseconds(s.End)-nanoseconds(s.Start) < 2 {
			continue
		}
		for _, earlier := range t.record.Tree.Predecessors(s.ID) {
			if latest[earlier] != nil {
				end("s", latest[earlier])
				end("f", s)
				flows++
			}
		}
		latest[s.ID] = s
	}
}

func (t tracer) counter(pid int, name string, seconds float64, bytes int64) {
	at := nanoseconds(seconds)
	fmt.Fprintf(t, ",\n"+`{"ph":"C","pid":%d,"name":"%s","ts":%d.%03d,"args":{"bytes":%d}}`, pid, name, at/1000, at%1000, bytes)
}

func (t tracer) replan(r runtime.Replan) {
	fmt.Fprintf(t, ",\n"+`{"ph":"i","s":"p","pid":%d,"name":%s,"ts":%d.%03d,`, measuredPID, quote("re-plan: "+string(r.Cause)), int64(r.Time/1000), int64(r.Time%1000))
	fmt.Fprintf(t, `"args":{"task":%s,"declared_bytes":%d,"wanted_bytes":%d,"held_bytes":%d,"spilled_bytes":%d,"duration_ns":%d}}`,
		quote(t.record.Tree.Name(r.ID)), r.Declared, r.Wanted, r.Held, r.Spilled, int64(r.Duration))
}

func nanoseconds(seconds float64) int64 { return int64(min(seconds*1e9+0.5, 1<<62)) }

func quote(text string) []byte {
	quoted, _ := json.Marshal(text) // a string always can be
	return quoted
}
