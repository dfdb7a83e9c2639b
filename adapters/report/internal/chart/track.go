package chart

import (
	"cmp"
	"math"

	"github.com/bonsai-sched/bonsai/adapters/report/internal/analysis"
	"github.com/bonsai-sched/bonsai/planner"
)

// MaxLanes is the most workers that a track draws.
const MaxLanes = 256

// A track is the plan or the run, with a lane for each worker.
type track struct {
	Name string `json:"name"`
	End  int64  `json:"end"`
	// Own is set if the track is only fitted to the axis, and its times differ.
	Own    *unit     `json:"own,omitempty"`
	Lanes  [][]block `json:"lanes"`
	Causes []cause   `json:"causes"`
}

// A block is a task, or several short ones in a row. The fields from blockID on are
// then those of one that failed, or else of the longest.
type block [blockFields]int64

const (
	blockStart = iota
	blockLength
	blockCount
	blockBusy // in percent
	blockID
	blockFailed
	blockTook
	blockWaited   // for memory
	blockBorrowed // workers, on average, in percent
	blockScratch
	blockOutput
	blockKeep
	blockWorkers
	blockExtra // on a worker that the task holds beside its own
	blockFields
)

// A cause is a time, and the percentages of idle workers that from then on were
// helping, being scheduled and waiting for memory. The rest waited for inputs.
type cause [4]int64

func trackOf(a *analysis.Analysis, i int, x axis, blocks, steps int) track {
	source := a.Tracks[i]
	t := track{Name: []string{"planned", "measured"}[i], End: x.at(source.End), Causes: causesOf(source.Periods, x, steps)}
	if i == 0 && a.Clock.Source >= analysis.Fitted && a.Clock.Scale > 0 {
		declared := a.Plan.SecondsPerWork
		t.Own = &unit{min(a.End/ticks/a.Clock.Scale*cmp.Or(declared, 1), math.MaxFloat64), declared > 0}
	}
	var lanes [][]group
	spans := source.Lanes()
	for width := 0.0; ; width = max(1.5*width, x.end/float64(blocks), math.SmallestNonzeroFloat64) {
		var fits bool
		if lanes, fits = gather(spans, source.Workers, width, max(blocks, MaxLanes)); fits {
			break
		}
	}
	for _, groups := range lanes {
		lane := make([]block, len(groups))
		for i, g := range groups {
			lane[i] = g.block(x)
		}
		t.Lanes = append(t.Lanes, lane)
	}
	return t
}

// A group is a block in the making.
type group struct {
	start, end, busy float64
	count            int
	chief            *analysis.Span
}

// gather groups each worker's tasks so that no group of several is as long as width.
// It gives up if that takes more than the most groups.
func gather(spans []analysis.Span, workers int, width float64, most int) (lanes [][]group, fits bool) {
	lanes = make([][]group, min(workers, MaxLanes))
	for i := range spans {
		s := &spans[i]
		if s.Worker >= len(lanes) {
			continue
		}
		lane := lanes[s.Worker]
		if len(lane) == 0 || s.End-lane[len(lane)-1].start >= width {
			if most--; most < 0 {
				return nil, false
			}
			lane = append(lane, group{start: s.Start, chief: s})
			lanes[s.Worker] = lane
		}
		lane[len(lane)-1].add(s)
	}
	return lanes, true
}

func (g *group) add(s *analysis.Span) {
	g.end, g.busy, g.count = max(g.end, s.End), g.busy+s.End-s.Start, g.count+1
	if s.Failed || !g.chief.Failed && s.End-s.Start > g.chief.End-g.chief.Start {
		g.chief = s
	}
}

func (g *group) block(x axis) block {
	s := g.chief
	b := block{
		blockStart: x.at(g.start), blockLength: x.at(g.end) - x.at(g.start), blockCount: int64(g.count), blockBusy: 100,
		blockID: int64(s.ID), blockTook: x.at(s.Took), blockWaited: x.at(s.MemoryWait()),
		blockScratch: s.Scratch, blockOutput: s.Output, blockKeep: s.Keep, blockWorkers: int64(s.Workers),
	}
	if g.end > g.start {
		b[blockBusy] = percent(g.busy, g.end-g.start)
	}
	if s.Took > 0 {
		b[blockBorrowed] = percent(s.Borrowed, s.Took)
	}
	if s.Failed {
		b[blockFailed] = 1
	}
	if s.Extra {
		b[blockExtra] = 1
	}
	return b
}

func percent(part, whole float64) int64 { return int64(math.Round(100 * part / whole)) }

// causesOf merges periods down to about the given number of steps.
func causesOf(periods []analysis.Period, x axis, steps int) []cause {
	causes, merged := []cause{}, len(periods)/steps+1
	for ; len(periods) > 0; periods = periods[min(merged, len(periods)):] {
		var helping, scheduling, memory, all float64
		for _, p := range periods[:min(merged, len(periods))] {
			helping, scheduling, memory = helping+p.Helping, scheduling+p.Scheduling, memory+p.Memory
			all += p.Helping + p.Scheduling + p.Memory + p.Inputs
		}
		if all == 0 {
			continue
		}
		c := cause{x.at(periods[0].Start), percent(helping, all), percent(scheduling, all), percent(memory, all)}
		if len(causes) == 0 || [3]int64(causes[len(causes)-1][1:]) != [3]int64(c[1:]) {
			causes = append(causes, c)
		}
	}
	return causes
}

// addNames adds the names of the track's tasks that have one.
func (t *track) addNames(names map[int]string, tree *planner.Tree) {
	for _, lane := range t.Lanes {
		for _, b := range lane {
			if id := int(b[blockID]); tree.Task(id).Name != "" {
				names[id] = Shorten(tree.Name(id), MaxName)
			}
		}
	}
}
